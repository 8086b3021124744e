package parser

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// implicitEndpoint names the one leaf behind every <send/> that has no endpoint.
const implicitEndpoint = "(send to To)"

// endpointBuilder is the state of a load that concerns endpoints.
type endpointBuilder struct {
	set       *endpoint.Set
	built     []builtEndpoint
	implicit  endpoint.Node
	templates map[string]*element
	instances int
}

func (b *builder) endpointSet() *endpoint.Set {
	if b.endpoints.set == nil {
		b.endpoints.set = &endpoint.Set{CanonicalKey: registry.Normal}
	}
	return b.endpoints.set
}

type builtEndpoint struct {
	node endpoint.Node
	from *element
	// keyed is set if a key reaches it, which gives it the first claim on its name.
	keyed bool
}

// naming is what an endpoint is to be called.
type naming struct {
	name             string
	anonymous, keyed bool
}

// endpointKinds is the table of what an <endpoint> may hold.
func endpointKinds() map[string]func(b *builder, e, kind *element) endpoint.Node {
	return map[string]func(*builder, *element, *element) endpoint.Node{
		"address":       (*builder).addressLeaf,
		"default":       (*builder).defaultLeaf,
		"failover":      (*builder).failover,
		"http":          (*builder).httpLeaf,
		"loadbalance":   (*builder).loadBalance,
		"recipientlist": (*builder).recipientList,
		"wsdl":          (*builder).wsdlLeaf,
	}
}

var unsupportedEndpoints = map[string]string{
	"class":                     "a Java class cannot run; use <address> or <http>",
	"dynamicLoadbalance":        "Axis2 cluster membership is not available; list the hosts in a <loadbalance>, with <esb:healthCheck>",
	"serviceDynamicLoadbalance": "Axis2 cluster membership is not available; list the hosts in a <loadbalance>, with <esb:healthCheck>",
}

// endpoint builds an inline <endpoint>.
func (b *builder) endpoint(e *element) endpoint.Endpoint { return b.inlineEndpoint(e) }

func (b *builder) inlineEndpoint(e *element) endpoint.Node {
	return b.endpointNamed(e, naming{name: e.place(), anonymous: e.attr("name") == ""})
}

// namedEndpoint builds one that a key reaches: the given key, or else its own name.
func (b *builder) namedEndpoint(e *element, key string) {
	key = registry.Normal(cmp.Or(key, e.attr("name")))
	if b.declared("endpoint", key) && e.attr("name") != key {
		e.skip() // an entry that an endpoint of that name hides
		return
	}
	n := b.endpointNamed(e, naming{name: key, keyed: true})
	if b.declare(e, "endpoint", key) {
		b.endpointSet().Define(key, n)
	}
}

func (b *builder) endpointNamed(e *element, as naming) endpoint.Node {
	e.has("name")
	n := b.endpointOfKind(e, as)
	c := n.Settings()
	if handler := e.attr("onError"); handler != "" {
		c.OnError = handler
		b.expect(e, "sequence", registry.Normal(handler))
	}
	endpointProperties(e, c)
	// A reference has no state of its own, unless it is there to give an endpoint another name.
	if _, reference := n.(*endpoint.Reference); reference && (!as.keyed || e.attr("template") != "") {
		as = naming{}
	}
	return b.addEndpoint(e, n, as)
}

func (b *builder) addEndpoint(e *element, n endpoint.Node, as naming) endpoint.Node {
	c := n.Settings()
	if c.Name, c.Anonymous = as.name, as.anonymous; c.Name != "" && e.name == "endpoint" {
		c.Configuration = withoutSecrets(e.node)
	}
	b.endpointSet().Add(n)
	b.endpoints.built = append(b.endpoints.built, builtEndpoint{n, e, as.keyed})
	return n
}

func (b *builder) endpointOfKind(e *element, as naming) endpoint.Node {
	if key := e.field("key"); key.text != "" {
		return b.reference(e, key.text)
	}
	if key := e.field("key-expression"); key.text != "" {
		return &endpoint.Reference{Key: expr.FromExpr(key.expression())}
	}
	if e.attr("template") != "" {
		return b.templateInstance(e, as)
	}
	kinds := endpointKinds()
	for _, kid := range e.elements() {
		if build := kinds[kid.name]; build != nil {
			return build(b, e, e.child(kid.name))
		}
		if hint, lacking := unsupportedEndpoints[kid.name]; lacking {
			kid.unsupported("<%s> endpoints: %s", kid.name, hint)
			return &endpoint.Reference{}
		}
	}
	names := []string{"address", "http", "wsdl", "default", "failover", "loadbalance", "recipientlist"}
	hint := ""
	for _, kid := range e.elements() {
		hint = cmp.Or(hint, spelling.Suggest(kid.name, names))
	}
	e.invalid(`<endpoint> needs a "key", a "template" or one of <%s>%s`, strings.Join(names, ">, <"), hint)
	e.skip()
	return &endpoint.Reference{}
}

func (b *builder) reference(e *element, key string) *endpoint.Reference {
	r := &endpoint.Reference{Key: field{key, "key", e}.value()}
	if name, static := r.Key.Literal(); static {
		b.expect(e, "endpoint", registry.Normal(name))
	}
	return r
}

// endpointByKey refers to an endpoint that an attribute or a parameter of e names.
func (b *builder) endpointByKey(e *element, key string) endpoint.Endpoint {
	return b.addEndpoint(e, b.reference(e, key), naming{})
}

// defaultEndpoint sends a message to its own To. As in Synapse, it never suspends.
func (b *builder) defaultEndpoint(e *element) endpoint.Endpoint {
	if b.endpoints.implicit == nil {
		never := []errorcodes.Code{-1}
		leaf := &endpoint.Leaf{Type: "default", Address: address.To{}, Implicit: true}
		leaf.Suspension.TimeoutCodes, leaf.Suspension.SuspendCodes = never, never
		b.endpoints.implicit = b.addEndpoint(e, leaf, naming{name: implicitEndpoint, anonymous: true})
	}
	return b.endpoints.implicit
}

func endpointProperties(e *element, c *endpoint.Common) {
	for _, p := range e.children("property") {
		name := p.required("name")
		scope, known := messageScopes[strings.ToLower(p.field("scope").or("default"))]
		p.has("type")
		switch {
		case name == "loadbalance.weight":
			c.Weight = field{p.attr("value"), name, p}.required().integer(1, 1, math.MaxInt32)
		case strings.HasPrefix(name, "loadbalance."):
			p.ignored("%s has no effect: least connections goes by the messages in flight at each send", name)
			p.skip()
		case !known || scope == message.Operation:
			p.invalid("an endpoint's property has the scope default, axis2, transport or axis2-client, not %q", p.attr("scope"))
			p.skip()
		default:
			c.Properties = append(c.Properties, endpoint.Property{Scope: scope, Name: name, Value: p.requiredValue()})
		}
	}
}

// linkEndpoints runs once every artifact has been built.
func (b *builder) linkEndpoints() *endpoint.Set {
	set := b.endpointSet()
	from := b.makeNamesUnique()
	for _, cycle := range set.Link() {
		e := from[cycle]
		e.invalid("the endpoint %q leads back to this one", cmp.Or(e.attr("key"), e.attr("template")))
	}
	b.adviseOnRetries()
	return set
}

// makeNamesUnique numbers the inline endpoints that share a name, which Synapse allows.
func (b *builder) makeNamesUnique() map[endpoint.Node]*element {
	from, uses := map[endpoint.Node]*element{}, map[string]int{}
	for _, keyed := range []bool{true, false} {
		for _, built := range b.endpoints.built {
			c := built.node.Settings()
			if from[built.node] = built.from; built.keyed != keyed || c.Name == "" {
				continue
			}
			if uses[c.Name]++; uses[c.Name] > 1 && built.from.parent != nil {
				c.Name += "@" + built.from.parent.place()
				uses[c.Name]++
			}
			for name := c.Name; uses[c.Name] > 1; uses[c.Name]++ {
				c.Name = fmt.Sprintf("%s#%d", name, uses[name])
				uses[name]++
			}
		}
	}
	return from
}

// adviseOnRetries warns of the commonest misreading of a config.
func (b *builder) adviseOnRetries() {
	grouped := map[endpoint.Node]bool{}
	for _, built := range b.endpoints.built {
		var children []endpoint.Node
		switch group := built.node.(type) {
		case *endpoint.Failover:
			children = group.Children
		case *endpoint.LoadBalance:
			children = group.Children
		}
		for _, child := range children {
			for child != nil && !grouped[child] {
				grouped[child] = true
				if r, ok := child.(*endpoint.Reference); ok {
					child = r.Target
				}
			}
		}
	}
	for _, built := range b.endpoints.built {
		if leaf, ok := built.node.(*endpoint.Leaf); ok && leaf.Suspension.Retries > 0 && !grouped[leaf] {
			built.from.advice("retriesBeforeSuspension resends nothing outside a group; to retry, put the endpoint in a <failover>, even alone")
		}
	}
}
