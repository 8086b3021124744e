package parser

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/transport/timer"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

const messageInjector = "org.apache.synapse.startup.tasks.MessageInjector"

var taskFormats = map[string]message.Format{"soap11": message.SOAP11, "soap12": message.SOAP12, "pox": message.POX, "get": message.POX}

func (b *builder) task(e *element) {
	name := e.required("name")
	e.has("group") // Quartz's own filing
	if class := e.field("class").or(messageInjector); class != messageInjector {
		e.unsupported("the task class %s is Java, which cannot run; use MessageInjector with a sequence that has a <class>", class)
		return
	}
	t := &timer.Timer{Name: name, Count: 1, Logger: b.options.Logger}
	if trigger := e.child("trigger"); trigger != nil {
		readTrigger(trigger, t)
	}
	properties := taskProperties{task: e, byName: map[string]*element{}}
	for _, p := range e.children("property") {
		properties.byName[p.required("name")] = p
	}
	s := &service.Source{Name: "task " + name, Listener: t, Settings: xmltree.String(e.node)}
	switch properties.field("injectTo").choice("main", "main", "sequence", "proxy") {
	case "sequence":
		s.Service = &mediator.Service{In: b.sequenceByKey(properties.field("sequenceName").required())}
	case "proxy":
		s.Proxy = properties.field("proxyName").required().text
		b.expect(e, "proxy", s.Proxy)
	default:
		main := mediator.Named(expr.Literal("main"))
		s.Service = &mediator.Service{In: main, Out: main}
	}
	t.Fill = b.taskMessage(properties, s)
	for name, p := range properties.byName {
		p.ignored("the property %q of this task has no effect", name)
		p.skip()
	}
	if b.declare(e, "task", name) {
		b.addSource(s)
	}
}

func readTrigger(e *element, t *timer.Timer) {
	once := e.field("once").resolved().boolean(false)
	t.Interval = e.field("interval").resolved().duration(0, time.Second)
	t.Count = max(e.field("count").resolved().integer(0, -1, math.MaxInt), 0)
	switch cron := e.field("cron").resolved().text; {
	case cron != "" && t.Interval > 0:
		e.invalid(`<trigger> cannot have both "cron" and "interval"`)
	case cron != "":
		var err error
		if t.Cron, err = timer.ParseCron(cron); err != nil {
			e.invalid("cron %q: %v", cron, err)
		}
	case once:
		t.Count = 1
	case t.Interval == 0 && t.Count != 1:
		e.invalid(`<trigger> needs "interval", "cron" or once="true"`)
	}
}

// taskProperties hands out a task's properties, and keeps those that nobody asked for.
type taskProperties struct {
	task   *element
	byName map[string]*element
}

func (t taskProperties) take(name string) *element {
	defer delete(t.byName, name)
	return t.byName[name]
}

func (t taskProperties) field(name string) field {
	if p := t.take(name); p != nil {
		return field{p.attr("value"), name, p}.resolved()
	}
	return field{name: name, at: t.task}
}

func (b *builder) taskMessage(properties taskProperties, s *service.Source) func(*message.Message) error {
	var payload *registry.Resource
	key := properties.field("registryKey")
	if p := properties.take("message"); p != nil {
		if nodes := p.inline(); len(nodes) > 0 {
			payload = registry.InlineXML(nodes[0], p.file)
		} else if text := p.attr("value"); text != "" {
			payload = registry.Inline(text, p.file)
		}
	}
	if key.text != "" {
		if payload = b.resource(key.at, key.text); payload != nil {
			text, _ := payload.Text()
			s.Settings += text
		}
	}
	to, action := properties.field("to").text, properties.field("soapAction").text
	setting := properties.field("format")
	format := strings.ToLower(setting.or("soap11"))
	if _, known := taskFormats[format]; !known {
		setting.at.ignored("the format %q has no effect: it is none of soap11, soap12, pox and get", setting.text)
		format = "soap11"
	}

	return func(m *message.Message) error {
		if payload == nil && key.text != "" {
			return fmt.Errorf("there is no registry item %q", key.text)
		}
		m.Method, m.To = http.MethodPost, to
		if format == "get" {
			m.Method = http.MethodGet
		}
		if err := fillTaskBody(m, payload, format); err != nil {
			return err
		}
		if action != "" {
			m.SetAction(action)
		}
		return nil
	}
}

func fillTaskBody(m *message.Message, payload *registry.Resource, format string) error {
	m.Headers.Set("Content-Type", "application/xml")
	if payload != nil {
		text, err := payload.Text()
		if err != nil {
			return err
		}
		if _, err := payload.XML(); err != nil {
			m.SetJSON([]byte(text))
			_, err = m.JSON()
			return err
		}
		m.SetContent(message.Bytes([]byte(text)))
	}
	return m.ConvertTo(taskFormats[format])
}
