package parser

import (
	"strings"

	"github.com/esb/esb/internal/contract"
	"github.com/esb/esb/internal/jsontransform"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/synapse/mediator"
)

func (b *builder) jsonTransform(e *element) mediator.Mediator {
	t := &mediator.JSONTransform{}
	for _, property := range e.children("property") {
		if t.Options == nil {
			t.Options = &jsontransform.Options{}
		}
		setConversionOption(t.Options, property)
	}
	key := e.field("schema")
	if key.text == "" {
		if t.Options == nil {
			e.invalid(`<jsontransform> needs a "schema" or a <property>`)
		}
		return t
	}
	t.SchemaKey, t.Compiler = key.value(), &contract.Compiler{Registry: b.project.Registry}
	t.Types = keyed(key, func(r *registry.Resource) (*jsontransform.Schema, error) {
		text, err := r.Text()
		if err != nil {
			return nil, err
		}
		schema, err := jsontree.ParseString(text, 0)
		return jsontransform.NewSchema(schema), err
	})
	if name, literal := t.SchemaKey.Literal(); literal && b.project.Registry.Lookup(name) != nil {
		_, err := t.Compiler.Compile([]string{name})
		e.reportSchemaError(err)
	}
	return t
}

func setConversionOption(o *jsontransform.Options, e *element) {
	name := e.required("name")
	text, _ := e.verbatim("value")
	value := field{strings.TrimSpace(text), name, e}
	// WSO2's own names begin synapse.commons., synapse.commons.json. or synapse.commons.json.json.
	short := strings.ReplaceAll(strings.TrimPrefix(name, "synapse.commons."), "json.", "")
	switch short {
	case "output.autoPrimitive":
		o.AllStrings = !value.boolean(true)
	case "output.disableAutoPrimitive.regex":
		o.Strings = value.regex()
	case "output.disableAutoPrimitive.customReplaceRegex":
		o.Replace = value.regex()
	case "output.disableAutoPrimitive.customReplaceSequence":
		o.Replacement = text
	case "enableXmlNullForEmptyElement":
		o.EmptyString = !value.boolean(true)
	case "output.emptyXmlElemToEmptyStr":
		o.EmptyString = value.boolean(false)
	case "enableXmlNilReadWrite":
		o.IgnoreNil = !value.boolean(true)
	case "output.jsonoutMultiplePI":
		o.IgnoreMultiple = !value.boolean(true)
	case "preserve.namespace":
		o.Prefixes = value.boolean(false)
	case "output.enableNSDeclarations":
		o.Declarations = value.boolean(false)
	case "output.namespaceSepChar":
		o.Separator = value.text
	case "buildValidNCNames": // escaped names always become their keys again
	case "output.jsonoutAutoArray":
		if !value.boolean(true) {
			e.unsupported("%s=false would repeat keys in an object; give a schema to say what is an array", name)
		}
	default:
		e.ignored("the property %q of <jsontransform> has no effect", name)
	}
}
