package endpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// HealthCheck probes a leaf's host in the background. A status below 400 passes.
type HealthCheck struct {
	// Path replaces the address's path and query. Empty keeps them.
	Path              string
	Interval, Timeout time.Duration
	// Fall failures in a row suspend the leaf and hold it there. Rise successes in a row end any suspension.
	Rise, Fall int
}

// startWatching starts a leaf's background work, which lasts until ctx ends.
func (l *Leaf) startWatching(ctx context.Context) {
	wsdl, _ := l.Address.(*address.RemoteWSDL)
	if wsdl == nil && l.HealthCheck == nil {
		return
	}
	l.set.runtime.spawn(func() {
		if wsdl != nil {
			l.fetchWSDL(ctx, wsdl)
		}
		if l.HealthCheck != nil {
			l.checkHealth(ctx)
		}
	})
}

// fetchWSDL tries until it has the port.
func (l *Leaf) fetchWSDL(ctx context.Context, wsdl *address.RemoteWSDL) {
	backoff := resilience.Backoff{Delay: 250 * time.Millisecond, MaxDelay: 5 * time.Second, Jitter: 0.2}
	to, _ := wsdl.Document.Origin()
	to.Timeout = cmp.Or(l.Timeout, l.set.runtime.options.Timeout)
	var logged string
	for retry := 0; ; retry++ {
		err := l.getDocument(ctx, to, wsdl.Load)
		if retry == 0 {
			close(l.firstFetch)
		}
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			l.set.runtime.log.Info("WSDL fetched", "endpoint", l.Name, "wsdl", wsdl.String(), "address", wsdl.Port().String())
			return
		}
		l.record.counters.noteError(errorcodes.New(errorcodes.NotReady, fmt.Errorf("fetching its WSDL: %w", err)), 0)
		if err.Error() != logged {
			logged = err.Error()
			l.set.runtime.log.Warn("cannot use the WSDL: trying again later", "endpoint", l.Name, "wsdl", wsdl.String(), "error", logged)
		}
		if !transport.Sleep(ctx, backoff.Wait(retry)) {
			return
		}
	}
}

// awaitWSDL spares the first messages after a start from failing only because they were quicker than the fetch.
func (l *Leaf) awaitWSDL(m *message.Message) {
	if wsdl, ok := l.Address.(*address.RemoteWSDL); ok && wsdl.Port() == nil {
		select {
		case <-l.firstFetch:
		case <-time.After(2 * time.Second):
		case <-m.Context().Done():
		}
	}
}

// getDocument follows redirects that stay on the host.
func (l *Leaf) getDocument(ctx context.Context, to transport.Target, read func([]byte) error) error {
	const maxRedirects = 5
	for range maxRedirects {
		var location string
		err := l.get(ctx, to, func(response *message.Message) error {
			if location = response.Headers.Get("Location"); response.Status/100 == 3 && location != "" {
				return nil
			}
			if location = ""; response.Status != http.StatusOK {
				return fmt.Errorf("the server answered %d", response.Status)
			}
			document, err := response.ReadContent()
			if err != nil {
				return err
			}
			return read(document)
		})
		if err != nil || location == "" {
			return err
		}
		if to, err = address.Redirect(to, location); err != nil {
			return err
		}
	}
	return errors.New("too many redirects")
}

func (l *Leaf) get(ctx context.Context, to transport.Target, read func(response *message.Message) error) error {
	sender := l.set.runtime.options.Senders[to.Scheme]
	if sender == nil {
		return fmt.Errorf("there is no transport for the scheme %q", to.Scheme)
	}
	m := message.New(ctx, nil)
	defer m.Exchange().Close()
	m.Method = http.MethodGet
	to.ConnectTimeout = min(to.Timeout, cmp.Or(l.ConnectTimeout, defaultConnectTimeout))
	response, err := sender.Send(m, to)
	if err != nil {
		return err
	}
	return read(response)
}

func (l *Leaf) checkHealth(ctx context.Context) {
	check, c := l.HealthCheck, &l.record.cell
	passed, failed, epoch := 0, 0, c.load().epoch
	ticker := time.NewTicker(check.Interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		// Passes from before a suspension say nothing about its end.
		if now := c.load().epoch; now != epoch {
			passed, epoch = 0, now
		}
		switch sent, err := l.probe(ctx); {
		case !sent || ctx.Err() != nil:
		case err == nil:
			if passed, failed = passed+1, 0; passed >= check.Rise && c.load().state == Suspended {
				l.record.change(c, ByHealthCheck, nil, func(s status, now time.Time) status {
					if s.epoch != epoch {
						return s
					}
					return s.foundHealthy(now)
				})
			}
		default:
			l.record.counters.failedProbes.Add(1)
			if passed, failed = 0, failed+1; failed >= check.Fall {
				l.record.counters.noteError(err, 0)
				l.record.change(c, ByHealthCheck, err, func(s status, _ time.Time) status {
					if ctx.Err() != nil { // a reload has put another check, or none, in charge
						return s
					}
					return s.foundUnhealthy()
				})
			}
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

// probe sends nothing to a host whose fail-safe is open.
func (l *Leaf) probe(ctx context.Context) (sent bool, _ *errorcodes.Error) {
	to, _ := l.Address.Origin()
	if l.set.guard(to).openFor() > 0 {
		return false, nil
	}
	l.record.counters.probes.Add(1)
	to.Path, to.Timeout = cmp.Or(l.HealthCheck.Path, to.Path, "/"), l.HealthCheck.Timeout
	err := l.get(ctx, to, func(response *message.Message) error {
		if response.Status >= http.StatusBadRequest {
			return errorcodes.New(errorcodes.NotReady, fmt.Errorf("the health check got status %d from %s", response.Status, to.Host))
		}
		return nil
	})
	if err == nil {
		return true, nil
	}
	return true, errorcodes.From(err)
}
