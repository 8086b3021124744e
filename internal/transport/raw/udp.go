package raw

import (
	"bytes"
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/esb/esb/internal/transport"
)

const (
	maxDatagram = 64 << 10
	// udpWorkers is how many datagrams of one port are mediated at once. The kernel queues or drops the others.
	udpWorkers = 16
)

// UDP takes each datagram as a message, and sends any reply to where it came from.
type UDP struct {
	Addr, ContentType string
}

// Start binds the port.
func (u *UDP) Start(inbox transport.Inbox) (func(context.Context), error) {
	conn, err := net.ListenPacket("udp", u.Addr)
	if err != nil {
		return nil, err
	}
	var workers sync.WaitGroup
	for range udpWorkers {
		workers.Go(func() {
			for buffer := make([]byte, maxDatagram); ; {
				n, client, err := conn.ReadFrom(buffer)
				if errors.Is(err, net.ErrClosed) || isTimeout(err) {
					return
				} else if err == nil {
					u.serve(inbox, conn, client, bytes.Clone(buffer[:n]))
				}
			}
		})
	}
	return func(ctx context.Context) {
		_ = conn.SetReadDeadline(time.Now()) // ends the workers, but lets their replies out
		wait(ctx, &workers)
		_ = conn.Close()
	}, nil
}

func (u *UDP) serve(inbox transport.Inbox, conn net.PacketConn, client net.Addr, body []byte) {
	m := newMessage(inbox, "udp", client)
	defer m.Exchange().Close()
	if reply := mediate(inbox, m, u.ContentType, body); len(reply) > 0 {
		if _, err := conn.WriteTo(reply, client); err != nil {
			inbox.Log().Warn("a reply could not be sent", "error", err)
		}
	}
}
