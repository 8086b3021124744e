package endpoint_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
	"github.com/esb/esb/synapse/parser"
)

// The tests in this package run real configs on a fake clock, against a transport that does as it is told.
// Those over sockets are in e2e.

const (
	ms       = time.Millisecond
	refused  = errorcodes.ConnectFailed
	closed   = errorcodes.ConnectionClosed
	timedOut = errorcodes.ResponseTimeout
)

// answer is what a host does with a request. The zero answer is a 200 whose body is the host's name.
type answer struct {
	code    errorcodes.Code
	status  int
	delay   time.Duration
	headers message.Headers
	body    string
}

type request struct {
	transport.Target
	at      time.Time
	headers message.Headers
	body    string
}

type rig struct {
	*endpoint.Runtime
	t   *testing.T
	set *endpoint.Set

	mu       sync.Mutex
	hosts    map[string]func(request) answer
	requests []request
	log      bytes.Buffer
}

// run gives a test a runtime with a config, in which the endpoint named "e" is the one to send to.
func run(t *testing.T, config string, test func(t *testing.T, r *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, endpoint.Options{ForwardTo: []string{"a:80", "b:8080"}})
		r.load(config)
		test(t, r)
	})
}

func newRig(t *testing.T, options endpoint.Options) *rig {
	r := &rig{t: t, hosts: map[string]func(request) answer{}}
	if options.Senders == nil {
		options.Senders = map[string]transport.Sender{"http": r, "https": r}
	}
	options.Logger = slog.New(slog.NewTextHandler(r, nil))
	var err error
	r.Runtime, err = endpoint.NewRuntime(options)
	require.NoError(t, err)
	t.Cleanup(r.Close)
	return r
}

func compile(t testing.TB, config string) (*parser.Config, error) {
	file := filepath.Join(t.TempDir(), "synapse.xml")
	config = `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">` + config + `</definitions>`
	require.NoError(t, os.WriteFile(file, []byte(config), 0o600))
	return parser.Load(file, parser.Options{})
}

func (r *rig) load(config string) {
	r.t.Helper()
	compiled, err := compile(r.t, config)
	require.NoError(r.t, err)
	r.set = compiled.Endpoints
	r.Activate(r.set)
}

// leaf is an address endpoint with the name of its host.
func leaf(name string, settings ...string) string {
	return fmt.Sprintf(`<endpoint name="%s"><address uri="http://%[1]s/">%s</address></endpoint>`, name, strings.Join(settings, ""))
}

func group(kind string, children ...string) string {
	name, _, _ := strings.Cut(kind, " ")
	return fmt.Sprintf(`<endpoint name="e"><%s>%s</%s></endpoint>`, kind, strings.Join(children, ""), name)
}

func inner(name, kind string, children ...string) string {
	return strings.Replace(group(kind, children...), `name="e"`, `name="`+name+`"`, 1)
}

func retries(n, delay int) string {
	return fmt.Sprintf(`<markForSuspension><retriesBeforeSuspension>%d</retriesBeforeSuspension><retryDelay>%d</retryDelay></markForSuspension>`, n, delay)
}

func suspendFor(initial int, factor float64) string {
	return fmt.Sprintf(`<suspendOnFailure><initialDuration>%d</initialDuration><progressionFactor>%g</progressionFactor></suspendOnFailure>`, initial, factor)
}

const neverSuspends = `<markForSuspension><errorCodes>-1</errorCodes></markForSuspension><suspendOnFailure><errorCodes>-1</errorCodes></suspendOnFailure>`

// script has a host give the answers in turn, and the last for ever.
func (r *rig) script(host string, answers ...answer) {
	r.serve(host, func(request) answer {
		next := answers[0]
		if len(answers) > 1 {
			answers = answers[1:]
		}
		return next
	})
}

func (r *rig) serve(host string, respond func(request) answer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.hosts[host] = respond
}

func (r *rig) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	content, err := m.Content().Open()
	if err != nil {
		return nil, err
	}
	body, _ := io.ReadAll(content)
	to.Method = cmp.Or(to.Method, m.Method)
	got := request{to, time.Now(), slices.Clone(m.Headers), string(body)}
	var a answer
	r.mu.Lock()
	r.requests = append(r.requests, got)
	if respond := r.hosts[to.Host]; respond != nil {
		a = respond(got)
	}
	r.mu.Unlock()
	select {
	case <-time.After(min(a.delay, to.Timeout)):
	case <-m.Context().Done():
		a.code = errorcodes.SendAborted
	}
	if a.delay > to.Timeout {
		a.code = timedOut
	}
	if a.code != 0 {
		return nil, errorcodes.New(a.code, errors.New("as scripted for "+to.Host))
	}
	response := m.NewResponse()
	response.Status, response.Headers = cmp.Or(a.status, 200), slices.Clone(a.headers)
	response.SetContent(message.Bytes([]byte(cmp.Or(a.body, to.Host))))
	return response, nil
}

func (r *rig) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

func (r *rig) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

// take returns the requests since it was last called.
func (r *rig) take() []request {
	r.mu.Lock()
	defer r.mu.Unlock()
	taken := r.requests
	r.requests = nil
	return taken
}

func (r *rig) last() request {
	r.t.Helper()
	taken := r.take()
	require.NotEmpty(r.t, taken)
	return taken[len(taken)-1]
}

// reached is take, as the hosts' names.
func (r *rig) reached() string {
	var hosts []string
	for _, got := range r.take() {
		hosts = append(hosts, got.Host)
	}
	return strings.Join(hosts, " ")
}

// gaps is take, as the times between the requests.
func (r *rig) gaps() (gaps []time.Duration) {
	taken := r.take()
	for i := 1; i < len(taken); i++ {
		gaps = append(gaps, taken[i].at.Sub(taken[i-1].at))
	}
	return gaps
}

type edit func(*message.Message)

func newMessage(edits ...edit) *message.Message {
	m := message.New(context.Background(), nil)
	m.Method, m.To, m.ToByClient = "POST", "/", true
	m.Exchange().Origin = message.Origin{Transport: "http", REST: true}
	for _, e := range edits {
		e(m)
	}
	return m
}

func property(name, value string) edit { return func(m *message.Message) { m.Set(name, value) } }
func header(name, value string) edit   { return func(m *message.Message) { m.Headers.Add(name, value) } }
func postfix(path string) edit         { return func(m *message.Message) { m.Postfix = path } }
func to(uri string) edit               { return func(m *message.Message) { m.To = uri } }

// body is streamed, so it can be read only once.
func body(contentType, text string) edit {
	return func(m *message.Message) {
		m.Headers.Set("Content-Type", contentType)
		m.Exchange().Origin.ContentType, m.Exchange().Origin.REST = contentType, !message.FormatOf(contentType).IsSOAP()
		m.SetContent(message.Stream(strings.NewReader(text), -1))
	}
}

func soap(headers, payload string) string {
	return `<s:Envelope xmlns:s="` + xmlns.SOAP11 + `"><s:Header>` + headers + `</s:Header><s:Body>` + payload + `</s:Body></s:Envelope>`
}

// result is a response's body, or an error's code.
type result struct {
	text     string
	response *message.Message
	err      *errorcodes.Error
}

func outcome(response *message.Message, err error) result {
	if err != nil {
		return result{errorcodes.From(err).Label(), response, errorcodes.From(err)}
	}
	if err := response.Encode(); err != nil {
		return result{text: err.Error()}
	}
	text, _ := response.ReadContent()
	return result{text: string(text), response: response}
}

func (r *rig) sendTo(key string, edits ...edit) result {
	m := newMessage(edits...)
	defer m.Exchange().Close()
	return outcome(r.set.Lookup(key).Send(m))
}

func (r *rig) send(edits ...edit) result { return r.sendTo("e", edits...) }

// series sends n messages one after another, and lists their results.
func (r *rig) series(n int, edits ...edit) string {
	results := make([]string, n)
	for i := range results {
		results[i] = r.send(edits...).text
	}
	return strings.Join(results, " ")
}

// burst starts n messages at once. The function that it returns waits for them, and counts their results.
func (r *rig) burst(n int, edits ...edit) (wait func() map[string]int) {
	results := make(chan string, n)
	for range n {
		go func() { results <- r.send(edits...).text }()
	}
	synctest.Wait()
	return func() map[string]int {
		counts := map[string]int{}
		for range n {
			counts[<-results]++
		}
		return counts
	}
}

func (r *rig) get(name string) endpoint.Snapshot {
	r.t.Helper()
	s, ok := r.Get(name)
	require.True(r.t, ok, "no endpoint %q", name)
	return s
}

func (r *rig) state(name string) endpoint.State { return r.get(name).State }

// pass lets time go by, and background work catch up.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}
