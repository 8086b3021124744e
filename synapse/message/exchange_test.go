package message

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
)

type closerFunc func() error

func (fn closerFunc) Close() error { return fn() }

func TestOnlyTheFirstAnswerCounts(t *testing.T) {
	m := request(t, "", "")
	x, first := m.Exchange(), m.NewResponse()
	assert.True(t, x.Answer(first))
	assert.False(t, x.Answer(m))
	assert.Same(t, first, x.Wait().Reply)
}

func TestAnExchangeOutlivesItsAnswerUntilItsBranchesEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		x, closed := New(t.Context(), nil).Exchange(), make(chan struct{})
		x.Defer(closerFunc(func() error { close(closed); return nil }))
		require.NoError(t, x.Go(func() {
			x.Answer(nil)
			time.Sleep(time.Minute)
		}))
		start := time.Now()
		assert.True(t, x.Wait().Answered)
		x.Close()
		assert.Zero(t, time.Since(start))
		<-closed
		assert.Equal(t, time.Minute, time.Since(start))
	})
}

func TestTheFirstFailureIsTheOutcomeOfAnUnansweredExchange(t *testing.T) {
	x, first := request(t, "", "").Exchange(), errors.New("first")
	x.Fail(first)
	require.NoError(t, x.Go(func() { x.Fail(errors.New("second")) }))
	assert.Equal(t, first, x.Wait().Failure)
	assert.False(t, x.Answer(nil), "the listener has moved on")
}

func TestLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		x, start := New(t.Context(), nil).Exchange(), time.Now()
		ran := make(chan string, 4)
		later := func(d time.Duration) func() {
			return x.Later(d, func() { ran <- d.String() + " at " + time.Since(start).String() })
		}
		require.NoError(t, x.Go(func() { time.Sleep(5 * time.Second) }))
		later(time.Hour)
		later(time.Minute)
		later(time.Second)
		later(2 * time.Second)()
		x.Wait()
		assert.Equal(t, []string{"1s at 1s", "1m0s at 5s", "1h0m0s at 5s"}, []string{<-ran, <-ran, <-ran})
		assert.Empty(t, ran)
	})
}

func TestAStreamIsReadOnceUnlessItIsMadeReplayable(t *testing.T) {
	m := request(t, "", "once")
	_, err := m.Content().Open()
	require.NoError(t, err)
	assert.True(t, m.Content().Spent())
	_, err = m.Envelope()
	require.ErrorIs(t, err, errSpent)

	for _, content := range []string{"small", strings.Repeat("large", inMemory)} {
		m = request(t, "", content)
		m.exchange.limits.SpoolDir = t.TempDir()
		require.NoError(t, m.MakeReplayable())
		for range 2 {
			r, err := m.Content().Open()
			require.NoError(t, err)
			data, err := io.ReadAll(r)
			require.NoError(t, err)
			assert.Len(t, data, len(content))
		}
		m.Exchange().Close()
		left, err := os.ReadDir(m.exchange.limits.SpoolDir)
		require.NoError(t, err)
		assert.Empty(t, left)
	}

	m = request(t, "", strings.Repeat("x", 2*inMemory))
	m.exchange.limits.MaxSpool = inMemory
	assert.Equal(t, 413, errorcodes.From(m.MakeReplayable()).HTTPStatus())
}
