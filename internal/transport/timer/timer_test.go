package timer

import (
	"context"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/message"
)

func TestCronCountsDaysAsQuartzDoes(t *testing.T) {
	thursday := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.Local)
	for text, want := range map[string]string{
		"0 30 9 ? * 1":        "2026-01-04 09:30:00",
		"0 30 9 ? * SUN":      "2026-01-04 09:30:00",
		"0 0 12 ? * 2-3":      "2026-01-05 12:00:00",
		"0 0 12 ? * 7,2":      "2026-01-03 12:00:00",
		"0 0 12 ? * 6#3":      "2026-01-16 12:00:00",
		"0 0 12 ? * 6L":       "2026-01-30 12:00:00",
		"0 0 12 L * ?":        "2026-01-31 12:00:00",
		"15/20 * * * * ?":     "2026-01-01 00:00:15",
		"0 0 0 1 JUN ? 2028":  "2028-06-01 00:00:00",
		"0 0 12 ? * MON-FRI ": "2026-01-01 12:00:00",
	} {
		schedule, err := ParseCron(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, schedule.Next(thursday).Format(time.DateTime), text)
	}
	for _, text := range []string{"* * * * *", "0 0 12 ? * 0", "0 0 12 ? * 8", "0 61 * * * ?"} {
		_, err := ParseCron(text)
		assert.Error(t, err, text)
	}
}

type slowInbox struct {
	transport.Inbox
	start time.Time
	runs  *[]time.Duration
}

func (slowInbox) NewMessage() *message.Message { return message.New(context.Background(), nil) }

func (in slowInbox) Mediate(*message.Message) message.Outcome {
	if *in.runs = append(*in.runs, time.Since(in.start)); len(*in.runs) == 2 {
		time.Sleep(25 * time.Second)
	}
	return message.Outcome{}
}

func TestRunsThatAreDueDuringAnotherAreSkipped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs []time.Duration
		timer := &Timer{Interval: 10 * time.Second, Count: 4, Fill: func(*message.Message) error { return nil }, Logger: slog.Default()}
		stop, err := timer.Start(slowInbox{start: time.Now(), runs: &runs})
		require.NoError(t, err)
		time.Sleep(time.Hour)
		stop(t.Context())
		assert.Equal(t, []time.Duration{0, 10 * time.Second, 40 * time.Second, 50 * time.Second}, runs)
	})
}
