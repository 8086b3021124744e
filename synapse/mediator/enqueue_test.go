package mediator

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnExecutorSharesTurnsByPriority(t *testing.T) {
	high, low := &Queue{Priority: 2, Size: 4}, &Queue{Priority: 1, Size: 2}
	x := &Executor{Core: 1, Max: 2, Queues: []*Queue{high, low}}
	<-x.admit(low)
	names, turns := "LLHHHH", []<-chan struct{}{x.admit(low), x.admit(low), x.admit(high), x.admit(high), x.admit(high), x.admit(high)}
	<-x.admit(low) // its queue is full, and one more may run
	require.Nil(t, x.admit(low))

	order := ""
	for range names {
		x.release()
		for i, turn := range turns {
			select {
			case <-turn:
				order, turns[i] = order+names[i:i+1], nil
			default:
			}
		}
	}
	require.Equal(t, "HHLHHL", order)
	x.release()
	x.release()
	require.Zero(t, x.running)
}
