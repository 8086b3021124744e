package parser

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/internal/transport/jms"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

// settingPrefixes begin the names of each transport's parameters. A proxy may have those of several.
var settingPrefixes = map[string][]string{
	"jms":      {"transport.jms.", "jms.", "java.naming.", "queue.", "topic.", "redeliveryPolicy.", "store.jms.", "concurrent.consumers", "userName", "password"},
	"rabbitmq": {"rabbitmq.", "store.rabbitmq."},
	"vfs":      {"transport.vfs.", "transport.PollInterval", "cronExpression"},
}

// remoteListener is the listenerBuilder of a broker or of files.
func remoteListener(scheme string) listenerBuilder {
	return func(b *builder, parameters *element, name string) (listener transport.Listener) {
		readSettings(parameters, scheme, func(s *transport.Settings) {
			listener = b.options.Transports.Listeners[scheme](name, s)
		})
		parameters.parameter("coordination") // engines share a queue, and lock the files of a folder
		return listener
	}
}

func (b *builder) jmsStore(e *element, store *delivery.Store) {
	store.Type = "jms-message-store"
	readSettings(e, "jms", func(s *transport.Settings) { store.Broker = b.options.Transports.JMS.NewStore(store.Name, s) })
}

func (b *builder) rabbitMQStore(e *element, store *delivery.Store) {
	store.Type = "rabbitmq-message-store"
	readSettings(e, "rabbitmq", func(s *transport.Settings) { store.Broker = b.options.Transports.RabbitMQ.NewStore(store.Name, s) })
}

// readSettings lets a transport read its parameters among e's children, and reports what it found wrong or did not want.
func readSettings(e *element, scheme string, read func(*transport.Settings)) {
	values, places := map[string]string{}, map[string]*element{}
	for _, kid := range e.elements() {
		name := kid.attr("name")
		ours := slices.ContainsFunc(settingPrefixes[scheme], func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		if kid.name != "parameter" || !ours && name != "interval" && name != "sequential" || places[name] != nil {
			continue
		}
		values[name], places[name] = e.parameter(name).text, kid
		if name == jms.ContentType {
			for _, rules := range kid.children("rules") {
				for _, rule := range []string{"jmsProperty", "textMessage", "bytesMessage", "default"} {
					values[name+"."+rule] = rules.childField(rule).text
				}
			}
		}
	}
	s := transport.NewSettings(values)
	read(s)
	reportSettings(s, func(name string) *element {
		if places[name] == nil {
			return e
		}
		return places[name]
	})
}

// remoteAddress reports what is wrong with the URI of a broker, file or mail endpoint.
func remoteAddress(scheme string) func(*element, string) {
	return func(e *element, uri string) {
		reportSettings(e.b.options.Transports.Senders[scheme].Check(uri), func(string) *element { return e })
	}
}

func reportSettings(s *transport.Settings, placeOf func(setting string) *element) {
	for _, p := range s.Problems {
		switch at := placeOf(p.Setting); p.Kind {
		case transport.Invalid:
			at.invalid("%s", p.Text)
		case transport.Unsupported:
			at.report(SeverityError, CodeUnsupported, "%s", p.Text)
		case transport.Unresolved:
			at.missing("%s", p.Text)
		case transport.Advice:
			at.advice("%s", p.Text)
		}
	}
	for _, name := range s.Unread() {
		placeOf(name).ignored("the parameter %q has no effect%s", name, spelling.Suggest(name, s.Known()))
	}
}

// withWrapper puts a proxy's Wrapper, written as {namespace}name, before its first mediator.
func withWrapper(proxy *element, in *mediator.Sequence) *mediator.Sequence {
	name := proxy.parameter("Wrapper")
	if name.text == "" || in == nil {
		return in
	}
	w := &mediator.Wrapper{Local: name.text}
	if rest, qualified := strings.CutPrefix(name.text, "{"); qualified {
		w.Namespace, w.Local, _ = strings.Cut(rest, "}")
	}
	if !xmltree.IsName(w.Local) {
		name.wrong("an element's name, such as {urn:orders}line")
	}
	return &mediator.Sequence{Steps: []mediator.Mediator{w, in}}
}
