package mediator

import "github.com/esb/esb/synapse/message"

// ClassFunc is Go code that stands in for a Java class mediator. It gets the values of the element's
// <property> children. It returns false to end the flow, or an error for a fault. It is called concurrently.
type ClassFunc func(m *message.Message, properties map[string]string) (goOn bool, err error)

// Class runs a ClassFunc.
type Class struct {
	Func       ClassFunc
	Properties []NamedValue
}

// Mediate calls the function.
func (c *Class) Mediate(f *Flow) error {
	properties := make(map[string]string, len(c.Properties))
	for _, p := range c.Properties {
		var err error
		if properties[p.Name], _, err = p.Value.Text(f.Message); err != nil {
			return err
		}
	}
	goOn, err := c.Func(f.Message, properties)
	if !goOn {
		f.Stop()
	}
	return err
}
