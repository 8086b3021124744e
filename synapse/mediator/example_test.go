package mediator_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// A ClassFunc is tested by calling it on a message of its own.
func ExampleClassFunc() {
	var shout mediator.ClassFunc = func(m *message.Message, properties map[string]string) (bool, error) {
		name := properties["header"]
		m.Headers.Set(name, strings.ToUpper(m.Headers.Get(name)))
		return true, nil
	}

	m := message.New(context.Background(), nil)
	defer m.Exchange().Close()
	m.Headers.Set("Region", "north")
	goOn, err := shout(m, map[string]string{"header": "Region"})
	fmt.Println(m.Headers.Get("Region"), goOn, err)
	// Output: NORTH true <nil>
}
