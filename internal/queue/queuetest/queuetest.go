// Package queuetest is the behaviour that every queue.Store must have.
package queuetest

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/queue"
)

// Place makes an empty place for a store, and returns a function that opens it.
// The suite closes a store before it opens the place again.
type Place func(t *testing.T) (open func() queue.Store)

// Run runs the suite.
func Run(t *testing.T, place Place) {
	for name, test := range map[string]func(*fixture){
		"fields outlive a restart":       fieldsOutliveARestart,
		"a lane goes one at a time":      laneGoesOneAtATime,
		"windows":                        windows,
		"keep blocks and detach frees":   keepBlocksAndDetachFrees,
		"a stale lease settles nothing":  staleLeaseSettlesNothing,
		"a tag finds a leased item":      tagFindsLeasedItem,
		"dead letters":                   deadLetters,
		"state":                          state,
		"changed":                        changed,
		"move":                           move,
		"closed":                         closed,
		"concurrent use keeps the order": concurrentUse,
		"agrees with a model":            agreesWithModel,
	} {
		t.Run(name, func(t *testing.T) {
			f := &fixture{T: t, open: place(t)}
			f.store = f.open()
			t.Cleanup(func() { assert.NoError(t, f.store.Close()) })
			f.q = f.store.Queue("q")
			test(f)
		})
	}
}

type fixture struct {
	*testing.T
	open  func() queue.Store
	store queue.Store
	q     queue.Queue
}

func at(second int) time.Time { return time.Unix(1_700_000_000+int64(second), 123) }

func item(id, lane string, due int) queue.Item {
	return queue.Item{ID: id, Lane: lane, Accepted: at(due), Due: at(due), Body: []byte("body " + id)}
}

func ids(items []queue.Item) string {
	var all []string
	for _, item := range items {
		all = append(all, item.ID)
	}
	return strings.Join(all, " ")
}

func (f *fixture) restart() {
	require.NoError(f, f.store.Close())
	f.store = f.open()
	f.q = f.store.Queue("q")
}

func (f *fixture) append(items ...queue.Item) {
	f.Helper()
	require.NoError(f, f.q.Append(f.Context(), items...))
}

// claim takes from the nameless shelf unless it is given windows.
func (f *fixture) claim(limit int, windows ...queue.Window) []queue.Item {
	f.Helper()
	if len(windows) == 0 {
		windows = []queue.Window{{}}
	}
	items, err := f.q.Claim(f.Context(), limit, windows...)
	require.NoError(f, err)
	return items
}

func (f *fixture) settle(v queue.Verdict, items ...queue.Item) {
	f.Helper()
	require.NoError(f, f.q.Settle(f.Context(), v, items...))
}

func (f *fixture) survey() queue.Survey {
	f.Helper()
	s, err := f.q.Survey(f.Context())
	require.NoError(f, err)
	return s
}

func (f *fixture) list(p queue.Page) []queue.Item {
	f.Helper()
	items, err := f.q.List(f.Context(), p)
	require.NoError(f, err)
	return items
}

func fieldsOutliveARestart(f *fixture) {
	assert.Zero(f, f.survey().Live)
	assert.Empty(f, f.claim(1))
	want := queue.Item{
		ID: "id", Lane: "'; DROP TABLE items; --", Tag: queue.Key("\x00\xff"), Shelf: queue.Shelf{Group: "grüppe", Stage: "s"},
		Accepted: at(1), Due: at(2), Attempts: 3, Note: []byte{0, 255}, Reason: queue.Reason("no\x00"), Body: []byte{0, 1, 254, '\n'},
	}
	f.append(want)
	require.Len(f, f.claim(1, queue.Window{Shelf: want.Shelf}), 1)
	f.restart()

	got := f.claim(1, queue.Window{Shelf: want.Shelf})
	require.Len(f, got, 1, "a lease ends with its store")
	want.Seq, want.Lease = got[0].Seq, got[0].Lease
	assert.Equal(f, want, got[0])
	names, err := f.store.Names(f.Context())
	require.NoError(f, err)
	assert.Equal(f, []string{"q"}, names)
	other, err := f.store.Queue("other").Survey(f.Context())
	require.NoError(f, err)
	assert.Zero(f, other.Live)
}

func laneGoesOneAtATime(f *fixture) {
	f.append(item("a1", "a", 1), item("a2", "a", 2), item("b1", "b", 3), item("x", "", 4), item("y", "", 5))
	heads := f.claim(10)
	assert.Equal(f, "a1 b1 x y", ids(heads))
	assert.Empty(f, f.claim(10))
	assert.Equal(f, queue.Heads{First: at(1)}, f.survey().Shelves[queue.Shelf{}])

	f.settle(queue.Remove, heads...)
	f.append(item("b2", "b", 6))
	assert.Equal(f, at(2), f.survey().Oldest)
	assert.Equal(f, "a2 b2", ids(f.claim(10)))
}

func windows(f *fixture) {
	red, blue := queue.Shelf{Group: "red"}, queue.Shelf{Group: "red", Stage: "blue"}
	for i, shelf := range []queue.Shelf{red, blue, red, blue, red, {Group: "re"}} {
		it := item(fmt.Sprint(6-i), "", 6-i)
		it.Shelf = shelf
		f.append(it)
	}
	assert.Equal(f, "4", ids(f.claim(9, queue.Window{Shelf: red, After: at(2), By: at(4)})))
	assert.Equal(f, "2 3", ids(f.claim(2, queue.Window{Shelf: blue}, queue.Window{Shelf: red})))
	assert.Equal(f, map[queue.Shelf]queue.Heads{
		red:           {First: at(2), Next: at(6)},
		blue:          {First: at(3), Next: at(5)},
		{Group: "re"}: {First: at(1), Next: at(1)},
	}, f.survey().Shelves)
}

func keepBlocksAndDetachFrees(f *fixture) {
	f.append(item("1", "a", 1), item("2", "a", 2))
	first := f.claim(1)[0]
	first.Stage, first.Due, first.Attempts, first.Note, first.Reason = "retry", at(9), 1, []byte("n"), "refused"
	f.settle(queue.Keep, first)
	f.restart()
	assert.Empty(f, f.claim(9))
	assert.Empty(f, f.claim(9, queue.Window{Shelf: first.Shelf, By: at(8)}))

	again := f.claim(9, queue.Window{Shelf: first.Shelf, By: at(9)})[0]
	first.Lease = again.Lease
	assert.Equal(f, first, again)
	f.settle(queue.Detach, again)
	assert.Equal(f, "2", ids(f.claim(9)))

	f.append(item("3", "a", 3))
	f.settle(queue.Remove, f.claim(9, queue.Window{Shelf: first.Shelf})[0])
	assert.Empty(f, f.claim(9), "3 still waits for 2")
}

func staleLeaseSettlesNothing(f *fixture) {
	f.append(item("1", "", 1), item("2", "", 2))
	stale := f.claim(1)[0]
	f.q.Release(stale)
	held := f.claim(2)
	assert.Equal(f, "1 2", ids(held))
	f.q.Release(stale)
	assert.Empty(f, f.claim(2))
	require.ErrorIs(f, f.q.Settle(f.Context(), queue.Remove, stale), queue.ErrLeaseLost)

	f.settle(queue.Remove, held[0])
	require.ErrorIs(f, f.q.Settle(f.Context(), queue.Remove, held[1], held[0]), queue.ErrLeaseLost)
	assert.Equal(f, "2", ids(f.list(queue.Page{Limit: 9})), "all or none")
}

func tagFindsLeasedItem(f *fixture) {
	for i, tag := range []string{"pip", "pip", "pip2"} {
		it := item(fmt.Sprint(i), "a", i)
		it.Tag = tag
		f.append(it)
	}
	held := f.claim(1)[0]
	tagged, err := f.q.Tagged(f.Context(), "pip")
	require.NoError(f, err)
	require.Equal(f, "0 1", ids(tagged))
	assert.Equal(f, []bool{true, false}, []bool{tagged[0].Leased, tagged[1].Leased})

	require.ErrorIs(f, f.q.Settle(f.Context(), queue.Remove, tagged[1]), queue.ErrLeaseLost, "not a head")
	f.settle(queue.Remove, tagged[0])
	require.ErrorIs(f, f.q.Settle(f.Context(), queue.Keep, held), queue.ErrLeaseLost)
	tagged, err = f.q.Tagged(f.Context(), "pip")
	require.NoError(f, err)
	assert.Equal(f, "1", ids(tagged))
}

func deadLetters(f *fixture) {
	f.append(item("1", "a", 1), item("2", "a", 2), item("3", "a", 3))
	for range 2 {
		it := f.claim(1)[0]
		it.Attempts, it.Reason, it.Died = 4, "gave up", at(50)
		f.settle(queue.Bury, it)
	}
	f.restart()
	assert.Equal(f, []int{1, 2}, []int{f.survey().Live, f.survey().Dead})
	dead := f.list(queue.Page{Dead: true, Limit: 9})
	require.Equal(f, "1 2", ids(dead))
	assert.Equal(f, []any{4, "gave up", at(50)}, []any{dead[0].Attempts, dead[0].Reason, dead[0].Died})
	assert.Empty(f, dead[0].Body)
	assert.Equal(f, "body 2", string(f.list(queue.Page{Dead: true, After: dead[0].Seq, Limit: 1, Bodies: true})[0].Body))

	live := f.list(queue.Page{Limit: 1})[0]
	n, err := f.q.Replay(f.Context(), at(60), dead[0].Seq, live.Seq, 1<<63)
	require.NoError(f, err)
	assert.Equal(f, 1, n)
	n, err = f.q.Purge(f.Context(), dead[0].Seq, dead[1].Seq, live.Seq)
	require.NoError(f, err)
	assert.Equal(f, 1, n)
	assert.Equal(f, []int{2, 0}, []int{f.survey().Live, f.survey().Dead})

	f.settle(queue.Remove, f.claim(9)...)
	got, want := f.claim(9)[0], item("1", "a", 60)
	want.Seq, want.Lease = got.Seq, got.Lease
	assert.Equal(f, want, got)
}

func state(f *fixture) {
	swap := func(old, updated string) bool {
		ok, err := f.q.SwapState(f.Context(), []byte(old), []byte(updated))
		require.NoError(f, err)
		return ok
	}
	assert.Equal(f, []bool{false, true, false, true}, []bool{swap("x", "y"), swap("", "a"), swap("", "b"), swap("a", "c")})
	f.restart()
	assert.Equal(f, "c", string(f.survey().State))
}

func changed(f *fixture) {
	var held queue.Item
	for _, change := range []func(){
		func() { f.append(item("1", "", 1)) },
		func() { f.q.Release(f.claim(1)[0]); held = f.claim(1)[0] },
		func() { f.settle(queue.Remove, held) },
	} {
		woken := f.q.Changed()
		change()
		select {
		case <-woken:
		case <-time.After(time.Minute):
			f.Fatal("a change woke nobody")
		}
	}
}

func move(f *fixture) {
	var items []queue.Item
	for i := range 300 {
		items = append(items, item(fmt.Sprint(i), fmt.Sprint(i%2), i))
	}
	items[0].Detached, items[0].Attempts, items[5].Died = true, 2, at(7)
	from := f.store.Queue("from")
	require.NoError(f, from.Append(f.Context(), items...))
	_, err := from.SwapState(f.Context(), nil, []byte("failed"))
	require.NoError(f, err)

	n, err := queue.Move(f.Context(), from, f.q)
	require.NoError(f, err)
	assert.Equal(f, 300, n)
	left, err := from.Survey(f.Context())
	require.NoError(f, err)
	assert.Zero(f, left.Live+left.Dead)
	s := f.survey()
	assert.Equal(f, []any{299, 1, "failed"}, []any{s.Live, s.Dead, string(s.State)})
	heads := f.claim(9)
	assert.Equal(f, "0 1 2", ids(heads))
	assert.Equal(f, 2, heads[0].Attempts)
}

func closed(f *fixture) {
	require.NoError(f, f.store.Close())
	require.Error(f, f.q.Append(f.Context(), item("1", "", 1)))
	_, err := f.q.Survey(f.Context())
	require.Error(f, err)
	f.store = f.open()
}

func concurrentUse(f *fixture) {
	const lanes, each = 16, 12
	var (
		wg   sync.WaitGroup
		next [lanes]atomic.Int64
		left atomic.Int64
	)
	left.Store(lanes * each)
	for lane := range lanes {
		wg.Go(func() {
			for n := range each {
				assert.NoError(f, f.q.Append(f.Context(), item(fmt.Sprint(lane, " ", n), fmt.Sprint(lane), n)))
			}
		})
	}
	for range 4 {
		wg.Go(func() {
			for left.Load() > 0 && !f.Failed() {
				items, err := f.q.Claim(f.Context(), 3, queue.Window{})
				assert.NoError(f, err)
				for _, it := range items {
					var lane, n int64
					_, _ = fmt.Sscan(it.ID, &lane, &n)
					assert.Equal(f, next[lane].Add(1)-1, n)
				}
				if len(items) == 0 {
					time.Sleep(time.Millisecond)
					continue
				}
				assert.NoError(f, f.q.Settle(f.Context(), queue.Remove, items...))
				left.Add(-int64(len(items)))
			}
		})
	}
	wg.Wait()
	assert.Zero(f, f.survey().Live)
}
