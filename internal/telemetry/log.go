package telemetry

import (
	"context"
	"io"
	"log/slog"

	"github.com/esb/esb/internal/redact"
	"github.com/esb/esb/internal/trace"
)

// NewLogger returns a logger that writes text or JSON. A line about a traced message has its trace id.
func NewLogger(w io.Writer, json bool, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: readable}
	if json {
		return slog.New(handler{slog.NewJSONHandler(w, options)})
	}
	return slog.New(handler{slog.NewTextHandler(w, options)})
}

func readable(_ []string, a slog.Attr) slog.Attr {
	switch {
	case a.Key == "error": // a driver or another library may quote a URL whole
		return slog.String(a.Key, redact.Text(a.Value.String()))
	case a.Value.Kind() == slog.KindDuration: // JSON would have it in nanoseconds
		return slog.String(a.Key, a.Value.String())
	}
	return a
}

type handler struct{ slog.Handler }

func (h handler) Handle(ctx context.Context, r slog.Record) error {
	if t := trace.Of(ctx); t != nil {
		r = r.Clone()
		r.AddAttrs(slog.String("trace_id", t.ID()))
	}
	return h.Handler.Handle(ctx, r)
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs)}
}
func (h handler) WithGroup(name string) slog.Handler { return handler{h.Handler.WithGroup(name)} }
