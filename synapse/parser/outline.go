package parser

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/service"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/mediator"
)

// mention is a place where the config names another artifact.
type mention struct {
	at         *element
	kind, name string
}

// artifact returns the top-level element that e is in.
func (e *element) artifact() *element {
	for e.parent != nil && e.parent.name != "definitions" {
		e = e.parent
	}
	return e
}

// noteSites tells traces which element each step came from.
func (b *builder) noteSites(steps []mediator.Mediator, from []*element) {
	for i, e := range from {
		site := trace.Site{Element: e.name, File: e.file.Name, Line: e.node.LineNumber}
		for _, name := range []string{"key", "target", "name"} {
			if value, ok := xmltree.Attr(e.node, name); ok {
				site.Label = value
			}
		}
		if top := e.artifact(); top.name == "sequence" {
			site.Sequence = top.place()
		}
		b.config.Sites[&steps[i]] = site
	}
}

// endpointsOf returns a function that names the endpoints an artifact sends to, itself or through the sequences,
// templates and proxies that it names. Those that only a message can name are not known.
func (b *builder) endpointsOf() func(artifact *element) []string {
	own, next := map[*element][]string{}, map[*element][]*element{}
	for _, built := range b.endpoints.built {
		if name := targetName(built.node); name != "" && name != implicitEndpoint && !built.keyed && !inEndpoint(built.from) {
			own[built.from.artifact()] = append(own[built.from.artifact()], name)
		}
	}
	for _, m := range b.mentions {
		if to := b.names[[2]string{m.kind, m.name}]; to != nil && slices.Contains([]string{"sequence", "template", "proxy"}, m.kind) {
			next[m.at.artifact()] = append(next[m.at.artifact()], to)
		}
	}
	return func(artifact *element) []string {
		names, listed, seen := []string{}, map[string]bool{}, map[*element]bool{artifact: true}
		for queue := []*element{artifact}; len(queue) > 0; queue = queue[1:] {
			for _, name := range own[queue[0]] {
				if !listed[name] {
					listed[name], names = true, append(names, name)
				}
			}
			for _, e := range next[queue[0]] {
				if !seen[e] {
					seen[e], queue = true, append(queue, e)
				}
			}
		}
		return names
	}
}

func targetName(n endpoint.Node) string {
	if r, ok := n.(*endpoint.Reference); ok && r.Name == "" && r.Target != nil {
		return targetName(r.Target)
	}
	return n.Settings().Name
}

func inEndpoint(e *element) bool {
	return e.parent != nil && (e.parent.name == "endpoint" || inEndpoint(e.parent))
}

// listArtifacts runs once the endpoints are linked.
func (b *builder) listArtifacts() {
	endpointsOf := b.endpointsOf()
	for _, e := range b.listed {
		a, node := Artifact{Kind: e.name, Name: artifactName(e), File: e.file.Name}, e.node
		a.Outline = func() service.Outline { return outline(node) }
		if service.TypeOf(a.Kind, a.Name) != "" {
			a.Endpoints = endpointsOf(e)
		}
		b.config.Artifacts = append(b.config.Artifacts, a)
	}
}

func outline(node *xmltree.Node) service.Outline {
	shown := xmltree.Clone(node)
	hideSecrets(shown)
	o := service.Outline{XML: xmltree.String(shown), Attributes: map[string]string{}, Children: []string{}, Parameters: shownParameters(node)}
	note := func(prefix string, n *xmltree.Node) {
		for _, a := range n.Attr {
			o.Attributes[prefix+a.Name.Local] = strings.TrimSpace(a.Value)
		}
	}
	note("", shown)
	for child := range xmltree.Elements(shown) {
		note(child.Data+".", child)
		o.Children = append(o.Children, qualified(child.NamespaceURI, child.Data))
	}
	for child := range xmltree.Elements(node) {
		if child.Data == "parameters" {
			o.Parameters = shownParameters(child)
		}
	}
	return o
}
