package e2e

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
)

var (
	soakFor  = flag.Duration("soak", 4*time.Second, "how long TestSoak keeps up its traffic")
	soakSeed = flag.Uint64("soak.seed", 1, "the seed of TestSoak's requests, faults and switches")
)

const soakClients = 24

// soakSwitches are the endpoints that the operator switches.
var soakSwitches = []string{"a", "b", "c", "pair", "pool", "sticky", "sink", "hook"}

// A soak is an engine among clients, backends and an operator, all of whom misbehave.
type soak struct {
	t        *testing.T
	engine   *esbtest.Engine
	backends []*moodyBackend
	config   string

	mu     sync.Mutex
	counts map[string]int
	// owed has the messages that got a 202 and have not arrived, and early those that arrived first.
	owed, early map[soakOrder]bool
}

// TestSoak alternates rounds of chaos with calm, in which all that was accepted must arrive, every route must
// work again, and the engine must be no larger than it was. The seed fixes each actor's choices, not their timing.
func TestSoak(t *testing.T) {
	t.Parallel()
	config, err := os.ReadFile("testdata/soak/synapse.xml")
	require.NoError(t, err)
	s := &soak{
		t: t, engine: esbtest.Prepare(t), config: string(config),
		counts: map[string]int{}, owed: map[soakOrder]bool{}, early: map[soakOrder]bool{},
	}
	for _, name := range []string{"a", "b", "c", "sink"} {
		backend := newMoodyBackend(s, name)
		s.backends, s.config = append(s.backends, backend), strings.ReplaceAll(s.config, "{{"+name+"}}", backend.URL())
	}
	s.writeConfig(0)
	require.NoError(t, s.engine.Start("--max-in-flight", strconv.Itoa(soakClients-2)))

	rounds := min(max(int(*soakFor/(10*time.Second)), 2), 20)
	var sizes []engineSize
	for round := 0; round < rounds && !t.Failed(); round++ {
		s.storm(round, *soakFor/time.Duration(rounds))
		s.calm(round)
		sizes = append(sizes, s.size())
		t.Logf("after round %d: %v", round+1, sizes[round])
	}
	for _, name := range slices.Sorted(maps.Keys(s.counts)) {
		t.Logf("%9d %s", s.counts[name], name)
	}
	if !t.Failed() {
		expectFlat(t, sizes)
		require.NoError(t, s.engine.Stop())
	}
}

func (s *soak) count(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[name]++
}

func (s *soak) storm(round int, length time.Duration) {
	ctx, cancel := context.WithTimeout(s.t.Context(), length)
	defer cancel()
	stream := uint64(round) << 32
	dice := func() *rand.Rand {
		stream++
		return rand.New(rand.NewPCG(*soakSeed, stream))
	}
	var actors sync.WaitGroup
	for id := range soakClients {
		client := &soakClient{soak: s, dice: dice(), id: round*soakClients + id}
		actors.Go(func() { client.run(ctx) })
	}
	for _, backend := range s.backends {
		dice := dice()
		actors.Go(func() { backend.run(ctx, dice) })
	}
	s.operate(ctx, dice())
	actors.Wait()
}

// pause waits for up to most, and reports whether the round goes on.
func (s *soak) pause(ctx context.Context, dice *rand.Rand, most time.Duration) bool {
	select {
	case <-time.After(time.Duration(dice.Int64N(int64(most)))):
	case <-ctx.Done():
	}
	return ctx.Err() == nil && !s.t.Failed()
}

func (s *soak) operate(ctx context.Context, dice *rand.Rand) {
	for s.pause(ctx, dice, 200*time.Millisecond) {
		name := soakSwitches[dice.IntN(len(soakSwitches))]
		switch dice.IntN(8) {
		case 0, 1, 2:
			s.writeConfig(dice.IntN(1000))
			s.admin("reloads", "reload", "", http.StatusOK)
		case 3:
			s.engine.WriteFile(s.t, "conf/synapse.xml", s.config[:dice.IntN(len(s.config)/2)]+"<")
			s.admin("reloads of a broken config", "reload", "", http.StatusUnprocessableEntity)
		case 4:
			s.switchFor(ctx, dice, "message-processors", "forward", "inactive")
		case 5:
			s.switchFor(ctx, dice, "endpoints", name, "draining")
		default:
			s.switchFor(ctx, dice, "endpoints", name, "inactive")
		}
	}
}

func (s *soak) switchFor(ctx context.Context, dice *rand.Rand, kind, name, status string) {
	for _, status := range []string{status, "active"} {
		s.admin("switches", kind, fmt.Sprintf(`{"name": %q, "status": %q}`, name, status), http.StatusOK)
		s.pause(ctx, dice, 150*time.Millisecond)
	}
}

func (s *soak) admin(what, path, body string, want int) {
	response := s.engine.Admin(s.t, "POST", "/management/"+path, body)
	assert.Equal(s.t, want, response.Status, "%s %s: %s", path, body, response.Body)
	s.count("operator: " + what)
}

func (s *soak) writeConfig(edition int) {
	s.engine.WriteFile(s.t, "conf/synapse.xml", strings.ReplaceAll(s.config, "{{edition}}", strconv.Itoa(edition)))
}

// settle notes one of a durable message's two events: its 202, and its arrival.
func (s *soak) settle(order soakOrder, arrived bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case arrived && s.owed[order], !arrived && s.early[order]:
		delete(s.owed, order)
		delete(s.early, order)
		s.counts["durable: accepted and delivered"]++
	case arrived:
		s.early[order] = true
	default:
		s.owed[order] = true
	}
}

func (s *soak) backlog() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.owed)
}

// calm leaves the engine to recover by itself: no reload and no switch helps it.
func (s *soak) calm(round int) {
	client := &soakClient{soak: s, dice: rand.New(rand.NewPCG(0, 0)), id: -1 - round}
	defer client.hangUp()
	for _, route := range soakRoutes {
		assert.Eventually(s.t, func() bool { return client.ask(route, 100) < http.StatusMultipleChoices },
			esbtest.Patience, 10*time.Millisecond, "the route %s does not recover", route.name)
	}
	for left := s.backlog(); left > 0; left = s.backlog() {
		if !assert.Eventually(s.t, func() bool { return s.backlog() < left }, esbtest.Patience, 10*time.Millisecond) {
			s.t.Fatalf("%d accepted messages have not arrived:\n%s\n%s", left,
				s.engine.Admin(s.t, "GET", "/management/message-stores", "").Body, s.engine.Admin(s.t, "GET", "/management/channels", "").Body)
		}
	}
	busy := regexp.MustCompile(`(?m)^esb_\w+_(in_flight|queued)(\{.*\})? [^0].*`)
	assert.EventuallyWithT(s.t, func(t *assert.CollectT) {
		assert.Empty(t, busy.FindAllString(s.engine.Admin(s.t, "GET", "/metrics", "").Body, -1))
	}, esbtest.Patience, 10*time.Millisecond)
}

// engineSize is what /metrics says of the process. The heap is the size at which the next collection starts,
// which follows from what the last one found alive.
type engineSize struct{ goroutines, descriptors, heapMB, residentMB float64 }

func (e engineSize) String() string {
	return fmt.Sprintf("%.0f goroutines, %.0f descriptors, heap goal %.0f MB, %.0f MB resident", e.goroutines, e.descriptors, e.heapMB, e.residentMB)
}

func (s *soak) size() engineSize {
	metrics := s.engine.Admin(s.t, "GET", "/metrics", "").Body
	read := func(name string) float64 {
		match := regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindStringSubmatch(metrics)
		require.NotNil(s.t, match, "/metrics has no %s", name)
		value, err := strconv.ParseFloat(match[1], 64)
		require.NoError(s.t, err)
		return value
	}
	return engineSize{read("go_goroutines"), read("process_open_fds"), read("go_memstats_next_gc_bytes") / 1e6, read("process_resident_memory_bytes") / 1e6}
}

// expectFlat compares the least of the last third of the rounds with the most of the first third. Idle connections
// and pooled buffers come and go, but a leak raises the floor.
func expectFlat(t *testing.T, sizes []engineSize) {
	third := max(len(sizes)/3, 1)
	check := func(name string, slack float64, of func(engineSize) float64) {
		var values []float64
		for _, size := range sizes {
			values = append(values, of(size))
		}
		assert.LessOrEqual(t, slices.Min(values[len(values)-third:]), slices.Max(values[:third])+slack, "%s: %.0f", name, values)
	}
	// With one round at each end there is no floor to see, so the slack is all that the pools can hold.
	pools := 1.0
	if third == 1 {
		pools = 6
	}
	check("goroutines", pools*soakClients, func(e engineSize) float64 { return e.goroutines })
	check("descriptors", pools*soakClients, func(e engineSize) float64 { return e.descriptors })
	check("heap", pools*16, func(e engineSize) float64 { return e.heapMB })
	check("resident memory", pools*48, func(e engineSize) float64 { return e.residentMB })
}
