package parser

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/internal/resilience"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/mediator"
)

const (
	day            = 24 * time.Hour
	maxConcurrency = 1000
)

// durationWithin is duration for one of our own settings, which has a range.
func (f field) durationWithin(fallback, least, most time.Duration) time.Duration {
	switch d := f.duration(-1, time.Millisecond); {
	case d < 0:
	case d < least || d > most:
		f.wrong(fmt.Sprintf("from %v to %dh", least, most/time.Hour))
	default:
		return d
	}
	return fallback
}

func (b *builder) addChannel(e *element, name string, c delivery.Channel) {
	if b.declare(e, "channel", name) {
		b.config.Delivery.Channels = append(b.config.Delivery.Channels, c)
	}
}

func (b *builder) channelEndpoint(e *element) endpoint.Endpoint {
	if inline := e.requiredChild("endpoint"); inline != nil {
		return b.endpoint(inline)
	}
	return nil
}

func (b *builder) webhooks(e *element) {
	w := &delivery.Webhooks{
		ChannelBase:  delivery.ChannelBase{Name: e.required("name")},
		Event:        e.field("event").expression(),
		Conversation: e.field("conversation").expression(),
		Hooks:        map[string]*delivery.Webhook{},
		Concurrency:  e.field("concurrency").integer(64, 1, maxConcurrency),
		Retention:    e.field("retentionTime").resolved().durationWithin(0, 2*time.Second, 3*day),
		RecoveryRate: e.field("recoveryRate").number(0, 0.001),
	}
	w.Backoff.Delay = e.field("initialBackoff").durationWithin(2*time.Second, time.Millisecond, 3*day)
	w.Backoff.MaxDelay = e.field("maxBackoff").durationWithin(max(5*time.Minute, w.Backoff.Delay), w.Backoff.Delay, 3*day)
	for _, name := range []string{"initialBackoff", "maxBackoff", "recoveryRate"} {
		if e.attr(name) != "" && e.attr("retentionTime") == "" {
			e.ignored("%s has no effect without retentionTime", name)
		}
	}

	common := readWebhook(e, delivery.Webhook{Timeout: 10 * time.Second, RetryInterval: 30 * time.Second})
	e.requiredChild("esb:webhook")
	for _, child := range e.children("esb:webhook") {
		hook, event := readWebhook(child, common), child.field("event").or(delivery.AnyEvent)
		hook.Endpoint = b.channelEndpoint(child)
		switch {
		case w.Hooks[queue.Key(event)] != nil:
			child.invalid("there is already a webhook for the event %q", event)
		case event != delivery.AnyEvent && e.attr("event") == "":
			child.invalid(`<esb:webhooks> needs the attribute "event", to tell which messages are %q`, event)
		}
		w.Hooks[queue.Key(event)] = &hook
	}
	b.addChannel(e, w.Name, w)
}

// readWebhook reads the settings that a webhook may have of its own or take from its channel.
func readWebhook(e *element, hook delivery.Webhook) delivery.Webhook {
	hook.Timeout = e.field("timeout").durationWithin(hook.Timeout, time.Millisecond, day)
	hook.RetryInterval = e.field("retryInterval").durationWithin(hook.RetryInterval, time.Millisecond, 3*day)
	if retries := e.field("maxRetries"); retries.text != "" {
		hook.MaxRetries = retries.integer(0, 0, 5)
		hook.BestEffort = hook.MaxRetries == 0
	}
	if codes := e.field("successCodes").statuses(); codes != nil {
		hook.SuccessCodes = codes
	}
	if e.has("secret") {
		var err error
		if hook.Keys, err = delivery.ParseSecrets(e.field("secret").resolved().required().text); err != nil {
			e.invalid("%v", err)
		}
	}
	return hook
}

func (b *builder) partner(e *element) {
	const year = 365 * day
	p := &delivery.Partner{
		ChannelBase:       delivery.ChannelBase{Name: e.required("name")},
		Endpoint:          b.channelEndpoint(e),
		Concurrency:       e.field("concurrency").integer(1, 1, maxConcurrency),
		Pacing:            resilience.Backoff{Strategy: resilience.Fixed, Delay: e.field("pacingInterval").durationWithin(5*time.Minute, time.Millisecond, year)},
		PacingCount:       e.field("pacingCount").integer(10, 0, math.MaxInt32),
		TimeToAcknowledge: e.field("timeToAcknowledge").durationWithin(2*time.Hour, time.Millisecond, year),
		RetryCount:        e.field("retryCount").integer(3, 0, math.MaxInt),
		OnFailure:         b.sequenceByKey(e.field("onFailure")),
	}
	if e.field("backoff").choice("fixed", "fixed", "exponential") == "exponential" {
		p.Pacing.Strategy = resilience.Exponential
	}
	if p.Pacing.Delay > (p.TimeToAcknowledge-1)/(time.Duration(p.PacingCount)+1) {
		e.invalid("pacingInterval × (pacingCount + 1) must be less than timeToAcknowledge, and %v × %d is not less than %v",
			p.Pacing.Delay, p.PacingCount+1, p.TimeToAcknowledge)
	}
	b.addChannel(e, p.Name, p)
}

// checkChannel calls check, once all channels are known, with the one that a setting names, unless that is an expression.
func (b *builder) checkChannel(name field, check func(isPartner bool)) {
	if name.text == "" || strings.Contains(name.text, "{") {
		return
	}
	b.expect(name.at, "channel", name.text)
	b.later(func() {
		if channel := b.config.Delivery.Channel(name.text); channel != nil {
			_, isPartner := channel.(*delivery.Partner)
			check(isPartner)
		}
	})
}

func (b *builder) deliver(e *element) mediator.Mediator {
	to, kind, conversation := e.field("to").required(), e.field("kind"), e.field("conversation")
	d := &delivery.Deliver{
		Config: &b.config.Delivery, To: to.value(), Conversation: conversation.expression(),
		Kind: delivery.Kind(kind.choice("", "request", "response", "signal", "failure")),
	}
	if d.Kind == delivery.KindRequest || d.Kind == delivery.KindResponse {
		conversation.required()
	}
	b.checkChannel(to, func(isPartner bool) {
		if isPartner {
			kind.required()
		} else if kind.text != "" {
			e.invalid(`"kind" is for partners, and %q is a webhook channel`, to.text)
		}
	})
	return d
}

func (b *builder) received(e *element) mediator.Mediator {
	from := e.field("from").required()
	b.checkChannel(from, func(isPartner bool) {
		if !isPartner {
			e.invalid("<esb:received> is for partners, and %q is a webhook channel", from.text)
		}
	})
	return &delivery.Received{
		Config: &b.config.Delivery, From: from.value(), Conversation: e.field("conversation").required().expression(),
		Kind: delivery.Kind(e.field("kind").required().choice("", "receipt", "exception", "response", "failure")),
	}
}
