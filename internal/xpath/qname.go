package xpath

import (
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// qnameValue returns an xs:QName. Its text is the name as written, and its one item the namespace.
func qnameValue(n Name) Value {
	return Value{kind: QNameKind, str: n.String(), items: &[]Value{String(n.URI)}}
}

func (v Value) mustQName() Name {
	if v.kind != QNameKind {
		fail("%w", notA(v, "QName"))
	}
	n := splitQName(v.str)
	n.URI = (*v.items)[0].str
	return n
}

func splitQName(text string) Name {
	prefix, local, prefixed := strings.Cut(trimSpace(text), ":")
	if !prefixed {
		prefix, local = "", prefix
	}
	if !xmltree.IsName(local) || prefixed && !xmltree.IsName(prefix) {
		fail("%w", notA(String(text), "QName"))
	}
	return Name{Prefix: prefix, Local: local}
}

func sameQName(a, b Value) bool {
	x, y := a.mustQName(), b.mustQName()
	return x.Local == y.Local && x.URI == y.URI
}

// resolveQName gives a name the namespace that lookup has for its prefix.
func resolveQName(text string, lookup func(prefix string) (string, bool)) Value {
	n := splitQName(text)
	uri, bound := lookup(n.Prefix)
	if n.URI = uri; !bound {
		fail("the prefix %.80q is not declared", n.Prefix)
	}
	return qnameValue(n)
}

// castQName resolves prefixes as the expression itself does.
func (p *parser) castQName(v Value) (_ Value, err error) {
	defer catch(&err)
	if v.kind == QNameKind {
		return v, nil
	}
	return resolveQName(v.String(), func(prefix string) (string, bool) {
		if prefix == "" {
			return p.ElementNamespace, true
		}
		return p.namespace(prefix), p.namespace(prefix) != ""
	}), nil
}

func fnQName(_ *Context, args []Value) Value {
	return resolveQName(args[1].str, func(prefix string) (string, bool) { return args[0].str, prefix == "" || args[0].str != "" })
}

func fnResolveQName(_ *Context, args []Value) Value {
	if args[0].Len() == 0 {
		return Value{}
	}
	return resolveQName(args[0].String(), func(prefix string) (string, bool) { return xmltree.LookupNamespace(oneElement(args[1]), prefix) })
}

func fnNodeName(_ *Context, args []Value) Value {
	if nodes := args[0].mustNodes(); len(nodes) > 0 && nodes[0].Local() != "" {
		return qnameValue(nodes[0].Name())
	}
	return Value{}
}

func qnamePart(part func(Name) Value) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		if args[0].Len() == 0 {
			return Value{}
		}
		return part(args[0].mustQName())
	}
}

func fnInScopePrefixes(_ *Context, args []Value) Value {
	var prefixes sequenceBuilder
	for _, prefix := range prefixesInScope(oneElement(args[0])) {
		prefixes.add(String(prefix))
	}
	return prefixes.value()
}

func fnNamespaceForPrefix(_ *Context, args []Value) Value {
	uri, _ := xmltree.LookupNamespace(oneElement(args[1]), args[0].str)
	return nonEmpty(uri)
}

func nonEmpty(s string) Value {
	if s == "" {
		return Value{}
	}
	return String(s)
}

func oneElement(v Value) *xmltree.Node {
	if len(v.nodes) != 1 || v.nodes[0].Kind() != Element {
		fail("%.40q is not one element", v)
	}
	return v.nodes[0].Tree
}
