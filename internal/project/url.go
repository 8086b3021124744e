package project

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/esb/esb/internal/registry"
)

const fetchTimeout = 10 * time.Second

// localPath is the path in a file: URL, which configs write with none to three slashes.
func localPath(ref string) string {
	name, isURL := strings.CutPrefix(ref, "file:")
	if !isURL {
		return ref
	}
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	name = strings.TrimPrefix(name, "//")
	if len(name) > 2 && name[0] == '/' && name[2] == ':' { // a Windows drive
		return name[1:]
	}
	return name
}

// remote returns a resource that is fetched when it is first read. Its neighbours are those on the same host.
func remote(address string) *registry.Resource {
	base, err := url.Parse(address)
	if err != nil {
		base = &url.URL{}
	}
	r := registry.NewResource(base.Redacted(),
		func() ([]byte, error) { return fetch(address, base.Redacted()) },
		func(href string) (*registry.Resource, error) {
			neighbour, err := base.Parse(href)
			if err != nil || neighbour.Host != base.Host {
				return nil, fmt.Errorf("%q is not on the host of %s", href, base.Redacted())
			}
			return remote(neighbour.String()), nil
		})
	r.Remote = true
	return r
}

func fetch(address, name string) ([]byte, error) {
	response, err := (&http.Client{Timeout: fetchTimeout}).Get(address)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", name, response.Status)
	}
	return readBounded(response.Body, name)
}
