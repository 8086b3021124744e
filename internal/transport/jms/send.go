package jms

import (
	"context"
	"fmt"
	"strings"

	"github.com/Azure/go-amqp"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// endpoint is what an endpoint's URI says.
type endpoint struct {
	broker
	format
	to, replyTo destination
}

func (t *Transport) readEndpoint(uri string) (endpoint, *transport.Settings) {
	base, s := transport.SplitSettings(uri)
	_, name, _ := strings.Cut(base, ":")
	if name = transport.Unescape(strings.TrimLeft(name, "/")); name == "" {
		s.Report(transport.Invalid, "", "the URI names no destination, as jms:/orders does")
	}
	b, _ := t.readBroker(s)
	return endpoint{broker: b, format: readFormat(s), to: readMainDestination(s, name), replyTo: readReplyDestination(s)}, s
}

// Check reads an endpoint's URI, and uses no network.
func (t *Transport) Check(uri string) *transport.Settings {
	_, s := t.readEndpoint(uri)
	return s
}

// Send returns once the broker has accepted the message; unless that is one-way, once its reply is there too.
func (t *Transport) Send(m *message.Message, to transport.Target) (*message.Message, error) {
	e, settings := t.readEndpoint(to.URI)
	if err := settings.Err(); err != nil {
		return nil, err
	}
	if name := transport.ConfigOption(m, "JMS_REPLY_TO"); name != "" {
		e.replyTo = readDestination(settings, name, transport.ConfigOption(m, "JMS_REPLY_TO_TYPE"))
	}
	out, err := e.outgoing(m)
	if err != nil {
		return nil, err
	}
	if transport.IsOneWay(m) {
		return nil, t.pool.Do(m.Context(), e.broker, to, func(ctx context.Context, s *session) error {
			if e.replyTo.name != "" {
				setReplyTo(out, s.address(e.replyTo), e.replyTo.kind)
			}
			return s.send(ctx, e.to, out)
		})
	}
	var reply *amqp.Message
	to = to.Shorter(transport.Millis(transport.ConfigOption(m, "JMS_WAIT_REPLY")))
	if err := t.pool.Do(m.Context(), e.broker, to, func(ctx context.Context, s *session) (err error) {
		reply, err = s.request(ctx, e, out)
		return err
	}); err != nil {
		return nil, err
	}
	response := m.NewResponse()
	if err := e.fill(response, reply); err != nil {
		return nil, errorcodes.New(errorcodes.MalformedResponse, err)
	}
	return response, nil
}

func setReplyTo(out *amqp.Message, address string, kind destinationKind) {
	out.Properties.ReplyTo, out.Annotations[replyToAnnotation] = &address, int8(kind)
}

// send returns nil only if the broker accepted the message. The library's own Send also does for one that it released.
func (s *session) send(ctx context.Context, to destination, out *amqp.Message) error {
	sender, err := s.sender(ctx, to)
	if err != nil {
		return err
	}
	out.Properties.To, out.Annotations[destAnnotation] = new(s.address(to)), int8(to.kind)
	receipt, err := sender.SendWithReceipt(ctx, out, nil)
	if err != nil {
		return err
	}
	state, err := receipt.Wait(ctx)
	if _, accepted := state.(*amqp.StateAccepted); err == nil && !accepted {
		return fmt.Errorf("the broker did not accept the message: %v", state)
	}
	return err
}

func (s *session) sender(ctx context.Context, to destination) (*amqp.Sender, error) {
	const maxSenders = 16
	if sender := s.senders[to]; sender != nil {
		return sender, nil
	}
	for other, sender := range s.senders {
		if len(s.senders) >= maxSenders {
			delete(s.senders, other)
			_ = sender.Close(ctx) // the broker may have closed it first, as it does for a temporary queue
		}
	}
	sender, err := s.NewSender(ctx, s.address(to), &amqp.SenderOptions{TargetCapabilities: []string{to.capability()}})
	if err == nil {
		s.senders[to] = sender
	}
	return sender, err
}

// request sends and waits for the reply: on a temporary queue of its own, or by a selector on the named destination.
func (s *session) request(ctx context.Context, e endpoint, out *amqp.Message) (*amqp.Message, error) {
	// A service answers with the request's correlation id or with its message id.
	if out.Properties.CorrelationID == nil {
		out.Properties.CorrelationID = out.Properties.MessageID
	}
	from, address := e.replyTo, ""
	options := &amqp.ReceiverOptions{Credit: 1}
	if from.name == "" {
		from.kind, options.DynamicAddress = temporaryQueue, true
	} else {
		address = s.address(from)
		options.Filters = []amqp.LinkFilter{amqp.NewSelectorFilter(
			"JMSCorrelationID = " + quoted(out.Properties.CorrelationID) + " OR JMSCorrelationID = " + quoted(out.Properties.MessageID))}
	}
	options.SourceCapabilities = []string{from.capability()}
	receiver, err := s.NewReceiver(ctx, address, options)
	if err != nil {
		return nil, err
	}
	defer receiver.Close(ctx)
	setReplyTo(out, receiver.Address(), from.kind)
	if err := s.send(ctx, e.to, out); err != nil {
		return nil, err
	}
	reply, err := receiver.Receive(ctx, nil)
	if err != nil {
		return nil, err
	}
	return reply, receiver.AcceptMessage(ctx, reply)
}

// quoted writes a string literal of the selector language.
func quoted(value any) string { return "'" + strings.ReplaceAll(textOf(value), "'", "''") + "'" }
