package endpoint

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const maxRecipients = 1000 // in a list that a message supplies

// RecipientList sends a copy of a message to each child that is ready.
//
// A caller that can run a flow for each response asks Recipients. Send waits for all the copies,
// and returns the first error in the list's order, or else the first response.
type RecipientList struct {
	Common
	Children []Node
	// Addresses, if set, gives URLs separated by commas. The only child is then a leaf whose address is
	// the message's To, and gets a copy for each.
	Addresses *expr.Value
}

// Send implements Endpoint.
func (l *RecipientList) Send(m *message.Message) (*message.Message, error) {
	return send(l, m, terms{})
}

func (l *RecipientList) children() []Node { return l.Children }
func (l *RecipientList) kind() string     { return "recipientlist" }

// Recipients returns the ready recipients if e is a recipient list or refers to one, and otherwise nil.
// Each is to be sent a copy of its own.
func Recipients(e Endpoint, m *message.Message) ([]Endpoint, error) {
	n, _ := e.(Node)
	if !leadsToList(n, m) {
		return nil, nil
	}
	var found []Endpoint
	_, err := send(n, m, terms{collect: &found})
	return found, err
}

func leadsToList(n Node, m *message.Message) bool {
	for range maxDepth {
		r, ok := n.(*Reference)
		if !ok || r.set == nil {
			break
		}
		n, _, _ = r.resolve(m) // Send reports the error
	}
	_, ok := n.(*RecipientList)
	return ok
}

// recipient is one child of a list, with what the list adds to its copy.
type recipient struct {
	list  *RecipientList
	child Node
	to    string
	terms terms
}

func (r recipient) Send(m *message.Message) (*message.Message, error) {
	defer r.address(m)()
	return send(r.child, m, r.terms)
}

func (r recipient) address(m *message.Message) (undo func()) {
	to, byClient := m.To, m.ToByClient
	if r.to != "" {
		m.To, m.ToByClient = r.to, false
	}
	return func() { m.To, m.ToByClient = to, byClient }
}

func (r recipient) probe(m *message.Message) outcome {
	defer r.address(m)()
	t := trip{terms: r.terms}
	t.probing = true
	return visit(r.child, m, &t)
}

// detached is a recipient that is sent to after its list's turn is over, so it sets the list's properties itself.
type detached struct{ recipient }

func (d detached) Send(m *message.Message) (*message.Message, error) {
	carrier := &Reference{Target: d.child}
	carrier.set, carrier.Properties, carrier.OnError = d.list.set, d.list.Properties, d.list.OnError
	d.child = carrier
	d.list.record.counters.inFlight.Add(1)
	defer d.list.record.counters.inFlight.Add(-1)
	return d.recipient.Send(m)
}

func (l *RecipientList) try(m *message.Message, t *trip) outcome {
	switch {
	case t.draining:
		return switchedOff(&l.Common)
	case t.pinned != nil:
		return notReady(&l.Common, "not the session's endpoint", 0)
	}
	ready, o := l.ready(m, t.terms)
	switch {
	case len(ready) == 0 || t.probing:
		return o
	case t.collect != nil:
		for _, r := range ready {
			if leadsToList(r.child, m) {
				visit(r.child, m, t)
			} else {
				*t.collect = append(*t.collect, detached{r})
			}
		}
		return o
	}
	t.spent = append(t.spent, l)
	return sendToAll(ready, m)
}

func (l *RecipientList) ready(m *message.Message, asked terms) ([]recipient, outcome) {
	all, err := l.recipients(m)
	if err != nil {
		return nil, unsendable(err)
	}
	asked.collect = nil
	var none refusals
	var ready []recipient
	for _, r := range all {
		r.terms = asked
		// One that is worth waiting for counts as ready, and so does one that will fail: its own flow sees the error.
		if o := r.probe(m); o.comeBack > 0 || !none.add(&o) {
			ready = append(ready, r)
		}
	}
	if len(ready) == 0 {
		return nil, none.outcome(&l.Common)
	}
	return ready, outcome{}
}

func (l *RecipientList) recipients(m *message.Message) (all []recipient, err error) {
	if l.Addresses == nil {
		for _, child := range l.Children {
			all = append(all, recipient{list: l, child: child})
		}
		return all, nil
	}
	list, _, err := l.Addresses.Text(m)
	for to := range strings.SplitSeq(list, ",") {
		if to = strings.TrimSpace(to); to == "" {
			continue
		}
		if len(all) == maxRecipients {
			return nil, errorcodes.Refuse(http.StatusBadRequest, "A recipient list has at most %d addresses", maxRecipients)
		}
		all = append(all, recipient{list: l, child: l.Children[0], to: to})
	}
	return all, err
}

func sendToAll(recipients []recipient, m *message.Message) outcome {
	copies := make([]*message.Message, len(recipients))
	for i := range copies {
		var err error
		if copies[i], err = m.Clone(); err != nil {
			return unsendable(err)
		}
	}
	outcomes := make([]outcome, len(recipients))
	var sends sync.WaitGroup
	for i, r := range recipients {
		sends.Go(func() {
			response, err := r.Send(copies[i])
			if outcomes[i].response = response; err != nil {
				outcomes[i].err = errorcodes.From(err)
			}
		})
	}
	sends.Wait()
	chosen := max(slices.IndexFunc(outcomes, func(o outcome) bool { return o.err != nil }), 0)
	for i, o := range outcomes {
		if i != chosen {
			transport.Discard(o.response)
		}
	}
	return outcomes[chosen]
}
