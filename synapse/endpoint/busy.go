package endpoint

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// sendWhileBusy retries under the leaf's busy signal. It holds no connection while it waits.
func (l *Leaf) sendWhileBusy(m *message.Message, a *attempt) (*message.Message, error) {
	if err := makeReplayable(m); err != nil {
		return nil, err
	}
	l.record.budget.Deposit()
	began := time.Now()
	var served uint64
	for retry := 0; ; retry++ {
		response, err := l.sendOnce(m, a)
		cause, busy := l.busySignal(a, response, err)
		if busy == nil {
			if err == nil {
				a.cell.served.Add(1)
			}
			return response, err
		}
		if retry == 0 {
			served = a.cell.served.Load()
		}
		transport.Discard(response)
		wait, giveUp := l.BusySignal.Plan(retry, time.Since(began), busy.RetryAfter, &l.record.budget)
		l.noteBusy(a, cause, wait, giveUp)
		if giveUp != "" || !m.Exchange().Sleep(wait) || l.record.cell.load().state == Off {
			a.unlucky = busy.Code == errorcodes.Busy && retry > 0 && a.cell.served.Load() > served
			return nil, busy
		}
		if left := a.guard.openFor(); left > 0 {
			refused := a.guard.refusal(&l.Common, left)
			return nil, refused.error()
		}
		l.record.counters.retries.Add(1)
	}
}

// busySignal returns the error to give up with, or nil if the outcome is final.
func (l *Leaf) busySignal(a *attempt, response *message.Message, err error) (cause string, busy *errorcodes.Error) {
	if err != nil {
		if coded := errorcodes.From(err); slices.Contains(l.BusySignal.Errors, coded.Code) {
			return strconv.Itoa(int(coded.Code)), coded
		}
		return "", nil
	}
	if response == nil || !l.BusySignal.Statuses.Has(response.Status) {
		return "", nil
	}
	busy = errorcodes.New(errorcodes.Busy, fmt.Errorf("%s answered %d", a.to.Host, response.Status))
	busy.RetryAfter, _ = resilience.RetryAfter(response.Headers.Get("Retry-After"), time.Now())
	return strconv.Itoa(response.Status), busy
}

func (l *Leaf) noteBusy(a *attempt, cause string, wait time.Duration, giveUp resilience.GiveUp) {
	l.record.counters.noteBusy(cause, giveUp != "")
	log := l.set.runtime.log
	if giveUp != "" {
		if skipped, due := l.record.giveUpLog.due(); due {
			log.Warn("backend is busy: giving up", "endpoint", l.Name, "host", a.to.Host, "cause", cause, "reason", giveUp, "more", skipped)
		}
	} else if skipped, due := l.record.busyLog.due(); due {
		log.Info("backend is busy: retrying", "endpoint", l.Name, "host", a.to.Host, "cause", cause, "wait", wait, "more", skipped)
	}
}
