package mediator

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/message"
)

// Clone gives each target a copy of the message.
type Clone struct {
	Split
	Targets []Target
	// Iterations, if set, is how many copies the one target gets.
	Iterations *expr.Value
}

// Mediate starts the branches.
func (c *Clone) Mediate(f *Flow) error {
	n, err := countOf(c.Iterations, f.Message, len(c.Targets))
	if err != nil {
		return err
	}
	if n <= 0 {
		return c.none(f, c.Targets...)
	}
	template, err := f.Message.Clone()
	if err != nil {
		return err
	}
	return c.run(f, template, n, func(part *message.Message, i int) (*Sequence, error) {
		return c.Targets[i%len(c.Targets)].address(part), nil
	})
}

// countOf evaluates a number of messages, which XPath may write as 3.0.
func countOf(v *expr.Value, m *message.Message, otherwise int) (int, error) {
	if v == nil {
		return otherwise, nil
	}
	text, _, err := v.Text(m)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(n) {
		return 0, fmt.Errorf("%s gives %.40q, which is not a number of messages", v, text)
	}
	return int(max(-1, min(n, math.MaxInt32))), nil
}
