package queue

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestWritesShareACommitAndAFullStoreStillDrains(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		full, proceed := errors.New("full"), make(chan struct{})
		var batches [][]string
		c := NewCommitter(func(writes []string) error {
			<-proceed
			batches = append(batches, writes)
			if slices.Contains(writes, "append") {
				return full
			}
			return nil
		})
		var wg sync.WaitGroup
		submit := func(write string, bytes int, want error) {
			wg.Go(func() { assert.Equal(t, want, c.Submit(t.Context(), write, bytes)) })
			synctest.Wait()
		}
		submit("first", 1, nil)
		submit("append", 1, full)
		submit("remove", 0, nil)
		close(proceed)
		wg.Wait()
		c.Close()
		assert.Equal(t, [][]string{{"first"}, {"append", "remove"}, {"remove"}}, batches)
		assert.Equal(t, ErrClosed, c.Submit(t.Context(), "late", 0))
	})
}

func TestSlowFailureAnswersEveryWriterThatWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const timeout = 10 * time.Second
		hung, commits := errors.New("hung"), 0
		c := NewCommitter(func([]int) error {
			if commits++; commits > 1 {
				return nil
			}
			time.Sleep(timeout)
			return hung
		})
		defer c.Close()
		began := time.Now()
		var wg sync.WaitGroup
		for n := range 2 * maxBatchWrites {
			wg.Go(func() { assert.Equal(t, hung, c.Submit(t.Context(), n, 1)) })
		}
		wg.Wait()
		assert.Equal(t, timeout, time.Since(began))
		assert.NoError(t, c.Submit(t.Context(), 0, 0), "a write that drains is tried")
		time.Sleep(maxRest)
		assert.NoError(t, c.Submit(t.Context(), 0, 1))
	})
}
