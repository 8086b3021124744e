package address

import (
	"context"
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const refused = "refused"

func TestSplit(t *testing.T) {
	for uri, want := range map[string]string{
		"HTTP://Shop":                 "shop:80 /",
		"https://u:p@shop?x#fragment": "shop:443 /?x",
		"http://[::1]:9/a b//%2e":     "[::1]:9 /a%20b//%2e",
		"jms:/orders?x=tcp://broker":  " /orders?x=tcp://broker",
		"shop/x":                      refused, "http://": refused, "http://a:0": refused, "http://a:x": refused, "http://a:": refused,
		"http://a b/": refused, "http://[::1": refused, `http://a\b/`: refused, "http:/a": refused,
	} {
		to, err := Split(uri)
		got := HostPort(to) + " " + to.Path
		if err != nil {
			got = refused
		}
		assert.Equal(t, want, got, uri)
	}
}

func TestJoin(t *testing.T) {
	for _, c := range [][3]string{
		{"/svc", "", "/svc"}, {"/svc", "/a?b", "/svc/a?b"}, {"/svc/", "/a", "/svc/a"}, {"/svc", "a", "/svc/a"},
		{"/svc/", "?b", "/svc/?b"}, {"/", "?b", "/?b"}, {"/", "a", "/a"}, {"/svc?key=1", "/a?b", "/svc/a?key=1&b"},
		{"/svc", "/a%2Fb//c;d=%zz?", "/svc/a%2Fb//c;d=%zz?"}, {"/svc", "/a/../b?../..", "/svc/a/../b?../.."}, {"/svc", "/..a/...", "/svc/..a/..."},
		{"/svc", "/a b\r\n#", "/svc/a%20b%0D%0A%23"},
	} {
		got, err := Join(c[0], c[1])
		require.NoError(t, err)
		assert.Equal(t, c[2], got)
	}
	for _, postfix := range []string{"..", "/../x", "/a/../../x", "/%2e%2E/x", "/..%2fx", `/..\x`, "/..;a/x", "//../x", "/./..", "/a%2fb/../..", "/%zz/../%2e."} {
		_, err := Join("/svc", postfix)
		assert.Error(t, err, postfix)
	}
}

func expand(t *testing.T, a Address, x, y string) (string, error) {
	t.Helper()
	m := message.New(context.Background(), nil)
	m.Set("x", x)
	m.Set("y", y)
	to, err := a.Resolve(m, nil)
	return to.Scheme + "://" + to.Host + to.Path, err
}

func TestTemplates(t *testing.T) {
	for _, c := range []struct{ template, x, y, want string }{
		{"http://h/{x}/z?q={y}", "a/b é?", "1&r=2#", "http://h/a%2Fb%20%C3%A9%3F/z?q=1%26r%3D2%23"},
		{"http://h/{+x}", "a/b%20c d?e=%", "", "http://h/a/b%20c%20d?e=%25"},
		{"http://h{/x,y}{;x}{.y}{?x,unset,y}{&x:1}", "ab", "c", "http://h/ab/c;x=ab.c?x=ab&y=c&x=a"},
		{"http://h/{unset}", "", "", "http://h/"},
		{"{x}/z", "https://h:1/a", "", "https://h:1/a/z"},
		{"http://{x}:{y}/", "shop", "81", "http://shop:81/"},
		{"http://{x}/", "shop:81", "", "http://shop:81/"},
		{"http://h{+x}", "/a?b", "", "http://h/a?b"},
		{"legacy-encoding:http://h/{x}?q={y}", "a%20b/c", "1&r=2", "http://h/a%20b/c?q=1%26r%3D2"},
		{"http://h/${x}?q=${y}&${unset}", "a/b?c", "1&2", "http://h/a/b%3Fc?q=1%262&$%7Bunset%7D"},

		{"http://h/a/{x}/b", "..", "", refused}, {"http://h/a/{+x}", "b/../..", "", refused}, {"http://h/a/{x}{y}", ".", ".", refused},
		{"http://h/a/${x}", "../b", "", refused}, {"http://h/a{+x}", "/../b", "", refused}, {"http://h/a/{x}/b/{y}", "c", "..", refused},
		{"http://h{+x}", "@evil/", "", refused}, {"http://h{+x}", ".evil/", "", refused}, {"http://h:{+x}/", "1@evil", "", refused},
		{"http://{x}.shop/", "evil/", "", refused}, {"http://${x}.shop/", "evil/", "", refused}, {"http://h${x}", ".evil", "", refused},
		{"{x}", "local://services/a", "", refused}, {"{x}/a", "", "", refused},
	} {
		a, err := ParseTemplate(c.template)
		require.NoError(t, err)
		got, err := expand(t, a, c.x, c.y)
		if err != nil {
			assert.NotEmpty(t, errorcodes.From(err).Message)
			got = refused
		}
		assert.Equal(t, c.want, got, "%+v", c)
	}
	for _, template := range []string{"http://h/{x", "http://h/{}", "http://h/{a b}", "http://h/{x:0}", "ftp://h/{x}", "/a/{x}", "http://h:x/{x}"} {
		_, err := ParseTemplate(template)
		assert.Error(t, err, template)
	}
}

func TestWhetherTheHostVaries(t *testing.T) {
	for template, fixed := range map[string]bool{
		"http://h/{x}": true, "http://h?{x}": true, "http://h{/x}": true, "http://h:{x}/": false, "{x}": false, "http://h{+x}": false,
	} {
		a, err := ParseTemplate(template)
		require.NoError(t, err)
		_, got := a.Origin()
		assert.Equal(t, fixed, got, template)
	}
}

func TestRedact(t *testing.T) {
	assert.Equal(t, "http://***@h/a?wsdl&key=***&q={x}", Redact("http://u:p@ss@h/a?wsdl&key=k&q={x}"))
	assert.Equal(t, "vfs:ftp://***@h/in", Redact("vfs:ftp://u:p@h/in"))
}

func TestAllowedHostsNeedAPort(t *testing.T) {
	for _, host := range []string{"shop", "http://shop:80", "shop:x", ""} {
		_, err := NewAllowed([]string{host})
		assert.ErrorContains(t, err, "--forward-to")
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add("http://h/{x}{?y}", "..", "%2e")
	f.Add("legacy-encoding:{+x}${y}", "http://a@b", "/%2e%2e/")
	f.Fuzz(func(t *testing.T, template, x, y string) {
		for _, parse := range []func(string) (Address, error){Parse, ParseTemplate} {
			if a, err := parse(template); err == nil {
				_, _ = expand(t, a, x, y)
				_ = a.String()
			}
		}
		// Whatever the values, the request stays one line, on its host and below its path.
		for _, template := range []string{"http://h/base/{x}/{y}", "http://h/base/{+x}{+y}", "http://h/base/${x}${y}", "legacy-encoding:http://h/base/{x}"} {
			a, err := ParseTemplate(template)
			require.NoError(t, err)
			if got, err := expand(t, a, x, y); err == nil {
				staysBelowBase(t, got)
			}
		}
		if joined, err := Join("/base", x); err == nil {
			staysBelowBase(t, "http://h"+joined)
		}
	})
}

func staysBelowBase(t *testing.T, uri string) {
	require.NotRegexp(t, `[\x00- ]`, uri)
	if parsed, err := url.Parse(uri); err == nil {
		require.Equal(t, "h", parsed.Host)
		require.True(t, strings.HasPrefix(path.Clean(parsed.Path)+"/", "/base/"), uri)
	}
}
