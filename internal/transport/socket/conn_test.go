package socket

import (
	"bytes"
	"io"
	"net"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const patience = 20 * time.Second

func pair(t *testing.T) (near, far net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	near, err = net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	far, err = listener.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	return near, far
}

// eachKind runs a test on the system's own calls, and on the portable ones that Windows gets.
func eachKind(t *testing.T, test func(t *testing.T, c *Conn, far net.Conn)) {
	for name, wrap := range map[string]func(net.Conn) net.Conn{
		"direct":   func(c net.Conn) net.Conn { return c },
		"portable": func(c net.Conn) net.Conn { return struct{ net.Conn }{c} },
	} {
		t.Run(name, func(t *testing.T) {
			near, far := pair(t)
			c := New(wrap(near), patience)
			c.ReadBy(time.Now().Add(patience))
			test(t, c, far)
		})
	}
}

func TestADeadlineMovesBothWays(t *testing.T) {
	eachKind(t, func(t *testing.T, c *Conn, far net.Conn) {
		c.ReadBy(time.Now().Add(time.Millisecond))
		c.ReadBy(time.Now().Add(patience))
		time.AfterFunc(50*time.Millisecond, func() { _, _ = far.Write([]byte("a")) })
		c.Await()
		_, err := c.Read(make([]byte, 1))
		require.NoError(t, err)

		began := time.Now()
		c.ReadBy(began.Add(time.Millisecond))
		_, err = c.Read(make([]byte, 1))
		require.ErrorIs(t, err, os.ErrDeadlineExceeded)
		assert.Less(t, time.Since(began), patience/2)
	})
}

func TestWhatAskLeavesIsWrittenInOrder(t *testing.T) {
	eachKind(t, func(t *testing.T, c *Conn, far net.Conn) {
		sent := bytes.Repeat([]byte("0123456"), 3<<20)
		head, body, err := c.Ask(sent[:10], sent[10:])
		require.NoError(t, err)
		require.NotEmpty(t, body)
		go func() {
			assert.NoError(t, c.WriteBoth(head, body))
			assert.NoError(t, c.Close())
		}()
		got, err := io.ReadAll(far)
		require.NoError(t, err)
		assert.True(t, bytes.Equal(sent, got))
	})
}

func TestAWriteWithoutProgressTimesOut(t *testing.T) {
	eachKind(t, func(t *testing.T, c *Conn, _ net.Conn) {
		c.WriteTimeout = 50 * time.Millisecond
		_, err := c.Write(make([]byte, 24<<20))
		require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	})
}

func TestAskWritesNothingToAClosedPeer(t *testing.T) {
	eachKind(t, func(t *testing.T, c *Conn, far net.Conn) {
		assert.False(t, c.Stale())
		require.NoError(t, far.Close())
		require.Eventually(t, c.Stale, patience, time.Millisecond)
		assert.Eventually(t, func() bool {
			_, _, err := c.Ask([]byte("a"), nil)
			return err == ErrStale //nolint:errorlint // it is never wrapped
		}, patience, time.Millisecond)
		assert.Zero(t, c.Sent())
	})
}

func TestACloseThatCrossedOurBytesIsToldFromOneThatFollowedThem(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux can tell")
	}
	for _, readFirst := range []bool{false, true} {
		near, far := pair(t)
		c := New(near, patience)
		if !readFirst {
			require.NoError(t, far.Close())
		}
		require.NoError(t, c.WriteBoth([]byte("a"), nil))
		if readFirst {
			_, err := far.Read(make([]byte, 1))
			require.NoError(t, err)
			require.NoError(t, far.Close())
		}
		_, err := c.Read(make([]byte, 1))
		require.ErrorIs(t, err, io.EOF)
		assert.Equal(t, !readFirst, c.NothingArrivedSince(0))
	}
}
