package endpoint

import (
	"slices"
	"strings"

	"github.com/esb/esb/synapse/message"
)

// keepingSchemes are those whose far side keeps a message, rather than answers it.
var keepingSchemes = []string{"jms", "mailto", "rabbitmq", "vfs"}

// Keeps reports whether e may send m to a broker or a file. Such a send takes over the care of a one-way
// message, so whoever sent that must not be told of success before it.
func Keeps(e Endpoint, m *message.Message) bool {
	n, _ := e.(Node)
	return keeps(n, m, map[Node]bool{})
}

func keeps(n Node, m *message.Message, seen map[Node]bool) bool {
	if n == nil || seen[n] {
		return false
	}
	seen[n] = true
	switch n := n.(type) {
	case *Leaf:
		origin, fixed := n.Address.Origin()
		if !fixed {
			origin.Scheme, _, _ = strings.Cut(strings.TrimSpace(m.To), ":")
		}
		return slices.Contains(keepingSchemes, origin.Scheme)
	case *Reference:
		if n.set == nil {
			return false
		}
		target, _, _ := n.resolve(m) // Send reports the error
		return keeps(target, m, seen)
	}
	return slices.ContainsFunc(n.children(), func(child Node) bool { return keeps(child, m, seen) })
}
