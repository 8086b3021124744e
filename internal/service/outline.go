package service

// The types of service, which is whatever starts a message on its way.
const (
	TypeProxy     = "proxy"
	TypeAPI       = "api"
	TypeInbound   = "inbound"
	TypeTask      = "task"
	TypeMain      = "main"
	TypeProcessor = "processor"
	TypeChannel   = "channel"
)

// TypeOf returns the type of service that a top-level element is, or "" if it is none.
func TypeOf(element, name string) string {
	switch element {
	case TypeProxy, TypeAPI, TypeTask:
		return element
	case "inboundEndpoint":
		return TypeInbound
	case "messageProcessor":
		return TypeProcessor
	case "esb:webhooks", "esb:partner":
		return TypeChannel
	case "sequence":
		if name == "main" {
			return TypeMain
		}
	}
	return ""
}

// SourceName is the name of the Source of an inbound endpoint or a task, and "" for any other service.
func SourceName(serviceType, name string) string {
	switch serviceType {
	case TypeInbound:
		return "inbound endpoint " + name
	case TypeTask:
		return "task " + name
	}
	return ""
}

// Outline is a top-level element as the admin API may show it. It holds no secret.
type Outline struct {
	XML string
	// Attributes has those of its children too, as "trigger.interval".
	Attributes map[string]string
	Parameters map[string]string
	// Children are the names of its elements.
	Children []string
}
