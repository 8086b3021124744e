package mediator

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsonpath"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// Remove is an enrich whose action is remove.
type Remove struct {
	Paths []*expr.Expr
	// Property holds the JSON to remove from. If it is empty, the payload does.
	Property string
}

// Mediate removes whatever each path selects, which may be nothing.
func (r *Remove) Mediate(f *Flow) error {
	for _, path := range r.Paths {
		remove := removeXML
		if path.IsPlace() {
			remove = func(m *message.Message, path *expr.Expr) error { return removeJSON(m, path, r.Property) }
		}
		if err := remove(f.Message, path); err != nil {
			return fmt.Errorf("enrich: %w", err)
		}
	}
	return nil
}

func removeXML(m *message.Message, path *expr.Expr) error {
	nodes, err := path.Nodes(m)
	if err != nil {
		return err
	}
	return removeMoved(m, nodes, nil)
}

func removeJSON(m *message.Message, path *expr.Expr, property string) error {
	return editJSON(m, path, property, func(path *jsonpath.Path, root any) (any, error) {
		if path.IsRoot() {
			return &jsontree.Object{}, nil
		}
		path.Delete(root)
		return root, nil
	})
}

// editJSON lets edit change a copy of the JSON that an expression points into, and puts the result in its place.
func editJSON(m *message.Message, at *expr.Expr, property string, edit func(*jsonpath.Path, any) (any, error)) error {
	place, err := at.Place(m)
	if err != nil {
		return err
	}
	scope, name := message.Default, cmp.Or(property, place.Property)
	if place.Variable != "" {
		scope, name = message.Variables, place.Variable
	}
	var root any
	if name == "" {
		root, err = m.JSON()
	} else if v, ok := asContainer(m, m.Property(scope, name)); ok {
		root = v
	} else {
		err = fmt.Errorf("%s does not hold a JSON object or array", name)
	}
	if err == nil {
		root, err = edit(place.Path, jsontree.Clone(root))
	}
	switch _, typed := m.Property(scope, name).(message.JSONValue); {
	case err != nil:
		return err
	case name == "":
		m.SetJSONValue(root)
		return allowBody(m)
	case typed:
		return m.SetProperty(scope, name, message.JSONValue{V: root})
	}
	return m.SetProperty(scope, name, message.Markup(jsontree.String(root)))
}

func (e *Enrich) toJSON(m *message.Message, value any) error {
	return editJSON(m, e.Target.Path, "", func(path *jsonpath.Path, root any) (any, error) {
		var matches int
		var failure error
		switch {
		case e.Target.Type == "key":
			matches = path.Rename(root, plainText(value))
		case e.Action == "replace":
			root, matches = path.Set(root, asJSON(m, value, false))
		default:
			root, matches = path.Update(root, func(old any) any {
				_, merging := old.(*jsontree.Object)
				merged, err := addChild(old, asJSON(m, value, merging))
				failure = cmp.Or(failure, err)
				return merged
			})
		}
		if matches == 0 && path.Definite() {
			return nil, fmt.Errorf("the target %s matches nothing", e.Target.Path)
		}
		return root, failure
	})
}

// addChild appends to an array, or sets the members of one object on another.
func addChild(parent, child any) (any, error) {
	if array, ok := parent.(*jsontree.Array); ok {
		array.Items = append(array.Items, jsontree.Clone(child))
		return array, nil
	}
	object, isObject := parent.(*jsontree.Object)
	members, hasMembers := child.(*jsontree.Object)
	if !isObject || !hasMembers {
		return parent, errors.New("a child can be added to a JSON array, or an object merged into an object")
	}
	for _, member := range members.Members {
		object.Set(member.Key, jsontree.Clone(member.Value))
	}
	return object, nil
}

// asJSON converts a property value. A plain string that looks like an object or an array stays a string,
// unless only structure would do.
func asJSON(m *message.Message, value any, needsStructure bool) any {
	if _, isMarkup := value.(message.Markup); isMarkup || needsStructure {
		if v, ok := asContainer(m, value); ok {
			return v
		}
	}
	switch v := value.(type) {
	case message.JSONValue:
		return v.V
	case []*xmltree.Node:
		if firstElement(v) != nil {
			wrapper := xmltree.NewElement("", "jsonObject", "")
			for _, n := range cloneAll(v) {
				xmltree.AppendChild(wrapper, n)
			}
			return jsonxml.ToJSON(wrapper)
		}
	}
	text := plainText(value)
	if payload.IsJSONScalar(text) {
		v, _ := jsontree.ParseString(text, 0)
		return v
	}
	return text
}
