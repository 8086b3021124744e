package parser

import (
	"strings"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
)

// sequenceAttributes are those by which a mediator passes a message to a sequence or a template.
var sequenceAttributes = [...]string{"key", "sequence", "target", "onError", "receive"}

// mayStore reports whether e leads to a mediator that writes to a queue, by itself or through the
// sequences and templates that it names. A sequence that is chosen for each message may be any.
func (b *builder) mayStore(e *element) bool {
	if len(b.config.Delivery.Stores)+len(b.config.Delivery.Channels) == 0 {
		return false
	}
	seen := map[*element]bool{}
	for todo := []*xmltree.Node{e.node}; len(todo) > 0; todo = todo[1:] {
		node := todo[0]
		name := qualified(node.NamespaceURI, node.Data)
		if name == "store" || name == "esb:deliver" || name == "esb:received" {
			return true
		}
		for _, attribute := range sequenceAttributes {
			key, _ := xmltree.Attr(node, attribute)
			if strings.Contains(key, "{") && (attribute != "key" || name == "sequence") {
				return true
			}
			for _, kind := range [...]string{"sequence", "template"} {
				if named := b.names[[2]string{kind, registry.Normal(strings.TrimSpace(key))}]; named != nil && !seen[named] {
					seen[named] = true
					todo = append(todo, named.node)
				}
			}
		}
		for child := range xmltree.Elements(node) {
			todo = append(todo, child)
		}
	}
	return false
}
