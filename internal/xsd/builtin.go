package xsd

import (
	"regexp"
	"strings"
	"sync"

	"github.com/esb/esb/internal/xmltree"
)

func builtin(name string) *typeDef { return builtins()[qname{xsNamespace, name}] }

// builtins holds the types of the XML Schema namespace. All schemas share them.
var builtins = sync.OnceValue(func() map[qname]*typeDef {
	b := builtinTable{}
	anything := &wildcard{negated: true, process: lax}
	content := &particle{min: 1, max: 1, compositor: "sequence", bodyEmptiable: true,
		children: []*particle{{max: unbounded, wildcard: anything}}}
	anyType := &typeDef{name: qname{xsNamespace, "anyType"}, complex: true, mixed: true, wildcard: anything,
		particle: content, model: layOut(content, nil, func(*term) {})}
	b[anyType.name] = anyType
	b.add("anySimpleType", "anyType", simpleType{})
	for name, k := range primitives {
		b.add(name, "anySimpleType", simpleType{kind: k, facets: facets{whiteSpace: collapse}})
	}
	b.addStrings()
	b.addIntegers()
	return b
})

type builtinTable map[qname]*typeDef

func (b builtinTable) text(name string) *simpleType { return b[qname{xsNamespace, name}].simple }

func (b builtinTable) add(name, base string, text simpleType) *simpleType {
	text.builtin = name
	t := &typeDef{name: qname{xsNamespace, name}, base: b[qname{xsNamespace, base}], method: byRestriction, simple: &text}
	b[t.name] = t
	return t.simple
}

func (b builtinTable) derive(name, base string) *simpleType { return b.add(name, base, *b.text(base)) }

func (b builtinTable) addStrings() {
	b.text("string").whiteSpace = preserve
	b.derive("normalizedString", "string").whiteSpace = replace
	b.derive("token", "normalizedString").whiteSpace = collapse
	b.derive("language", "token").lexical = regexp.MustCompile(`^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$`).MatchString
	b.derive("NMTOKEN", "token").lexical = func(s string) bool { return s != "" && isName("_"+s) }
	b.derive("Name", "token").lexical = isName
	b.derive("NCName", "Name").lexical = xmltree.IsName
	b.derive("ID", "NCName").role = idRole
	b.derive("IDREF", "NCName").role = idRefRole
	// An ENTITY names something in a DOCTYPE, and the trees that we see have none.
	b.derive("ENTITY", "NCName").lexical = func(string) bool { return false }
	for list, item := range map[string]string{"NMTOKENS": "NMTOKEN", "IDREFS": "IDREF", "ENTITIES": "ENTITY"} {
		nonEmpty := newLimit("minLength", "1")
		nonEmpty.count = 1
		b.add(list, "anySimpleType", *listType(b.text(item))).limits = []limit{nonEmpty}
	}
}

func (b builtinTable) addIntegers() {
	b.derive("integer", "decimal").lexical = func(s string) bool { return !strings.Contains(s, ".") }
	for _, row := range []struct{ name, base, min, max string }{
		{"nonPositiveInteger", "integer", "", "0"},
		{"negativeInteger", "nonPositiveInteger", "", "-1"},
		{"long", "integer", "-9223372036854775808", "9223372036854775807"},
		{"int", "long", "-2147483648", "2147483647"},
		{"short", "int", "-32768", "32767"},
		{"byte", "short", "-128", "127"},
		{"nonNegativeInteger", "integer", "0", ""},
		{"positiveInteger", "nonNegativeInteger", "1", ""},
		{"unsignedLong", "nonNegativeInteger", "0", "18446744073709551615"},
		{"unsignedInt", "unsignedLong", "0", "4294967295"},
		{"unsignedShort", "unsignedInt", "0", "65535"},
		{"unsignedByte", "unsignedShort", "0", "255"},
	} {
		t := b.derive(row.name, row.base)
		t.limits = nil
		if row.min != "" {
			t.limits = append(t.limits, newLimit("minInclusive", row.min))
		}
		if row.max != "" {
			t.limits = append(t.limits, newLimit("maxInclusive", row.max))
		}
	}
}

func newLimit(name, integer string) limit {
	return limit{name: name, text: integer, bound: value{kind: decimalKind, text: integer}, rule: limitRules[name]}
}

// isName is XML's Name, in which a colon is a letter like any other.
func isName(s string) bool { return xmltree.IsName(strings.ReplaceAll(s, ":", "_")) }
