// Package timer is the listener behind a scheduled task: it makes up a message each time it is due.
package timer

import (
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"strconv"
	"strings"
	"time"

	cron "github.com/netresearch/go-cron"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

// Timer injects messages on a schedule. Runs never overlap: one that is due during another is skipped.
type Timer struct {
	Name string
	// Cron gives the times. Without it, the first run is at the start and the others are Interval apart.
	Cron     cron.Schedule
	Interval time.Duration
	// Count is the number of runs, or 0 for no end.
	Count int
	// Turn, if set, says whether a run is this engine's to make, and whether the cluster has made Count of them.
	Turn func(ctx context.Context, due time.Time) (mine, over bool, err error)
	// Fill gives a message its content.
	Fill   func(*message.Message) error
	Logger *slog.Logger
}

// Start runs the schedule in the background.
func (t *Timer) Start(inbox transport.Inbox) (func(context.Context), error) {
	stopping, stop := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		due := time.Now()
		if t.Cron != nil {
			due = t.Cron.Next(due)
		}
		for runs := 0; !due.IsZero() && (t.Count == 0 || runs < t.Count); {
			select {
			case <-stopping.Done():
				return
			case <-time.After(time.Until(due)):
			}
			mine, over := t.turn(stopping, due)
			if over {
				return
			}
			if mine {
				t.inject(inbox)
				runs++
			}
			due = t.next(due)
		}
	}()
	return func(ctx context.Context) {
		stop()
		select {
		case <-done:
		case <-ctx.Done():
		}
	}, nil
}

// turn keeps asking while the database is down, until the next run is due.
func (t *Timer) turn(ctx context.Context, due time.Time) (mine, over bool) {
	if t.Turn == nil {
		return true, false
	}
	const pause = time.Second
	for next, warned := t.next(due), false; ctx.Err() == nil; warned = true {
		mine, over, err := t.Turn(ctx, due)
		if err == nil {
			return mine, over
		}
		if !warned {
			t.Logger.Warn("a task waits for the database, and skips this run if the next comes first", "task", t.Name, "error", err)
		}
		if !next.IsZero() && time.Until(next) < pause {
			break
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	return false, ctx.Err() != nil
}

// next is the first time on the schedule that is still to come, or zero if there is none.
func (t *Timer) next(last time.Time) time.Time {
	switch {
	case t.Cron != nil:
		return t.Cron.Next(time.Now())
	case t.Interval <= 0:
		return time.Time{}
	}
	return last.Add(time.Since(last).Truncate(t.Interval) + t.Interval)
}

func (t *Timer) inject(inbox transport.Inbox) {
	m := inbox.NewMessage()
	defer m.Exchange().Close()
	if err := t.Fill(m); err != nil {
		t.Logger.Error("a task could not make its message", "task", t.Name, "error", err)
		return
	}
	inbox.Mediate(m)
}

// weekday finds the day numbers in a day-of-week field, but not the counts after / or #.
var weekday = regexp.MustCompile(`(^|[,-])\d+`)

// ParseCron reads Quartz's form: seconds, minutes, hours, day of month, month, day of week (1 is Sunday),
// and an optional year.
func ParseCron(text string) (cron.Schedule, error) {
	fields := strings.Fields(text)
	options := cron.Second | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Extended
	switch len(fields) {
	case 6:
	case 7:
		options |= cron.Year
	default:
		return nil, fmt.Errorf("it has %d fields, and needs 6 or 7, starting with seconds", len(fields))
	}
	days := weekday.ReplaceAllStringFunc(fields[5], func(match string) string {
		digits := strings.TrimLeft(match, ",-")
		n, _ := strconv.Atoi(digits)
		if n < 1 || n > 7 {
			return match + "99" // out of range for the parser too
		}
		return strings.TrimSuffix(match, digits) + strconv.Itoa(n-1)
	})
	if last, ok := strings.CutSuffix(days, "L"); ok && last == "" {
		days = "6"
	} else if ok {
		days = last + "#L"
	}
	fields[5] = days
	parser, err := cron.TryNewParser(options)
	if err != nil {
		return nil, err
	}
	return parser.Parse(strings.Join(fields, " "))
}
