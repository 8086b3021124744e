package mediator

import (
	"fmt"

	"github.com/esb/esb/synapse/message"
)

// The properties by which an aggregate knows the parts of a split message. The misspelling is Synapse's.
const (
	correlationProperty = "aggregateCorelation"
	sequenceProperty    = "messageSequence"
)

// markPart labels m as part i of n of its parent. A split that has an id appends it to the property names.
func markPart(m, parent *message.Message, id string, i, n int) {
	if id != "" {
		id = "." + id
	}
	m.Set(correlationProperty+id, parent.ID())
	m.Set(sequenceProperty+id, fmt.Sprintf("%d/%d", i, n))
}
