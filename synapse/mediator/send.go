package mediator

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/message"
)

const forceAccepted = "FORCE_SC_ACCEPTED"

// Send passes a message to an endpoint and starts the response flow with what comes back.
type Send struct {
	Endpoint endpoint.Endpoint
	// Implicit is set when the config names no endpoint: a request goes to its To, and a response to the client.
	Implicit bool
	// Receive, if set, gives the key of the sequence that takes the response in place of the out sequence.
	Receive *expr.Value
}

// Mediate sends. In Apache's dialect the flow goes on meanwhile; in WSO2's it ends here.
func (s *Send) Mediate(f *Flow) error {
	goesOn := f.library.apache && f.hasRest()
	if s.Implicit && f.isResponse() {
		if !goesOn {
			f.Stop()
			return f.reply(f.Message)
		}
		reply, err := f.Message.Clone()
		if err != nil {
			return err
		}
		return f.reply(reply)
	}
	recipients, err := endpoint.Recipients(s.Endpoint, f.Message)
	if err != nil {
		return err
	}
	if !goesOn {
		f.Stop()
	}
	switch early := acceptsEarly(f.Message); {
	case (early || goesOn) && handsOver(s.Endpoint, f.Message):
		return handOver(f.Message, s.Endpoint, recipients)
	case recipients != nil:
		return f.sendCopies(recipients, early, s.exchange)
	case goesOn || early:
		return f.sendCopies([]endpoint.Endpoint{s.Endpoint}, early, s.exchange)
	}
	return s.exchange(f, s.Endpoint)
}

// exchange sends, waits, and turns the flow into the response's.
func (s *Send) exchange(f *Flow, to endpoint.Endpoint) error {
	f.Stop()
	var receive *Sequence
	if s.Receive != nil {
		key, _, err := s.Receive.Text(f.Message)
		if err != nil {
			return err
		}
		receive = Named(expr.Literal(key))
	}
	response, err := f.send(to, f.Message)
	if err != nil || response == nil {
		return err
	}
	f.Message = response
	return f.enterResponseFlow(receive)
}

// send returns the response, or nil for a one-way message.
func (f *Flow) send(to endpoint.Endpoint, request *message.Message) (*message.Message, error) {
	response, err := to.Send(request)
	if err != nil {
		if response != nil {
			f.Message = response
		}
		return nil, err
	}
	if transport.IsOneWay(request) {
		return nil, nil
	}
	return response, nil
}

// sendCopies starts a branch for each endpoint, in which exchange sends a copy of the message.
// With accept, the client gets its 202 first.
func (f *Flow) sendCopies(to []endpoint.Endpoint, accept bool, exchange func(*Flow, endpoint.Endpoint) error) error {
	branches := make([]*Flow, len(to))
	for i, recipient := range to {
		m, err := f.Message.Clone()
		if err != nil {
			return err
		}
		if len(to) > 1 {
			markPart(m, f.Message.ID(), "", i, len(to))
		}
		branches[i] = f.Branch(m)
		branches[i].then(Func(func(b *Flow) error { return exchange(b, recipient) }))
	}
	if accept {
		f.Message.Exchange().Answer(nil)
	}
	for _, b := range branches {
		if err := b.start(); err != nil {
			return err
		}
	}
	return nil
}

// enterResponseFlow drops the request's path and runs receive, else the out sequence, else replies.
func (f *Flow) enterResponseFlow(receive *Sequence) error {
	if err := f.detour(); err != nil {
		return err
	}
	f.Message.Response = true
	f.faulted = false
	f.restart()
	switch {
	case receive != nil:
		f.Enter(receive)
	case f.service.Out != nil:
		f.Enter(f.service.Out)
	default:
		return f.reply(f.Message)
	}
	return nil
}

// acceptsEarly reports whether the client is to get its 202 without waiting for the backend.
func acceptsEarly(m *message.Message) bool {
	return m.IsTrue(message.Axis2, forceAccepted) && !m.Exchange().Answered()
}
