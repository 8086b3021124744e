package admin

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"

	"github.com/esb/esb/internal/engine"
	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/parser"
)

// The statuses of what an operator can start and stop.
const (
	statusActive   = "active"
	statusInactive = "inactive"
)

// fields are an artifact in Micro Integrator's shape, which differs for each kind.
type fields map[string]any

// An artifactKind is a top-level element that has a route of its own.
type artifactKind struct {
	element, title string
	// selector is the query parameter that asks for one by name.
	selector string
	// subjectType is set for the kinds that can be traced.
	subjectType string
	switchable  bool
	// summary gives the fields of each in the list, and detail those that one alone also has. Either may be nil.
	summary func(artifact) fields
	detail  func(artifact, service.Outline) fields
}

func (k artifactKind) notFound() string { return k.title + " could not be found" }

// artifact is an element of the config, with what the engine knows of it if it is a service.
type artifact struct {
	parser.Artifact
	live   engine.Service
	url    string
	config *parser.Config
}

var (
	proxies = artifactKind{
		element: "proxy", title: "Proxy service", selector: "proxyServiceName", subjectType: service.TypeProxy, switchable: true,
		summary: func(a artifact) fields {
			return fields{"wsdl1_1": a.url + "?wsdl", "wsdl2_0": "", "isRunning": a.live.Running}
		},
		detail: func(a artifact, _ service.Outline) fields { return fields{"eprs": []string{a.url}} },
	}
	apis = artifactKind{
		element: "api", title: "API", selector: "apiName", subjectType: service.TypeAPI,
		summary: func(a artifact) fields { return fields{"url": a.url, "urlList": []string{a.url}} },
		detail:  describeAPI,
	}
	sequences = artifactKind{
		element: "sequence", title: "Sequence", selector: "sequenceName", subjectType: trace.Sequence,
		summary: func(a artifact) fields { return fields{"container": a.File} },
		detail:  func(_ artifact, o service.Outline) fields { return fields{"mediators": o.Children} },
	}
	inboundEndpoints = artifactKind{
		element: "inboundEndpoint", title: "Inbound endpoint", selector: "inboundEndpointName", subjectType: service.TypeInbound, switchable: true,
		summary: func(a artifact) fields {
			return fields{"protocol": a.Outline().Attributes["protocol"], "status": statusOf(a.live.Running)}
		},
		detail: func(_ artifact, o service.Outline) fields {
			parameters := []fields{}
			for _, name := range slices.Sorted(maps.Keys(o.Parameters)) {
				parameters = append(parameters, fields{"name": name, "value": o.Parameters[name]})
			}
			return fields{"sequence": o.Attributes["sequence"], "error": o.Attributes["onError"], "parameters": parameters}
		},
	}
	tasks = artifactKind{
		element: "task", title: "Task", selector: "taskName", subjectType: service.TypeTask, switchable: true,
		summary: func(a artifact) fields { return fields{"status": statusOf(a.live.Running)} },
		detail: func(_ artifact, o service.Outline) fields {
			if cron := o.Attributes["trigger.cron"]; cron != "" {
				return fields{"triggerType": "cron", "cronExpression": cron}
			}
			return fields{"triggerType": "simple", "triggerCount": o.Attributes["trigger.count"], "triggerInterval": o.Attributes["trigger.interval"]}
		},
	}
	templates = artifactKind{element: "template", title: "Template", selector: "name"}
	// A local entry is where a config keeps a password, under any name, so its content is never shown.
	localEntries = artifactKind{element: "localEntry", title: "Local entry", selector: "name"}
)

func statusOf(running bool) string {
	if running {
		return statusActive
	}
	return statusInactive
}

func describeAPI(a artifact, _ service.Outline) fields {
	api := a.config.APIs[slices.IndexFunc(a.config.APIs, func(api *service.API) bool { return api.Name == a.Name })]
	resources := []fields{}
	for _, r := range api.Resources {
		url := cmp.Or(r.Mapping, "N/A")
		if r.Template != nil {
			url = r.Template.String()
		}
		resources = append(resources, fields{"methods": append([]string{}, r.Methods...), "url": url})
	}
	port, _ := strconv.Atoi(cmp.Or(api.Port, "-1")) // the parser has checked it
	return fields{"version": cmp.Or(api.Version, "N/A"), "context": api.Context, "host": api.Hostname, "port": port, "resources": resources}
}

func (a *API) artifactsOf(kind artifactKind) (found []artifact) {
	live := map[string]engine.Service{}
	for _, s := range a.engine.Services() {
		if s.Type == kind.subjectType {
			live[s.Name] = s
		}
	}
	config := a.engine.Config()
	for _, one := range config.Artifacts {
		if one.Kind == kind.element {
			found = append(found, artifact{one, live[one.Name], a.messageURL + live[one.Name].Address, config})
		}
	}
	return found
}

func (a *API) getArtifacts(kind artifactKind) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		all, query := a.artifactsOf(kind), r.URL.Query()
		if !query.Has(kind.selector) {
			var list []fields
			for _, one := range all {
				list = append(list, a.summarize(kind, one))
			}
			writeList(w, r, list, func(f fields) string { return fmt.Sprint(f["name"]) })
			return
		}
		i := slices.IndexFunc(all, func(one artifact) bool { return one.Name == query.Get(kind.selector) })
		if i < 0 {
			writeError(w, http.StatusNotFound, kind.notFound())
			return
		}
		shown := a.summarize(kind, all[i])
		if kind.element != localEntries.element {
			outline := all[i].Outline()
			if shown["configuration"] = outline.XML; kind.detail != nil {
				maps.Copy(shown, kind.detail(all[i], outline))
			}
		}
		writeJSON(w, http.StatusOK, shown)
	}
}

func (a *API) summarize(kind artifactKind, one artifact) fields {
	shown := fields{"name": one.Name, "file": one.File}
	if kind.subjectType != "" {
		shown["stats"], shown["tracing"] = "enabled", a.tracing(kind.subjectType, one.Name)
	}
	if kind.summary != nil {
		maps.Copy(shown, kind.summary(one))
	}
	return shown
}
