package endpoint

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
)

// model is the documented state table, written as plainly as can be. It has no epochs: it crosses out
// the sends that are under way whenever it suspends or is switched.
type model struct {
	Suspension
	state    State
	left     int
	last     float64 // the latest suspension before its cap, or -1
	length   time.Duration
	readyAt  time.Time
	underway map[int]bool
}

func (m *model) reset(state State) {
	m.state, m.left, m.last, m.length, m.readyAt = state, m.Retries, -1, 0, time.Time{}
}

func (m *model) fail(code errorcodes.Code, now time.Time) {
	marks := m.TimeoutCodes
	if marks == nil {
		marks = []errorcodes.Code{101504, 101505}
	}
	marked := slices.Contains(marks, code)
	if marked && m.left > 0 {
		m.state, m.left, m.readyAt = Timeout, m.left-1, now.Add(m.RetryDelay)
		return
	}
	if !marked && m.SuspendCodes != nil && !slices.Contains(m.SuspendCodes, code) {
		return
	}
	if m.last < 0 {
		m.last = float64(m.Initial)
	} else {
		m.last *= m.Factor
	}
	m.state, m.length = Suspended, time.Duration(math.Round(min(m.last, float64(m.Maximum))))
	m.readyAt = now.Add(m.length)
	clear(m.underway)
}

func pick[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }

func TestStateMachineAgainstAModel(t *testing.T) {
	type codes = []errorcodes.Code
	seen := map[[2]State]bool{}
	for seed := range uint64(1000) {
		dice := rand.New(rand.NewPCG(seed, 0))
		p := Suspension{
			TimeoutCodes: pick(dice, nil, codes{-1}, codes{101500, 101504}), SuspendCodes: pick(dice, nil, codes{-1}, codes{101503, 101504}),
			Retries: dice.IntN(4), RetryDelay: pick(dice, 0, time.Second),
			Initial: pick(dice, 0, time.Second), Factor: pick(dice, 0, 0.5, 1, 1.5, 2), Maximum: pick(dice, 0, 5*time.Second, time.Hour),
		}
		s, m := *untouched, model{Suspension: p, underway: map[int]bool{}}
		m.reset(Active)
		now := time.Unix(0, 0)
		var sends []int
		epochs := map[int]uint64{}
		for step := range 150 {
			before := s.state
			switch roll := dice.IntN(40); {
			case roll < 15 && m.state != Off && !now.Before(m.readyAt):
				sends, epochs[step], m.underway[step] = append(sends, step), s.epoch, true
			case roll < 30 && len(sends) > 0:
				i := dice.IntN(len(sends))
				id, code := sends[i], pick[errorcodes.Code](dice, 0, 101500, 101503, 101504, 101505)
				if sends = slices.Delete(sends, i, i+1); code == 0 {
					if s = s.succeeded(epochs[id], now); m.underway[id] {
						m.reset(Active)
					}
				} else if s = s.failed(&p, epochs[id], code, now); m.underway[id] {
					m.fail(code, now)
				}
			case roll == 30:
				s = s.switchedOff()
				m.reset(Off)
				clear(m.underway)
			case roll == 31 || roll == 32:
				s = s.switchedOn(now)
				m.reset(Active)
				clear(m.underway)
			default:
				now = now.Add(pick(dice, time.Millisecond, time.Second, time.Minute))
			}
			seen[[2]State{before, s.state}] = true
			if s.state != m.state || p.Retries-s.retriesUsed != m.left || s.length != m.length || s.wait(now) != max(m.readyAt.Sub(now), 0) {
				require.Failf(t, "they differ", "seed %d, step %d:\n%+v\n%+v", seed, step, s, m)
			}
		}
	}
	assert.Len(t, seen, 14, "every pair of states, but Off to Timeout or Suspended")
}

func TestALongProgressionDoesNotOverflow(t *testing.T) {
	p, s, now := DefaultSuspension(), *untouched, time.Now()
	p.Initial, p.Factor = time.Second, 1000
	for range 500 {
		longest := s.length
		s = s.failed(&p, s.epoch, errorcodes.ConnectFailed, now)
		require.GreaterOrEqual(t, s.length, longest)
		require.GreaterOrEqual(t, s.wait(now), longest)
	}
}
