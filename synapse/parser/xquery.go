package parser

import (
	"maps"
	"slices"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
	"github.com/esb/esb/internal/xquery"
	"github.com/esb/esb/synapse/mediator"
)

// xqueryTypes gives the XML Schema type for each type of <variable>. Those that hold XML have none.
var xqueryTypes = map[string]string{
	"BOOLEAN": "boolean", "BYTE": "short", "DOUBLE": "double", "FLOAT": "float", "INT": "int", "INTEGER": "integer",
	"LONG": "long", "SHORT": "short", "STRING": "string", "DOCUMENT": "", "DOCUMENT_ELEMENT": "", "ELEMENT": "",
}

func (b *builder) xquery(e *element) mediator.Mediator {
	x := &mediator.XQuery{Query: keyed(e.field("key").required(), compileXQuery), Target: e.field("target").expression()}
	for _, v := range e.children("variable") {
		kind := v.field("type").required().choice("STRING", slices.Sorted(maps.Keys(xqueryTypes))...)
		variable := mediator.XQueryVariable{Name: v.required("name"), Cast: xpath.Caster(xpath.Name{Prefix: "xs", Local: xqueryTypes[kind]})}
		if value, found := v.valueOrExpression(); found {
			variable.Value = &value
		}
		if key := v.field("key"); key.text != "" {
			variable.Document = keyed(key, (*registry.Resource).XML)
		}
		x.Variables = append(x.Variables, variable)
	}
	return x
}

// compileXQuery takes the query as plain text, or as the text of an element that wraps it.
func compileXQuery(r *registry.Resource) (*xquery.Query, error) {
	value, err := r.Value()
	if err != nil {
		return nil, err
	}
	if wrapper, ok := value.(*xmltree.Node); ok && xmltree.FirstElement(wrapper) == nil {
		return xquery.Compile(xmltree.Text(wrapper))
	}
	return xquery.Compile(expr.Stringify(value))
}
