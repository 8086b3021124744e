//go:build linux

package httpio

import (
	"net/http"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/errorcodes"
)

func TestConnectTimesOutOnAFullBacklog(t *testing.T) {
	listener := listen(t)
	raw, err := listener.(syscall.Conn).SyscallConn()
	require.NoError(t, err)
	require.NoError(t, raw.Control(func(fd uintptr) { assert.NoError(t, syscall.Listen(int(fd), 0)) }))
	target := to(listener.Addr().String())
	dialPeer(t, target.Host)

	target.ConnectTimeout = brief
	_, err = newClient(t, ClientOptions{}).Send(newRequest(t, small), target)
	requireCode(t, errorcodes.ConnectTimeout, err)
}

func TestABackendThatClosesAfterEachResponseWithoutSayingSo(t *testing.T) {
	const requests = 300
	served := make(chan struct{}, 2*requests)
	target := to(script(t, func(p *peer) {
		if p.skipRequest() != nil {
			return
		}
		served <- struct{}{}
		// Corked, the response and the close leave together, as they do from a backend that is a network away.
		raw, _ := p.SyscallConn()
		_ = raw.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_CORK, 1) })
		p.say(emptyOK)
	}))
	client := newClient(t, ClientOptions{})
	for i := range requests {
		_, err := client.Send(newRequest(t, small), target)
		require.NoError(t, err, "request %d", i)
	}
	assert.Len(t, served, requests)
}

func TestRunningOutOfDescriptorsIsNoFaultOfTheBackend(t *testing.T) {
	target, client := to(serve(t, ServerOptions{}, echo)), newClient(t, ClientOptions{})
	var limit syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: uint64(os.Stderr.Fd()), Max: limit.Max}))
	_, err := client.Send(newRequest(t, small), target)
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit))

	requireCode(t, errorcodes.Mediation, err)
	assert.Equal(t, http.StatusServiceUnavailable, errorcodes.From(err).HTTPStatus())
	_, err = client.Send(newRequest(t, small), target)
	require.NoError(t, err)
}
