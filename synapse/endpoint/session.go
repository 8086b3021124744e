package endpoint

import (
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Affinity is where a session's id is found. Its values are the types of <session>.
type Affinity string

// The kinds of affinity.
const (
	byCookie       Affinity = "http"                // a session cookie that the backend sets
	byServiceGroup Affinity = "soap"                // Axis2's ServiceGroupId, which the backend hands out
	byClientID     Affinity = "simpleClientSession" // a ClientID header that the client makes up
)

const (
	axis2Namespace   = "http://ws.apache.org/namespaces/axis2"
	synapseNamespace = "http://ws.apache.org/ns/synapse"
)

var sessionCookies = []string{"JSESSIONID", "PHPSESSID", "phpMyAdmin", "wordpress_test_cookie"}

// Session makes a load balancer sticky. After its first message, a session fails over
// only within a Failover that holds its leaf.
type Session struct {
	Affinity Affinity
	// Timeout is how long a session lasts after its latest successful message.
	Timeout time.Duration
}

func (s *Session) try(b *LoadBalance, m *message.Message, t *trip) outcome {
	ids, err := s.requestIDs(m)
	if err != nil {
		return unsendable(err)
	}
	table := b.set.runtime.sessions
	if s.Affinity == byClientID && len(ids) > 0 && !t.opening {
		t.opening = true // a group further down must not wait for this very message
		defer table.awaitFirst(b, ids[0])()
	}
	var o outcome
	if id, leaf := table.find(b, ids); leaf != nil {
		ids, o = []string{id}, sendPinned(leaf, b, m, t)
	} else if o = s.begin(ids, b, m, t); s.Affinity != byClientID {
		ids = nil
	}
	if !o.succeeded() || len(t.taken) == 0 {
		return o
	}
	if ids = append(ids, s.responseIDs(o.response)...); len(ids) > 0 {
		t.sessionUntil = time.Now().Add(s.Timeout)
		table.bind(b, ids, t.taken[0], t.sessionUntil)
		for _, n := range t.taken {
			n.Settings().record.extendSessions(t.sessionUntil)
		}
	}
	return o
}

// begin takes unknown ids off the message, so that the backend starts a session that we get to see.
func (s *Session) begin(unknown []string, b *LoadBalance, m *message.Message, t *trip) outcome {
	if len(unknown) > 0 && s.Affinity == byCookie {
		m.Headers = withoutSessionCookies(m.Headers)
	}
	if len(unknown) > 0 && s.Affinity == byServiceGroup {
		envelope, err := m.EditEnvelope()
		if err != nil {
			return unsendable(err)
		}
		xmltree.Remove(headerBlock(envelope, axis2Namespace, "ServiceGroupId"))
	}
	return b.balance(m, t)
}

func sendPinned(leaf Node, b *LoadBalance, m *message.Message, t *trip) outcome {
	t.pinned = leaf
	o := offerInOrder(b, m, t)
	t.pinned = nil
	o.final = o.final || o.err != nil && o.comeBack == 0
	if o.refused() {
		o.refusal.code, o.refusal.why = errorcodes.SessionNotReady, "the session's endpoint "+leaf.Settings().Name+" is not ready"
		o.refusal.off = false
		if o.comeBack == 0 {
			return unsendable(o.refusal.error())
		}
	}
	return o
}

func (s *Session) requestIDs(m *message.Message) (ids []string, err error) {
	if s.Affinity == byCookie {
		for _, h := range m.Headers {
			if strings.EqualFold(h.Name, "Cookie") {
				ids = append(ids, slices.DeleteFunc(cookies(h.Value), func(c string) bool { return !isSessionCookie(c) })...)
			}
		}
		return ids, nil
	}
	if !m.Format().IsSOAP() {
		return nil, nil
	}
	envelope, err := m.Envelope()
	if err != nil {
		return nil, err
	}
	if s.Affinity == byServiceGroup {
		return idIn(headerBlock(envelope, axis2Namespace, "ServiceGroupId")), nil
	}
	return idIn(headerBlock(envelope, synapseNamespace, "ClientID")), nil
}

func (s *Session) responseIDs(response *message.Message) (ids []string) {
	switch {
	case response == nil:
	case s.Affinity == byCookie:
		for _, h := range response.Headers {
			if strings.EqualFold(h.Name, "Set-Cookie") && isSessionCookie(cookies(h.Value)[0]) {
				ids = append(ids, cookies(h.Value)[0])
			}
		}
	case s.Affinity == byServiceGroup && response.Format().IsSOAP():
		envelope, err := response.Envelope()
		if err != nil {
			return nil // it starts no session, and is relayed as it is
		}
		block := headerBlock(envelope, xmlns.AddressingFinal, "ReplyTo")
		for _, step := range [][2]string{{xmlns.AddressingFinal, "ReferenceParameters"}, {axis2Namespace, "ServiceGroupId"}} {
			if block != nil {
				block = xmltree.Child(block, step[0], step[1])
			}
		}
		return idIn(block)
	}
	return ids
}

func headerBlock(envelope *xmltree.Node, namespace, name string) *xmltree.Node {
	header := message.SOAPHeader(envelope, false)
	if header == nil {
		return nil
	}
	return xmltree.Child(header, namespace, name)
}

func idIn(block *xmltree.Node) []string {
	if block == nil || strings.TrimSpace(xmltree.Text(block)) == "" {
		return nil
	}
	return []string{block.Data + " " + strings.TrimSpace(xmltree.Text(block))}
}

func cookies(header string) []string {
	pieces := strings.Split(header, ";")
	for i := range pieces {
		pieces[i] = strings.TrimSpace(pieces[i])
	}
	return pieces
}

func isSessionCookie(cookie string) bool {
	name, value, _ := strings.Cut(cookie, "=")
	return value != "" && slices.ContainsFunc(sessionCookies, func(known string) bool { return strings.Contains(name, known) })
}

func withoutSessionCookies(headers message.Headers) (kept message.Headers) {
	for _, h := range headers {
		if strings.EqualFold(h.Name, "Cookie") {
			if h.Value = strings.Join(slices.DeleteFunc(cookies(h.Value), isSessionCookie), "; "); h.Value == "" {
				continue
			}
		}
		kept = append(kept, h)
	}
	return kept
}
