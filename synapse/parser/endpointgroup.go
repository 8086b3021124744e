package parser

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/synapse/endpoint"
)

const (
	algorithmPackage = "org.apache.synapse.endpoints.algorithms."
	// memberPause is how long a <member> that failed is set aside.
	memberPause = 500 * time.Millisecond
)

func (b *builder) failover(_, e *element) endpoint.Node {
	e.has("buildMessage") // every attempt gets the same bytes anyway
	f := &endpoint.Failover{Children: b.childEndpoints(e), Static: !e.field("dynamic").boolean(true)}
	if len(f.Children) == 0 {
		e.invalid("<failover> needs an <endpoint>")
	}
	return f
}

func (b *builder) childEndpoints(e *element) (children []endpoint.Node) {
	var keys []string
	for _, kid := range e.children("endpoint") {
		if key := kid.attr("key"); key != "" && slices.Contains(keys, key) {
			kid.invalid("the endpoint %q is in this group twice", key)
		} else {
			keys = append(keys, key)
		}
		children = append(children, b.inlineEndpoint(kid))
	}
	return children
}

// endpointsOrMembers reads the children of a group that may have either.
func (b *builder) endpointsOrMembers(e *element) []endpoint.Node {
	children, members := b.childEndpoints(e), e.children("member")
	if len(children) > 0 && len(members) > 0 {
		e.invalid("<%s> has either endpoints or members, not both", e.name)
	}
	if len(children)+len(members) == 0 {
		e.invalid("<%s> needs an <endpoint> or a <member>", e.name)
	}
	for _, kid := range members {
		member := address.Member{
			Hostname:  kid.field("hostName").resolved().required().text,
			HTTPPort:  max(kid.field("httpPort").resolved().integer(0, -1, math.MaxUint16), 0),
			HTTPSPort: max(kid.field("httpsPort").resolved().integer(0, -1, math.MaxUint16), 0),
		}
		if err := member.Check(); err != nil && member.Hostname != "" {
			kid.invalid("<member> cannot be used: %v", err)
		}
		leaf := &endpoint.Leaf{Type: "member", Address: member, Suspension: endpoint.DefaultSuspension()}
		leaf.Suspension.Initial = memberPause
		children = append(children, b.addEndpoint(kid, leaf, naming{name: kid.place(), anonymous: true}))
	}
	return children
}

func (b *builder) loadBalance(parent, e *element) endpoint.Node {
	e.has("buildMessage")
	balancer := &endpoint.LoadBalance{
		Children: b.endpointsOrMembers(e), Algorithm: algorithm(e), NoFailover: !e.field("failover").boolean(true),
	}
	if session := parent.child("session"); session != nil {
		kind := session.field("type").required().choice("http", "http", "soap", "simpleClientSession")
		balancer.Session = &endpoint.Session{Affinity: endpoint.Affinity(kind), Timeout: 2 * time.Minute}
		if timeout := session.childField("sessionTimeout").milliseconds(0); timeout > 0 {
			balancer.Session.Timeout = min(timeout, 100*365*24*time.Hour)
		}
	}
	return balancer
}

func algorithm(e *element) endpoint.Algorithm {
	class, policy := e.attr("algorithm"), e.field("policy").choice("", "roundRobin")
	if class != "" && policy != "" {
		e.invalid(`<loadbalance> has either "algorithm" or "policy", not both`)
	}
	known := []string{string(endpoint.RoundRobin), string(endpoint.WeightedRoundRobin), string(endpoint.LeastConnections)}
	name := strings.TrimPrefix(class, algorithmPackage)
	switch hint := spelling.Suggest(name, known); {
	case slices.Contains(known, name):
		return endpoint.Algorithm(name)
	case hint != "":
		e.invalid("there is no algorithm %q%s", name, hint)
	case class != "":
		e.report(SeverityError, CodeUnsupported, "the Java class %s cannot run; the algorithms are %s", class, strings.Join(known, ", "))
	}
	return endpoint.RoundRobin
}

func (b *builder) recipientList(_, e *element) endpoint.Node {
	dynamic := e.child("endpoints")
	if dynamic == nil {
		return &endpoint.RecipientList{Children: b.endpointsOrMembers(e)}
	}
	dynamic.field("max-cache").integer(0, 0, math.MaxInt) // the table of hosts has a bound of its own
	addresses := dynamic.field("value").required().value()
	leaf := &endpoint.Leaf{Type: "default", Address: address.To{}, Suspension: endpoint.DefaultSuspension()}
	child := b.addEndpoint(dynamic, leaf, naming{name: dynamic.place(), anonymous: true})
	return &endpoint.RecipientList{Addresses: &addresses, Children: []endpoint.Node{child}}
}
