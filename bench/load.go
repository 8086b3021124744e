//go:build linux

package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/valyala/fasthttp"
	"golang.org/x/sync/errgroup"
)

// load is a request, and the payload that its response must hold.
type load struct {
	request, returned    []byte
	clients, connections int
}

// sample is one measurement.
type sample struct {
	rate, cpuMicros, p99Millis, peakMB float64
}

type connection struct {
	address  string
	deadline time.Time
	conn     net.Conn
	in       *bufio.Reader
}

func (c *connection) close() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}

func (c *connection) ask(l *load) (err error) {
	if c.conn == nil {
		if c.conn, err = net.DialTimeout("tcp", c.address, time.Until(c.deadline)); err != nil {
			return err
		}
		c.in = bufio.NewReader(c.conn)
		_ = c.conn.SetDeadline(c.deadline)
	}
	if _, err := c.conn.Write(l.request); err != nil {
		return err
	}
	response := fasthttp.AcquireResponse()
	defer fasthttp.ReleaseResponse(response)
	if err := response.Read(c.in); err != nil {
		return err
	}
	if response.StatusCode() != http.StatusOK || !bytes.Contains(response.Body(), l.returned) {
		return fmt.Errorf("wrong response: %d %.600s", response.StatusCode(), response.Body())
	}
	if response.ConnectionClose() {
		c.close()
	}
	return nil
}

// measure opens the connections, and then has each client send one request after another, on each of its
// connections in turn. One failure fails it.
func (l *load) measure(ctx context.Context, p *process, duration time.Duration) (sample, error) {
	connections := make([]connection, l.connections)
	var connecting errgroup.Group
	connecting.SetLimit(l.clients)
	deadline := time.Now().Add(duration + 2*time.Minute)
	for i := range connections {
		c := &connections[i]
		c.address, c.deadline = p.address, deadline
		defer c.close()
		connecting.Go(func() error { return c.ask(l) })
	}
	if err := connecting.Wait(); err != nil {
		return sample{}, err
	}
	if err := p.resetPeak(); err != nil {
		return sample{}, err
	}

	running, failed := errgroup.WithContext(ctx)
	began, cpuBefore := time.Now(), p.cpuTime()
	waits := make([][]time.Duration, l.clients)
	for i := range waits {
		own := connections[i*l.connections/l.clients : (i+1)*l.connections/l.clients]
		running.Go(func() error {
			for n, sent := 0, time.Now(); n == 0 || sent.Sub(began) < duration && failed.Err() == nil; n++ {
				if err := own[n%len(own)].ask(l); err != nil {
					return err
				}
				now := time.Now()
				waits[i], sent = append(waits[i], now.Sub(sent)), now
			}
			return ctx.Err()
		})
	}
	if err := running.Wait(); err != nil {
		return sample{}, err
	}
	elapsed, cpu := time.Since(began), p.cpuTime()-cpuBefore

	latencies := slices.Concat(waits...)
	slices.Sort(latencies)
	requests := float64(len(latencies))
	return sample{
		rate: requests / elapsed.Seconds(), cpuMicros: cpu.Seconds() * 1e6 / requests,
		p99Millis: latencies[len(latencies)*99/100].Seconds() * 1e3, peakMB: p.memory("VmHWM"),
	}, nil
}
