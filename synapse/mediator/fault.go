package mediator

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// fault ends what the flow was doing and enters the nearest handler. Those further out stay, in case it fails too.
func (f *Flow) fault(err error) {
	coded := errorcodes.From(err)
	m := f.Message
	f.Stop()
	f.faulted, f.failed = true, true
	// The fault must reach the client, unless its handler asks for a 202 afresh.
	_ = m.SetProperty(message.Axis2, forceAccepted, nil)

	handler := f.takeHandler(coded)
	if handler == nil || len(handler.Steps) == 0 || coded.Code == errorcodes.Mediation && coded.Type == "" {
		f.logFault(coded)
	}
	if handler == nil {
		m.Exchange().Fail(coded)
		return
	}
	m.Exchange().FailHandled(coded)
	if m.Content().Spent() {
		m.SetContent(message.Content{})
	}
	if m.Response && coded.Code != errorcodes.SOAPFault {
		m.Status, m.Reason = http.StatusInternalServerError, ""
	}
	describeError(m, coded)
	f.Enter(handler)
}

func (f *Flow) takeHandler(err *errorcodes.Error) *Sequence {
	if err.Discard || f.detour() != nil {
		return nil
	}
	if err.OnError != "" {
		return Named(expr.Literal(err.OnError))
	}
	for i := len(f.stack) - 1; i >= 0; i-- {
		if handler := f.stack[i].onError; handler != nil {
			f.stack[i].onError = nil
			f.stack = f.stack[:i+1]
			return handler
		}
	}
	return nil
}

// detour counts a jump to a fault handler or a response flow.
func (f *Flow) detour() error {
	f.detours++
	if limit := f.Message.Exchange().Limits().MaxCallDepth; f.detours > limit {
		return tooDeep(limit)
	}
	return nil
}

func tooDeep(limit int) error {
	return errorcodes.Errorf(errorcodes.Mediation, "Sequences are nested more than %d deep (--max-call-depth)", limit)
}

// describeError sets the ERROR_ properties. A handler's own slip does not hide the error that it was handling.
func describeError(m *message.Message, err *errorcodes.Error) {
	if err.Code == errorcodes.Mediation && err.Type == "" && m.Property(message.Default, "ERROR_CODE") != nil {
		return
	}
	var code any = int64(err.Code)
	if err.Type != "" {
		code = err.Type
	}
	text := err.Text()
	if err.Code == errorcodes.Mediation && err.Message == "" && err.Cause != nil {
		text, _, _ = strings.Cut(err.Cause.Error(), "\n")
	}
	m.Set("ERROR_CODE", code)
	m.Set("ERROR_MESSAGE", text)
	m.Set("ERROR_DETAIL", err.Error())
	if cause := errors.Unwrap(err); cause != nil {
		m.Set("ERROR_EXCEPTION", cause.Error())
	} else {
		m.Set("ERROR_EXCEPTION", nil)
	}
}

func (f *Flow) logFault(err *errorcodes.Error) {
	if !f.library.faultLog.Allow() {
		return
	}
	m := f.Message
	attrs := []any{"service", serviceName(m), "code", err.Label(), "error", err.Error(), "message_id", m.ID()}
	if site, known := f.library.sites[f.step]; known {
		attrs = append(attrs, "source", fmt.Sprint(site.File, ":", site.Line))
	}
	f.library.logger.WarnContext(m.Context(), "mediation failed", attrs...)
}

func serviceName(m *message.Message) string {
	origin := &m.Exchange().Origin
	return cmp.Or(origin.Proxy, origin.API, origin.Service, "main")
}
