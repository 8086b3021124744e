package mediator

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/message"
)

// The properties by which an aggregate knows the parts of a split message. The misspelling is Synapse's.
const (
	correlationProperty = "aggregateCorelation"
	sequenceProperty    = "messageSequence"
)

// markPart labels m as part i of n of its parent. A split that has an id appends it to the property names.
func markPart(m *message.Message, parent, id string, i, n int) {
	if id != "" {
		if m.Property(message.Default, correlationProperty) == nil {
			m.Set(correlationProperty, parent) // for an aggregate without the id, which must count by itself
		}
		id = "." + id
	}
	m.Set(correlationProperty+id, parent)
	m.Set(sequenceProperty+id, fmt.Sprintf("%d/%d", i, n))
}

// partOf reads what markPart wrote. The parent is "" for a message that is no part, and n is 0 if it is unknown.
func partOf(m *message.Message, id string) (parent string, i, n int) {
	if id != "" {
		id = "." + id
	}
	index, count, _ := strings.Cut(expr.Stringify(m.Property(message.Default, sequenceProperty+id)), "/")
	i, _ = strconv.Atoi(index)
	n, _ = strconv.Atoi(count)
	return expr.Stringify(m.Property(message.Default, correlationProperty+id)), i, max(n, 0)
}
