package unittest

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/xmltree"
)

// A mockService stands in for the endpoint of the same name.
type mockService struct {
	name, port, context string
	resources           []mockResource

	addr   string // once it runs
	mu     sync.Mutex
	misses []string
}

type mockResource struct {
	method  string
	target  *url.URL
	headers []string // that a request must have, like its payload if that is set
	payload string
	reply   mock.Reply
}

func readMockService(doc document) (*mockService, error) {
	m := &mockService{name: text(doc.root, "service-name"), port: text(doc.root, "port"), context: joinPath("", text(doc.root, "context"))}
	if m.name == "" {
		return nil, fmt.Errorf("%s: a mock service needs a <service-name>", doc.file)
	}
	for _, n := range all(doc.root, "resources", "resource") {
		target, err := url.Parse(joinPath(m.context, text(n, "sub-context")))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", doc.file, err)
		}
		status, err := strconv.Atoi(cmp.Or(text(n, "response", "status-code"), "200"))
		if err != nil || status < 200 || status > 999 {
			return nil, fmt.Errorf("%s: <status-code> must be from 200 to 999", doc.file)
		}
		m.resources = append(m.resources, mockResource{
			method: cmp.Or(strings.ToUpper(text(n, "method")), http.MethodGet), target: target,
			headers: headerLines(n, "request"), payload: text(n, "request", "payload"),
			reply: mock.Reply{Status: status, Headers: headerLines(n, "response"), Body: []byte(text(n, "response", "payload"))},
		})
	}
	return m, nil
}

func headerLines(resource *xmltree.Node, side string) (lines []string) {
	for _, h := range all(resource, side, "headers", "header") {
		lines = append(lines, attr(h, "name")+": "+attr(h, "value"))
	}
	return lines
}

// joinPath puts one slash between base and rest. An empty rest adds nothing, and nor does a lone slash.
func joinPath(base, rest string) string {
	rest = strings.TrimPrefix(rest, "/")
	if rest == "" || strings.HasPrefix(rest, "?") {
		return base + rest
	}
	return strings.TrimSuffix(base, "/") + "/" + rest
}

func (m *mockService) start() (stop func(), err error) {
	server, err := mock.Start(mock.Options{Name: m.name, Forget: true, Behavior: mock.Behavior{Func: m.answer}})
	if err != nil {
		return nil, err
	}
	m.addr = server.Addr()
	return server.Close, nil
}

func (m *mockService) answer(req *mock.Request) mock.Reply {
	for _, r := range m.resources {
		if r.matches(req) {
			return r.reply
		}
	}
	const maxMisses = 10
	miss := fmt.Sprintf("no resource of mock service %s matches %s %s", m.name, req.Method, req.Target)
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.misses) < maxMisses {
		m.misses = append(m.misses, miss)
	}
	return mock.Reply{Status: http.StatusNotFound, Body: []byte(miss)}
}

// takeMisses describes the requests that matched no resource since it was last called.
func (m *mockService) takeMisses() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	misses := m.misses
	m.misses = nil
	return misses
}

func (r mockResource) matches(req *mock.Request) bool {
	got, err := url.ParseRequestURI(req.Target)
	if err != nil || req.Method != r.method || strings.TrimSuffix(got.Path, "/") != strings.TrimSuffix(r.target.Path, "/") {
		return false
	}
	for name, values := range r.target.Query() {
		if !slices.Equal(got.Query()[name], values) {
			return false
		}
	}
	for _, line := range r.headers {
		name, want, _ := strings.Cut(line, ": ")
		// A charset parameter does not keep a Content-Type from matching.
		if value := req.Header.Get(name); value != want && !strings.HasPrefix(value, want+";") {
			return false
		}
	}
	return r.payload == "" || equivalent(r.payload, string(req.Body))
}

// redirect returns the mock's version of an endpoint's address. The path is kept if it lies in the
// mock's context, and otherwise the context takes its place.
func (m *mockService) redirect(address string) string {
	_, rest, _ := strings.Cut(address, "://")
	if at := strings.IndexAny(rest, "/?"); at >= 0 && strings.HasPrefix(rest[at:], strings.TrimSuffix(m.context, "/")) {
		return "http://" + m.addr + rest[at:]
	}
	return "http://" + m.addr + m.context
}
