package jsontransform

import (
	"slices"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/jsontree"
)

// maxHops bounds the references and wrappings that lead from a value to its schema, which may form a cycle.
const maxHops = 12

// Schema is the part of a JSON Schema that says which type each value has. It is safe to share.
type Schema struct {
	root     any
	patterns map[string]*javaregex.Regexp
}

// NewSchema reads a schema that is known to be valid.
func NewSchema(root any) *Schema {
	s := &Schema{root: root, patterns: map[string]*javaregex.Regexp{}}
	s.compilePatterns(root)
	return s
}

func (s *Schema) compilePatterns(schema any) {
	for _, m := range membersOf(get(schema, "patternProperties")) {
		s.patterns[m.Key], _ = javaregex.Compile(m.Key)
	}
	for _, m := range membersOf(schema) {
		s.compilePatterns(m.Value)
	}
	for _, item := range itemsOf(schema) {
		s.compilePatterns(item)
	}
}

// Coerce gives each part of v the type that the schema asks for, where it can. It changes v in place.
func (s *Schema) Coerce(v any) any { return s.coerce(v, s.root, 0) }

func (s *Schema) coerce(v, schema any, hops int) any {
	if schema == nil || hops > maxHops {
		return v
	}
	if ref, ok := get(schema, "$ref").(string); ok {
		v = s.coerce(v, s.resolve(ref), hops+1)
	}
	for _, part := range itemsOf(get(schema, "allOf")) {
		v = s.coerce(v, part, hops+1)
	}
	_, wasArray := v.(*jsontree.Array)
	v = convert(v, typesOf(schema))
	switch v := v.(type) {
	case *jsontree.Object:
		for i, m := range v.Members {
			v.Members[i].Value = s.coerce(m.Value, s.memberSchema(schema, m.Key), 0)
		}
	case *jsontree.Array:
		if wasArray {
			hops = 0
		}
		for i, item := range v.Items {
			v.Items[i] = s.coerce(item, itemSchema(schema, i), hops+1)
		}
	}
	return v
}

// resolve follows a reference within the schema.
func (s *Schema) resolve(ref string) any {
	steps := strings.Split(ref, "/")
	if steps[0] != "#" {
		return nil
	}
	schema := s.root
	for _, step := range steps[1:] {
		schema = get(schema, strings.ReplaceAll(strings.ReplaceAll(step, "~1", "/"), "~0", "~"))
	}
	return schema
}

func (s *Schema) memberSchema(schema any, key string) any {
	if own := get(get(schema, "properties"), key); own != nil {
		return own
	}
	for _, m := range membersOf(get(schema, "patternProperties")) {
		if pattern := s.patterns[m.Key]; pattern != nil {
			if found, _ := pattern.Find(key); found {
				return m.Value
			}
		}
	}
	return get(schema, "additionalProperties")
}

func itemSchema(schema any, i int) any {
	tuple, others := itemsOf(get(schema, "prefixItems")), get(schema, "items")
	if old, ok := others.(*jsontree.Array); ok {
		tuple, others = old.Items, get(schema, "additionalItems")
	}
	if i < len(tuple) {
		return tuple[i]
	}
	return others
}

func typesOf(schema any) []any {
	if one, ok := get(schema, "type").(string); ok {
		return []any{one}
	}
	return itemsOf(get(schema, "type"))
}

// convert returns v if it has one of the types, else v as the first type that it can take, else v.
func convert(v any, types []any) any {
	if slices.Contains(types, any(typeOf(v))) {
		return v
	}
	for _, name := range types {
		if converted, ok := convertTo(v, name); ok {
			return converted
		}
	}
	return v
}

func convertTo(v, name any) (any, bool) {
	text, isString := v.(string)
	switch kind := typeOf(v); {
	case name == "array" && v == nil:
		return &jsontree.Array{}, true
	case name == "array":
		return &jsontree.Array{Items: []any{v}}, true
	case name == "object":
		return &jsontree.Object{}, v == nil
	case name == "null":
		return nil, isString && (text == "" || text == "null")
	case name == "string" && v == nil:
		return "", true
	case name == "string":
		return jsontree.String(v), kind == "number" || kind == "boolean"
	case name == "boolean":
		return strings.EqualFold(text, "true"), strings.EqualFold(text, "true") || strings.EqualFold(text, "false")
	case kind == "number":
		text = jsontree.String(v)
	}
	text = strings.TrimSpace(text)
	if whole, fraction, _ := strings.Cut(text, "."); name == "integer" && strings.Trim(fraction, "0") == "" {
		text = whole
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		text = strconv.FormatInt(n, 10) // 007 and +7 are not JSON
	}
	return jsontree.Number(text), jsontree.IsNumber(text)
}

func typeOf(v any) string {
	switch v.(type) {
	case nil:
		return "null"
	case bool:
		return "boolean"
	case string:
		return "string"
	case jsontree.Number:
		return "number"
	case *jsontree.Array:
		return "array"
	}
	return "object"
}

func get(object any, key string) any {
	if o, ok := object.(*jsontree.Object); ok {
		v, _ := o.Get(key)
		return v
	}
	return nil
}

func membersOf(object any) []jsontree.Member {
	if o, ok := object.(*jsontree.Object); ok {
		return o.Members
	}
	return nil
}

func itemsOf(array any) []any {
	if a, ok := array.(*jsontree.Array); ok {
		return a.Items
	}
	return nil
}
