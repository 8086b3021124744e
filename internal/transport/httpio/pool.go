package httpio

import (
	"slices"
	"sync"
	"time"
)

const (
	maxIdleConns  = 4096 // to all backends together
	maxIdleTime   = 30 * time.Second
	sweepInterval = 2 * time.Second
)

// pool holds idle connections. It hands out the newest first, so that those which a burst left behind expire.
type pool struct {
	mu      sync.Mutex
	idle    map[backend]*[]*backendConn
	count   int
	sweeper *time.Timer // runs while idle has entries
	closed  bool
}

func (p *pool) take(to backend) *backendConn {
	p.mu.Lock()
	defer p.mu.Unlock()
	stack := p.idle[to]
	if stack == nil || len(*stack) == 0 {
		return nil
	}
	last := len(*stack) - 1
	c := (*stack)[last]
	(*stack)[last] = nil
	*stack = (*stack)[:last]
	p.count--
	return c
}

func (p *pool) put(c *backendConn) {
	c.idleSince = time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || p.count >= maxIdleConns {
		c.close()
		return
	}
	stack := p.idle[c.to]
	if stack == nil {
		if p.idle == nil {
			p.idle, p.sweeper = map[backend]*[]*backendConn{}, time.AfterFunc(sweepInterval, p.sweep)
		}
		stack = new([]*backendConn)
		p.idle[c.to] = stack
	}
	*stack = append(*stack, c)
	p.count++
}

func (p *pool) sweep() {
	now := time.Now()
	p.drop(func(c *backendConn) bool {
		idle := now.Sub(c.idleSince)
		return idle > maxIdleTime || idle > sweepInterval && c.sock.HungUp()
	})
}

// drain closes every idle connection, and reports whether there was one.
func (p *pool) drain() bool { return p.drop(func(*backendConn) bool { return true }) > 0 }

func (p *pool) drop(unwanted func(*backendConn) bool) (dropped int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for to, stack := range p.idle {
		*stack = slices.DeleteFunc(*stack, func(c *backendConn) bool {
			if !unwanted(c) {
				return false
			}
			c.close()
			dropped++
			return true
		})
		if len(*stack) == 0 {
			delete(p.idle, to)
		}
	}
	if p.count -= dropped; p.count > 0 {
		p.sweeper.Reset(sweepInterval)
	} else if p.idle != nil {
		p.idle = nil
		p.sweeper.Stop()
	}
	return dropped
}

func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.drain()
}
