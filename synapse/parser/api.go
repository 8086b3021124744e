package parser

import (
	"math"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) api(e *element) {
	api := &service.API{
		Name: e.required("name"), Context: e.required("context"), Version: e.attr("version"),
		Hostname: e.attr("hostname"), Transports: e.field("transports").list(), Documents: b.publishSwagger(e),
	}
	if api.Context != "" && !strings.HasPrefix(api.Context, "/") {
		e.invalid("context must start with a slash, not %q", api.Context)
	}
	if port := e.field("port").integer(0, -1, math.MaxUint16); port > 0 {
		api.Port = strconv.Itoa(port)
	}
	api.Prefix = strings.TrimRight(api.Context, "/")
	versionType := e.field("version-type").choice("none", "none", "url", "context")
	if api.Version != "" {
		api.Name += ":v" + api.Version
		api.Prefix = strings.ReplaceAll(api.Prefix, "{version}", api.Version)
		if versionType == "url" {
			api.Prefix += "/" + api.Version
		}
	}
	for _, source := range e.field("binds-to").list() {
		if source == "default" {
			api.Sources = append(api.Sources, "")
		} else {
			api.Sources = append(api.Sources, inboundName(source))
		}
	}
	for _, r := range e.children("resource") {
		api.Resources = append(api.Resources, b.apiResource(r))
	}
	if len(api.Resources) == 0 {
		e.invalid("<api> needs a <resource>")
	}
	for _, handler := range e.child("handlers").children("handler") {
		b.apiHandler(handler, api)
	}
	b.later(func() {
		api.Mismatch = b.serviceNamed("_resource_mismatch_handler_")
		api.WrongMethod = b.serviceNamed("_method_not_allowed_handler_")
	})
	address := strings.Join(append([]string{api.Hostname, api.Port, api.Prefix}, api.Sources...), "")
	if b.declare(e, "API", api.Name) && b.declare(e, "API context", address) || address == "" {
		b.config.APIs = append(b.config.APIs, api)
	}
}

func (b *builder) publishSwagger(api *element) (documents map[string]*mediator.Service) {
	key := api.attr("publishSwagger")
	if key == "" {
		return nil
	}
	if found := b.resource(api, key); found != nil {
		text, err := found.Bytes()
		if err == nil {
			documents, err = service.Swagger(text)
		}
		if err != nil {
			api.invalid("publishSwagger: %v", err)
		}
	}
	return documents
}

func (b *builder) serviceNamed(sequence string) *mediator.Service {
	if s := b.config.Library.Sequence(sequence); s != nil {
		return &mediator.Service{In: s}
	}
	return nil
}

func (b *builder) apiResource(e *element) *service.Resource {
	r := &service.Resource{
		Service: b.serviceSequences(e), Mapping: e.attr("url-mapping"), ContentType: e.attr("content-type"),
		Protocol: e.field("protocol").choice("", "http", "https"),
	}
	for _, method := range e.field("methods").list() {
		r.Methods = append(r.Methods, field{method, "methods", e}.choice("",
			"GET", "POST", "PUT", "DELETE", "HEAD", "OPTIONS", "PATCH"))
	}
	if agent := e.field("user-agent"); agent.text != "" {
		r.UserAgent = agent.regex()
	}
	if source := e.attr("uri-template"); source != "" && r.Mapping == "" {
		var err error
		if r.Template, err = service.NewTemplate(source); err != nil {
			e.syntax("uri-template %q: %v", source, err)
		}
	}
	return r
}

func (b *builder) apiHandler(e *element, api *service.API) {
	class := e.required("class")
	if !strings.HasSuffix(class, ".CORSRequestHandler") {
		e.unsupported("the handler %s is Java, which cannot run; put its work at the start of each inSequence", class)
		return
	}
	api.CORS = &service.CORS{Origins: []string{"*"}}
	for _, p := range e.children("property") {
		switch value := p.field("value"); p.required("name") {
		case "allowedOrigins", "allowOrigins":
			api.CORS.Origins = value.list()
		case "allowHeaders", "allowedHeaders":
			api.CORS.Headers = value.list()
		case "allowedMethods", "allowMethods":
			api.CORS.Methods = value.list()
		case "allowCredentials":
			api.CORS.Credentials = value.boolean(false)
		default:
			p.ignored("the property %q of the CORS handler has no effect", p.attr("name"))
		}
	}
}
