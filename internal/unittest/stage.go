package unittest

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

const (
	artifactsDir = "src/main/wso2mi/artifacts"
	resourcesDir = "src/main/wso2mi/resources"
)

var loopback = regexp.MustCompile(`(?:localhost|127\.0\.0\.1):(\d+)`)

// A stage is a Micro Integrator project in a temporary folder, with only what one suite deploys.
type stage struct {
	dir   string
	mocks []*mockService
	// ports gives the real address for each loopback port that the suite takes for granted.
	ports map[string]string
	// origins pairs each staged file with the file that it came from.
	origins []string
}

func (s *suite) stage(dir, engineAddr string) (*stage, error) {
	st := &stage{dir: dir, mocks: s.mocks, ports: map[string]string{"8280": engineAddr, "8290": engineAddr}}
	for _, m := range s.mocks {
		st.ports[m.port] = m.addr
	}
	if err := st.addProjectResources(s.file); err != nil {
		return nil, err
	}
	for i, doc := range s.artifacts {
		if slices.ContainsFunc(s.artifacts[:i], func(d document) bool { return d.file == doc.file && d.file != s.file }) {
			continue
		}
		if err := st.add(path.Join(artifactsDir, fmt.Sprint(i), "artifact.xml"), doc); err != nil {
			return nil, err
		}
	}
	for _, r := range s.resources {
		doc, err := readDocument(r.file)
		if doc.text == nil { // it need not be XML
			return nil, err
		}
		if err := st.add(registryFile(r.registryPath), doc); err != nil {
			return nil, err
		}
	}
	return st, nil
}

// registryFile returns where a project keeps the item at a registry path.
func registryFile(registryPath string) string {
	item := path.Clean("/" + strings.ReplaceAll(registryPath, `\`, "/"))
	for _, place := range [][2]string{
		{"/_system/governance/mi-resources/", "."},
		{"/_system/governance/", "registry/gov"},
		{"/_system/config/", "registry/conf"},
	} {
		if rest, ok := strings.CutPrefix(item, place[0]); ok {
			return path.Join(resourcesDir, place[1], rest)
		}
	}
	return path.Join(resourcesDir, "registry/gov", item)
}

// addProjectResources brings in the registry and settings of the project that holds the suite, if any.
func (st *stage) addProjectResources(suiteFile string) error {
	for _, dir := range foldersAbove(suiteFile) {
		source := filepath.Join(dir, resourcesDir)
		if _, err := os.Stat(source); err != nil {
			continue
		}
		st.origins = append(st.origins, filepath.Join(st.dir, resourcesDir), source)
		if err := os.CopyFS(filepath.Join(st.dir, resourcesDir), os.DirFS(source)); err != nil {
			return err
		}
		const settings = "conf/config.properties"
		if text, err := os.ReadFile(filepath.Join(source, settings)); err == nil {
			return st.add(path.Join(resourcesDir, settings), document{file: filepath.Join(source, settings), text: text})
		}
		break
	}
	return nil
}

func (st *stage) add(name string, doc document) error {
	content := doc.text
	if doc.root != nil && st.redirectEndpoints(doc.root) {
		content = xmltree.Append(nil, doc.root)
	}
	content = loopback.ReplaceAllFunc(content, func(addr []byte) []byte {
		if actual, ok := st.ports[string(loopback.FindSubmatch(addr)[1])]; ok {
			return []byte(actual)
		}
		return addr
	})
	file := filepath.Join(st.dir, name)
	st.origins = append([]string{file, doc.file}, st.origins...)
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	return os.WriteFile(file, content, 0o600)
}

// redirectEndpoints points each endpoint that has a mock service at it, and reports whether there was one.
func (st *stage) redirectEndpoints(root *xmltree.Node) (changed bool) {
	for n := root; n != nil; n = xmltree.Next(n, root) {
		if n.Type != xmltree.ElementNode || n.Data != "endpoint" {
			continue
		}
		if at := slices.IndexFunc(st.mocks, func(m *mockService) bool { return m.name == attr(n, "name") }); at >= 0 {
			redirectLeaves(n, st.mocks[at])
			changed = true
		}
	}
	return changed
}

func redirectLeaves(endpoint *xmltree.Node, m *mockService) {
	for n := endpoint; n != nil; n = xmltree.Next(n, endpoint) {
		if n.Type != xmltree.ElementNode {
			continue
		}
		if n.Data == "wsdl" { // whose uri is the WSDL's, not the service's
			n.Data, n.Attr = "address", nil
			xmltree.RemoveChildren(n)
			xmltree.SetAttr(n, "uri", "")
		}
		for _, name := range []string{"uri", "uri-template"} {
			if address, ok := xmltree.Attr(n, name); ok {
				xmltree.SetAttr(n, name, m.redirect(address))
			}
		}
	}
}

// unstage makes a text about staged files speak of the user's own.
func (st *stage) unstage(text string) string {
	return strings.NewReplacer(st.origins...).Replace(text)
}
