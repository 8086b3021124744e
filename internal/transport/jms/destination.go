package jms

import (
	"cmp"
	"strings"

	"github.com/esb/esb/internal/transport"
)

// destinationKind has the values of the JMS mapping's x-opt-jms-dest and x-opt-jms-reply-to.
type destinationKind int8

const (
	queue destinationKind = iota
	topic
	temporaryQueue
	temporaryTopic
)

type destination struct {
	name string
	kind destinationKind
}

// readDestination applies JNDI's conventions to a name: dynamicTopics/X, and queue.NAME for its physical name.
func readDestination(s *transport.Settings, name, kind string) destination {
	if physical := s.Text("queue." + name); physical != "" {
		return destination{physical, queue}
	}
	if physical := s.Text("topic." + name); physical != "" {
		return destination{physical, topic}
	}
	if rest, ok := strings.CutPrefix(name, "dynamicTopics/"); ok {
		return destination{rest, topic}
	}
	if rest, ok := strings.CutPrefix(name, "dynamicQueues/"); ok || !strings.EqualFold(kind, "topic") {
		return destination{rest, queue}
	}
	return destination{name, topic}
}

func readMainDestination(s *transport.Settings, name string) destination {
	kind := cmp.Or(
		s.Choice("transport.jms.DestinationType", "", "queue", "topic", "generic"),
		s.Choice("transport.jms.ConnectionFactoryType", "", "queue", "topic", "generic"))
	if kind == "" && s.Text("transport.jms.ConnectionFactoryJNDIName") == "TopicConnectionFactory" {
		kind = "topic"
	}
	return readDestination(s, name, kind)
}

func readReplyDestination(s *transport.Settings) destination {
	return readDestination(s, s.Text("transport.jms.ReplyDestination"), s.Choice("transport.jms.ReplyDestinationType", "queue", "topic", "generic"))
}

// capability is how Artemis learns the kind of a destination.
func (d destination) capability() string {
	return [...]string{"queue", "topic", "temporary-queue", "temporary-topic"}[d.kind]
}

// address adds the prefix by which ActiveMQ Classic learns the kind; it names the prefixes when a connection opens.
func (s *session) address(d destination) string {
	prefix, _ := s.conn.Properties()[d.capability()+"-prefix"].(string)
	if strings.Contains(d.name, "://") {
		return d.name
	}
	return prefix + d.name
}
