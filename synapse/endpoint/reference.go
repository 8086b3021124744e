package endpoint

import (
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// Reference stands for another endpoint, and shares its state.
type Reference struct {
	Common
	// Key is looked up in the Set, for each message if it is an expression. A key that is not there is error 305100.
	Key expr.Value
	// Target, if set, takes the place of the look-up.
	Target Node
}

// Send implements Endpoint.
func (r *Reference) Send(m *message.Message) (*message.Message, error) { return send(r, m, terms{}) }

func (r *Reference) kind() string {
	if _, literal := r.Key.Literal(); literal || r.Target != nil {
		return "indirect"
	}
	return "resolving"
}

func (r *Reference) children() []Node {
	if r.Target == nil {
		return nil
	}
	return []Node{r.Target}
}

func (r *Reference) try(m *message.Message, t *trip) outcome {
	target, key, err := r.resolve(m)
	switch {
	case err != nil:
		return unsendable(err)
	case target == nil:
		missing := errorcodes.Errorf(errorcodes.KeyNotFound, "Couldn't find the endpoint with the key : %.200s", key)
		return outcome{refusal: refusal{code: missing.Code, by: &r.Common, err: missing}}
	}
	return visit(target, m, t)
}

func (r *Reference) resolve(m *message.Message) (target Node, key string, err error) {
	if r.Target != nil {
		return r.Target, "", nil
	}
	if key, _, err = r.Key.Text(m); err != nil {
		return nil, "", err
	}
	return r.set.find(key), key, nil
}

// follow passes through the nameless references whose target is known.
func follow(n Node) Node {
	for {
		r, ok := n.(*Reference)
		if !ok || r.Target == nil || r.Name != "" {
			return n
		}
		n = r.Target
	}
}
