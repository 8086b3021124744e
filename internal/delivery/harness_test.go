package delivery_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
	"github.com/esb/esb/synapse/parser"
)

const (
	minute = time.Minute
	second = time.Second
	// Statuses of a reply that stand for something else.
	silent  = -1 // no answer until the timeout
	refuses = -2 // no connection
)

// rig runs a real config, with real endpoints and a real store, on a fake clock and a fake network.
type rig struct {
	*testing.T
	dir       string
	began     time.Time
	config    *parser.Config
	endpoints *endpoint.Runtime
	stop      func()
	adjust    func(*delivery.Config) // before each start

	mu      sync.Mutex
	log     bytes.Buffer
	answer  func(request) reply
	arrived []request
}

// request is what reached the network. Its name is the "n" of its JSON body.
type request struct {
	at                       time.Duration
	host, path, method, name string
	headers                  message.Headers
	body                     string
}

type reply struct {
	status     int
	delay      time.Duration
	retryAfter string
}

func onFakeClock(t *testing.T, config string, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, dir: t.TempDir(), began: time.Now()}
		r.always(200)
		r.start(config)
		defer func() { r.stop() }()
		test(r)
	})
}

func load(t *testing.T, config string, logger *slog.Logger) (*parser.Config, error) {
	path := filepath.Join(t.TempDir(), "synapse.xml")
	text := `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">` + config + `</definitions>`
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return parser.Load(path, parser.Options{Logger: logger})
}

func (r *rig) start(config string) {
	logger := slog.New(slog.NewTextHandler(r, nil))
	var err error
	r.config, err = load(r.T, config, logger)
	require.NoError(r, err)
	require.Empty(r, r.config.Diagnostics)
	r.endpoints, err = endpoint.NewRuntime(endpoint.Options{Senders: map[string]transport.Sender{"http": r}, Logger: logger})
	require.NoError(r, err)
	r.endpoints.Activate(r.config.Endpoints)
	if r.adjust != nil {
		r.adjust(&r.config.Delivery)
	}
	storage := &delivery.Storage{Path: filepath.Join(r.dir, delivery.FileName)}
	require.NoError(r, r.config.Delivery.Open(storage))

	ctx, cancel := context.WithCancel(r.Context())
	var running sync.WaitGroup
	running.Go(func() {
		r.config.Delivery.Run(ctx, delivery.Env{Context: ctx, Library: r.config.Library, Endpoint: r.config.Endpoints.Lookup, Logger: logger})
	})
	r.stop = func() {
		cancel()
		running.Wait()
		r.endpoints.Close()
		assert.NoError(r, storage.Close())
	}
	synctest.Wait()
}

// restart stops without waiting for the attempts in progress.
func (r *rig) restart(config string) {
	r.stop()
	r.start(config)
}

func (r *rig) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

// logged returns the first group of each match in the log.
func (r *rig) logged(pattern string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var found []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(r.log.String(), -1) {
		found = append(found, match[1])
	}
	return strings.Join(found, " ")
}

func (r *rig) answerWith(answer func(request) reply) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

func (r *rig) always(status int) { r.answerWith(func(request) reply { return reply{status: status} }) }

// failing answers with the status for the hosts and message names given, and with 200 for the rest.
func (r *rig) failing(status int, hostsAndNames ...string) {
	r.answerWith(func(q request) reply {
		if slices.Contains(hostsAndNames, q.host) || slices.Contains(hostsAndNames, q.name) {
			return reply{status: status}
		}
		return reply{status: 200}
	})
}

var nameField = regexp.MustCompile(`"n": ?"([^"]*)"`)

// Send is the network.
func (r *rig) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	body, err := m.ReadContent()
	if err != nil {
		return nil, err
	}
	q := request{at: time.Since(r.began), host: to.Host, path: to.Path, method: m.Method, headers: slices.Clone(m.Headers), body: string(body)}
	if match := nameField.FindStringSubmatch(q.body); match != nil {
		q.name = match[1]
	}
	r.mu.Lock()
	r.arrived = append(r.arrived, q)
	answer := r.answer(q)
	r.mu.Unlock()

	if answer.status == refuses {
		return nil, errorcodes.New(errorcodes.ConnectFailed, nil)
	}
	if answer.status == silent || answer.delay > to.Timeout {
		answer.status, answer.delay = silent, to.Timeout
	}
	select {
	case <-time.After(answer.delay):
	case <-m.Context().Done():
		return nil, errorcodes.New(errorcodes.SendAborted, nil)
	}
	if answer.status == silent {
		return nil, errorcodes.New(errorcodes.ResponseTimeout, nil)
	}
	response := m.NewResponse()
	response.Status = answer.status
	response.SetJSON([]byte(`{"n": "reply to ` + q.name + `"}`))
	if answer.retryAfter != "" {
		response.Headers.Set("Retry-After", answer.retryAfter)
	}
	return response, nil
}

// try runs a sequence on a JSON message with these pairs of fields and values, and lets all that follows happen.
func (r *rig) try(sequence string, fields ...string) error {
	var members []string
	for pair := range slices.Chunk(fields, 2) {
		members = append(members, fmt.Sprintf("%q: %q", pair[0], pair[1]))
	}
	m := message.New(r.Context(), nil)
	defer m.Exchange().Close()
	m.Method, m.Postfix, m.Exchange().Origin.REST = "PUT", "/postfix", true
	m.Headers.Set("Content-Type", "application/json")
	m.SetContent(message.Bytes([]byte("{" + strings.Join(members, ",  ") + "}")))
	r.config.Library.NewFlow(m, &mediator.Service{In: r.config.Library.Sequence(sequence)}).Run()
	defer synctest.Wait()
	return m.Exchange().WaitAll().Failure
}

func (r *rig) run(sequence string, fields ...string) {
	r.Helper()
	require.NoError(r, r.try(sequence, fields...))
}

// until moves the clock to that long after the test began.
func (r *rig) until(at time.Duration) {
	time.Sleep(at - time.Since(r.began))
	synctest.Wait()
}

func (r *rig) requests() []request {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.arrived)
}

// sent lists the names of the requests so far that have the prefix.
func (r *rig) sent(prefix string) string {
	var names []string
	for _, q := range r.requests() {
		if strings.HasPrefix(q.name, prefix) {
			names = append(names, q.name)
		}
	}
	return strings.Join(names, " ")
}

// ids lists the ids of the requests to a host, as a for the first that came, b for the next other one, and so on.
func (r *rig) ids(host string) (letters []string) {
	seen := map[string]string{}
	for _, q := range r.requests() {
		if id := q.headers.Get("Esb-Message-Id"); q.host == host {
			if seen[id] == "" {
				seen[id] = string(rune('a' + len(seen)))
			}
			letters = append(letters, seen[id])
		}
	}
	return letters
}

// times lists when the message of that name was sent.
func (r *rig) times(name string) (times []time.Duration) {
	for _, q := range r.requests() {
		if q.name == name {
			times = append(times, q.at)
		}
	}
	return times
}

func in(unit time.Duration, counts ...int) (times []time.Duration) {
	for _, count := range counts {
		times = append(times, time.Duration(count)*unit)
	}
	return times
}

func (r *rig) statusOf(name string) (s delivery.Status) {
	var err error
	if channel := r.config.Delivery.Channel(name); channel != nil {
		s, err = delivery.ChannelStatus(r.Context(), channel)
	} else {
		s, err = r.config.Delivery.Store(name).Status(r.Context())
	}
	require.NoError(r, err)
	return s
}

// expect checks the state of a channel or store, and how many messages are pending and dead.
func (r *rig) expect(name, state string, pending, dead int) {
	r.Helper()
	s := r.statusOf(name)
	assert.Equal(r, []any{state, pending, dead}, []any{s.State, s.Pending, s.DeadLetters}, "at %v", time.Since(r.began))
}

func (r *rig) deadLetters(name string) delivery.DeadLetters {
	if channel := r.config.Delivery.Channel(name); channel != nil {
		return delivery.ChannelDeadLetters(channel)
	}
	return r.config.Delivery.Store(name).DeadLetters()
}

func (r *rig) firstDead(name string) delivery.DeadLetter {
	r.Helper()
	letters, _, err := r.deadLetters(name).List(r.Context(), 0, 1)
	require.NoError(r, err)
	require.NotEmpty(r, letters)
	return letters[0]
}
