package queue

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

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
