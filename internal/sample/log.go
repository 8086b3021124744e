package sample

import (
	"context"
	"log/slog"
	"slices"
	"strings"
)

// unshown are the attributes that would crowd a story.
var unshown = []string{slog.TimeKey, slog.LevelKey, "message_id", "service"}

// A narrator puts the engine's log into a story, and spells out each change of state.
type narrator struct {
	slog.Handler
	printf printer
}

type printer func(format string, args ...any)

func (p printer) Write(line []byte) (int, error) {
	p("      esb: %s", strings.TrimPrefix(string(line), "msg="))
	return len(line), nil
}

func newLogger(printf printer) *slog.Logger {
	brief := func(_ []string, a slog.Attr) slog.Attr {
		if slices.Contains(unshown, a.Key) {
			return slog.Attr{}
		}
		return a
	}
	return slog.New(narrator{slog.NewTextHandler(printf, &slog.HandlerOptions{ReplaceAttr: brief}), printf})
}

func (n narrator) Handle(ctx context.Context, record slog.Record) error {
	values := map[string]string{}
	for a := range record.Attrs {
		values[a.Key] = a.Value.String()
	}
	if values["endpoint"] == "" || values["from"] == "" || values["to"] == "" {
		return n.Handler.Handle(ctx, record)
	}
	var details string
	for _, d := range [][2]string{{"for", " for "}, {"cause", ", by "}, {"code", " "}, {"remainingRetries", "; retries left: "}} {
		if value := values[d[0]]; value != "" {
			details += d[1] + value
		}
	}
	n.printf("      endpoint %s: %s -> %s%s\n", values["endpoint"], values["from"], values["to"], details)
	return nil
}
