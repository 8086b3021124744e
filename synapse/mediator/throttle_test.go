package mediator

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/synapse/message"
)

// admitted makes n requests from an address and counts those that are let through.
func admitted(t *testing.T, p *ThrottlePolicy, addr string, n int) (count int) {
	for range n {
		x := message.New(t.Context(), nil).Exchange()
		if x.Origin.RemoteAddr = addr; p.admit(x) == nil {
			count++
		}
		x.Close()
	}
	return count
}

func TestThrottleWindowsAndProhibition(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &ThrottlePolicy{Rules: []ThrottleRule{{Count: 3, Window: time.Minute, Prohibit: time.Hour}}}
		assert.Equal(t, 3, admitted(t, p, "10.0.0.1", 3))
		time.Sleep(time.Minute)
		assert.Equal(t, 3, admitted(t, p, "10.0.0.1", 5), "a new window")
		assert.Equal(t, 3, admitted(t, p, "10.0.0.2", 3), "each caller has its own count")
		time.Sleep(time.Hour - time.Second)
		assert.Zero(t, admitted(t, p, "::ffff:10.0.0.1", 1), "prohibited")
		time.Sleep(time.Second)
		assert.Equal(t, 3, admitted(t, p, "10.0.0.1", 3), "asking again did not prolong it")
	})
}

func TestThrottleTablesAreBounded(t *testing.T) {
	p := &ThrottlePolicy{MaxConcurrent: 1, Rules: []ThrottleRule{{Count: 1, Window: time.Hour}}}
	assert.Equal(t, 1, admitted(t, p, "192.0.2.1", 2))
	assert.Empty(t, p.active)
	addr := netip.MustParseAddr("10.0.0.0")
	for range maxCallers + 10 {
		addr = addr.Next()
		assert.Nil(t, p.count(addr.String()))
	}
	assert.Equal(t, maxCallers, p.callers.Len())
}
