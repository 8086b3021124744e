package message

import (
	"slices"
	"time"
)

// postponed is a branch that waits for messages which other branches may or may not bring.
type postponed struct {
	branch func()
	due    time.Time
	timer  *time.Timer
}

// Later runs a branch after d, unless it is cancelled. Once nothing else of the exchange is running, waiting
// could change nothing, so such branches then run at once, one by one, in the order in which they are due.
func (x *Exchange) Later(d time.Duration, branch func()) (cancel func()) {
	x.mu.Lock()
	defer x.mu.Unlock()
	p := &postponed{branch: branch, due: time.Now().Add(d)}
	p.timer = time.AfterFunc(d, func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		x.startPostponed(p)
	})
	x.postponed = append(x.postponed, p)
	return func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		x.takePostponed(p)
	}
}

// The methods below are called with the exchange locked.

func (x *Exchange) takePostponed(p *postponed) (pending bool) {
	i := slices.Index(x.postponed, p)
	if i >= 0 {
		p.timer.Stop()
		x.postponed = slices.Delete(x.postponed, i, i+1)
	}
	return i >= 0
}

func (x *Exchange) startPostponed(p *postponed) {
	if x.takePostponed(p) {
		x.running++
		go func() {
			defer x.Release()
			p.branch()
		}()
	}
}

// resumeIfIdle starts the next postponed branch if the listener's own flow and all others have ended.
func (x *Exchange) resumeIfIdle() {
	if len(x.postponed) > 0 && x.running == 0 && x.awaited {
		x.startPostponed(slices.MinFunc(x.postponed, func(a, b *postponed) int { return a.due.Compare(b.due) }))
	}
}
