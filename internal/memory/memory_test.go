package memory

import (
	"log/slog"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, 30*time.Second, 5*time.Millisecond)
}

func TestABudgetIsShortUntilTheMemoryIsLetGo(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "off")
	budget := NewBudget(64<<20, slog.New(slog.DiscardHandler))
	held := make([]byte, 40<<20)
	runtime.GC()
	eventually(t, budget.Short)
	runtime.KeepAlive(held)
	eventually(t, func() bool { return !budget.Short() }) // with no collection but its own
}

func TestThePaceFollowsTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	percentIs := func(want uint64) func() bool {
		return func() bool {
			runtime.GC()
			sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
			metrics.Read(sample)
			return sample[0].Value.Uint64() == want
		}
	}
	PaceCollector()
	held := make([]byte, 2*headroom)
	eventually(t, percentIs(100))
	runtime.KeepAlive(held)
	eventually(t, percentIs(400))
}
