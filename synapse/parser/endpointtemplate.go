package parser

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/endpoint"
)

// maxInstances ends templates that multiply each other.
const maxInstances = 20_000

// endpointTemplate notes a template. Its endpoint is read once for each use, with the parameters filled in.
func (b *builder) endpointTemplate(e *element, key string) {
	if key = registry.Normal(key); b.declare(e, "endpoint template", key) {
		if b.endpoints.templates == nil {
			b.endpoints.templates = map[string]*element{}
		}
		b.endpoints.templates[key] = e
	}
	e.skip()
}

// templateInstance returns a reference that gets its target once every template is known.
func (b *builder) templateInstance(e *element, as naming) endpoint.Node {
	key := registry.Normal(e.field("template").resolved().text)
	arguments := map[string]string{"name": as.name, "uri": e.field("uri").withSettings().text}
	for _, p := range e.children("parameter") {
		arguments[p.required("name")] = p.field("value").withSettings().text
	}
	r := &endpoint.Reference{Key: expr.Literal("template " + key)} // what a message is told is missing
	b.later(func() {
		template := b.endpoints.templates[key]
		switch b.endpoints.instances++; {
		case template == nil:
			e.unresolved("there is no endpoint template named %q%s", key, spelling.Suggest(key, b.namesOf("endpoint template")))
		case usesTemplate(e.parent, key):
			e.invalid("the template %q uses itself", key)
		case b.endpoints.instances > maxInstances:
			e.invalid("the config makes more than %d endpoints from templates", maxInstances)
		default:
			if e.lacksSetting {
				return // the address is not known, and the cause has been reported
			}
			instance := instantiate(template, e, arguments)
			r.Target = b.endpointNamed(instance, as)
			r.Target.Settings().Template = key
			b.later(instance.reportLeftovers)
		}
	})
	return r
}

func usesTemplate(e *element, key string) bool {
	for ; e != nil; e = e.parent {
		if used, _ := xmltree.Attr(e.node, "template"); e.name == "endpoint" && registry.Normal(strings.TrimSpace(used)) == key {
			return true
		}
	}
	return false
}

func instantiate(template, use *element, arguments map[string]string) *element {
	values := map[string]string{"$name": arguments["name"], "$uri": arguments["uri"]}
	for _, p := range template.children("parameter") {
		name := p.attr("name")
		if values["$"+name] = arguments[name]; arguments[name] == "" {
			values["$"+name] = p.attr("defaultValue")
		}
		if values["$"+name] == "" && p.field("isMandatory").boolean(false) {
			use.invalid("the template needs the parameter %q", name)
		}
	}
	for _, p := range use.children("parameter") {
		if _, declared := values["$"+p.attr("name")]; !declared {
			hint := spelling.Suggest("$"+p.attr("name"), slices.Collect(maps.Keys(values)))
			p.ignored("the template has no parameter %q%s", p.attr("name"), strings.Replace(hint, "$", "", 1))
		}
	}
	adviseOnPartialValues(template.child("endpoint"), values)
	node := xmltree.Clone(template.child("endpoint").node)
	substitute(node, values)
	xmltree.SetAttr(node, "name", arguments["name"])
	instance := template.wrap(node)
	instance.parent = use
	return instance
}

var parameterUse = regexp.MustCompile(`\$\w+`)

// adviseOnPartialValues finds a parameter inside a longer attribute, such as uri="http://$host/orders".
func adviseOnPartialValues(e *element, values map[string]string) {
	for _, a := range e.node.Attr {
		if _, whole := values[strings.TrimSpace(a.Value)]; whole {
			continue
		}
		for _, use := range parameterUse.FindAllString(a.Value, -1) {
			if _, declared := values[use]; declared {
				e.advice("%s in %q stays as it is written: a parameter is filled in only where it is the whole value", use, a.Name.Local)
			}
		}
	}
	for _, kid := range e.elements() {
		adviseOnPartialValues(kid, values)
	}
}

// substitute replaces each attribute and text that is exactly $parameter.
func substitute(n *xmltree.Node, values map[string]string) {
	for i := range n.Attr {
		if value, ok := values[strings.TrimSpace(n.Attr[i].Value)]; ok {
			n.Attr[i].Value = value
		}
	}
	if value, ok := values[strings.TrimSpace(n.Data)]; ok && xmltree.IsText(n) {
		n.Data = value
	}
	for child := n.FirstChild; child != nil; child = child.NextSibling {
		substitute(child, values)
	}
}

var inlineSetting = regexp.MustCompile(`\$\{configs\.[\w.-]+\}|\{system\.prop\.([\w.-]+)\}`)

// withSettings is resolved, and also replaces ${configs.x} and {system.prop.x} inside a longer value.
func (f field) withSettings() field {
	if placeholder.MatchString(f.text) {
		return f.resolved()
	}
	f.text = inlineSetting.ReplaceAllStringFunc(f.text, func(setting string) string {
		if name := inlineSetting.FindStringSubmatch(setting)[1]; name != "" {
			if _, set := os.LookupEnv(name); !set {
				f.at.missing("%s has no value: set %s in the environment", setting, name)
				f.at.lacksSetting = true
			}
			return os.Getenv(name)
		}
		return field{setting, f.name, f.at}.resolved().text
	})
	return f
}
