package mediator

import "github.com/esb/esb/synapse/message"

// ConditionalRouter gives the message to the targets of the routes whose conditions hold.
type ConditionalRouter struct {
	Routes []Route
	// ContinueAfter lets the message go on to the mediator after the router.
	ContinueAfter bool
}

// Route is one way out of a router.
type Route struct {
	Condition func(m *message.Message) (bool, error)
	Target    Target
	// Break keeps later routes from being tried once this one is taken.
	Break bool
	// Asynchronous runs the target on a copy, while the router goes on.
	Asynchronous bool
}

// Mediate tries the routes in order.
func (r *ConditionalRouter) Mediate(f *Flow) error {
	for i, route := range r.Routes {
		holds, err := route.Condition(f.Message)
		if err != nil {
			return err
		}
		if !holds {
			continue
		}
		if !r.ContinueAfter && (route.Break || i == len(r.Routes)-1) {
			f.Stop()
			f.Enter(route.Target.address(f.Message))
			return nil
		}
		if goOn, err := route.take(f); !goOn || err != nil {
			f.Stop()
			return err
		}
		if route.Break {
			break
		}
	}
	if !r.ContinueAfter {
		f.Stop()
	}
	return nil
}

// take runs the target on a copy, since it may send the message away. If it does not, the copy goes on.
func (r Route) take(f *Flow) (goOn bool, err error) {
	m, err := f.Message.Clone()
	if err != nil {
		return false, err
	}
	m.SetID(f.Message.ID())
	b := f.aside(m, r.Target.address(m))
	if r.Asynchronous {
		return true, b.start()
	}
	if b.Run(); b.finished {
		f.Message = b.Message
	}
	return !b.failed, nil
}
