package mediator

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/message"
)

func stepsOf(steps ...Mediator) *Sequence { return &Sequence{Steps: steps} }

func wholeJSON(t testing.TB) *expr.Expr {
	e, err := expr.Compile("json-eval($)", nil, nil)
	require.NoError(t, err)
	return e
}

// replyToJSON mediates a JSON request and returns the body of the reply.
func replyToJSON(t testing.TB, request string, steps ...Mediator) string {
	m := message.New(t.Context(), nil)
	defer m.Exchange().Close()
	m.SetJSON([]byte(request))
	NewLibrary(slog.New(slog.DiscardHandler), false).NewFlow(m, &Service{In: stepsOf(steps...)}).Run()
	outcome := m.Exchange().WaitAll()
	require.NoError(t, outcome.Failure)
	require.NotNil(t, outcome.Reply)
	reply, _ := outcome.Reply.Content().InMemory()
	return string(reply)
}

// slowCall stands for a call that takes a second, and notes how many run at once.
type slowCall struct {
	mu        sync.Mutex
	now, most int
}

func (s *slowCall) Mediate(f *Flow) error {
	s.add(1)
	defer s.add(-1)
	time.Sleep(time.Second)
	f.called = true
	return nil
}

func (s *slowCall) add(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now += n
	s.most = max(s.most, s.now)
}

func jsonList(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

func TestParallelismIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		call, all := &slowCall{}, wholeJSON(t)
		iterate := &Iterate{Split: Split{Parallelism: 10}, Expression: all, Target: Target{Sequence: stepsOf(call)}}
		aggregate := &Aggregate{Expression: all}
		start := time.Now()
		assert.Equal(t, jsonList("1", 95), replyToJSON(t, jsonList("1", 95), iterate, aggregate, Func(Respond)))
		assert.Equal(t, 10, call.most)
		assert.Equal(t, 10*time.Second, time.Since(start))
		assert.Empty(t, aggregate.buckets)
	})
}

func TestAnInnerSplitKeepsTheOuterOneInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		call, all := &slowCall{}, wholeJSON(t)
		inner := &ForEachCollection{Collection: all, Parallelism: 3, Sequence: stepsOf(call)}
		outer := &ForEachCollection{Collection: all, Parallelism: 1, Sequence: stepsOf(inner, call)}
		request := jsonList(jsonList("1", 5), 4)
		assert.Equal(t, request, replyToJSON(t, request, outer, Func(Respond)))
		assert.Equal(t, 3, call.most)
	})
}

func BenchmarkIterateAndAggregate(b *testing.B) {
	all := wholeJSON(b)
	gather := stepsOf(&Aggregate{Expression: all}, Func(Respond))
	iterate := &Iterate{Split: Split{Parallelism: DefaultParallelism}, Expression: all, Target: Target{Sequence: gather}}
	for name, n := range map[string]int{"100 items": 100, "100,000 items": 100_000} {
		request := jsonList(`{"id":1}`, n)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				replyToJSON(b, request, iterate)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/item")
		})
	}
}
