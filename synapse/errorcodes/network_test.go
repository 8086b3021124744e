package errorcodes

import (
	"errors"
	"fmt"
	"net"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestANetworkErrorNamesThePeerOnceAndTheCause(t *testing.T) {
	local, peer := &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 50788}, &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 80}
	failed := func(op string, err error) error {
		return &net.OpError{Op: op, Net: "tcp", Source: local, Addr: peer, Err: err}
	}
	refused := failed("dial", os.NewSyscallError("connect", errors.New("connection refused")))
	unknown := &net.DNSError{Name: "orders", Server: "127.0.0.1:53", Err: "no such host"}
	for want, cause := range map[string]error{
		"127.0.0.1:80: connection refused":           refused,
		"broker: 127.0.0.1:80: connection refused!":  fmt.Errorf("broker: %w!", refused),
		"127.0.0.1:80: timed out":                    failed("read", os.ErrDeadlineExceeded),
		"orders:80: timed out":                       fmt.Errorf("orders:80: %w", failed("raw-read", os.ErrDeadlineExceeded)),
		"orders: no such host":                       &net.OpError{Op: "dial", Net: "tcp", Err: unknown},
		"remote error: tls: certificate is required": &net.OpError{Op: "remote error", Err: errors.New("tls: certificate is required")},
	} {
		err := New(ConnectFailed, cause)
		assert.EqualError(t, err, ConnectFailed.Text()+": "+want)
		assert.ErrorIs(t, err, cause)
	}
}
