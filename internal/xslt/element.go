package xslt

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

// A name is an expanded one: that of a variable, template, mode, key and so on.
type name struct{ uri, local string }

// A module is one stylesheet document.
type module struct {
	location string
	root     *xmltree.Node
	version2 bool
}

// An element is one of a stylesheet, while it is compiled.
type element struct {
	*xmltree.Node
	*module
}

func (e element) site() site { return site{e.location, e.LineNumber} }

func (e element) fail(format string, args ...any) { e.site().fail(format, args...) }

func (e element) String() string { return "<" + xmltree.Name(e.Node) + ">" }

func (e element) is(local string) bool {
	return e.Node != nil && e.Type == xmltree.ElementNode && e.NamespaceURI == Namespace && e.Data == local
}

func (e element) children() (all []element) {
	for child := range xmltree.Elements(e.Node) {
		all = append(all, element{child, e.module})
	}
	return all
}

// only returns the children of e, which must all be among the given XSLT elements.
func (e element) only(allowed ...string) []element {
	for n := e.FirstChild; n != nil; n = n.NextSibling {
		if xmltree.IsText(n) && !xmltree.IsSpace(n.Data) {
			e.fail("%s cannot contain text", e)
		}
	}
	children := e.children()
	for _, child := range children {
		if !slices.ContainsFunc(allowed, child.is) {
			child.fail("%s is not allowed in %s", child, e)
		}
		child.checkAttributes()
	}
	return children
}

func (e element) attr(local string) (string, bool) { return xmltree.Attr(e.Node, local) }

func (e element) has(local string) bool {
	_, ok := e.attr(local)
	return ok
}

func (e element) optional(local, fallback string) string {
	if value, ok := e.attr(local); ok {
		return value
	}
	return fallback
}

func (e element) required(local string) string {
	value, ok := e.attr(local)
	if !ok {
		e.fail("%s needs a %s attribute", e, local)
	}
	return value
}

// oneOf returns an attribute that must have one of the values. The first is the default.
func (e element) oneOf(local string, values ...string) string {
	value := strings.TrimSpace(e.optional(local, values[0]))
	if !slices.Contains(values, value) {
		e.fail("%s=%q %w; it must be one of %s", local, value, xpath.ErrUnsupported, strings.Join(values, ", "))
	}
	return value
}

func (e element) yes(local string) bool { return e.oneOf(local, "no", "yes") == "yes" }

// standard returns an attribute that has no prefix on an XSLT element and the XSLT one on any other.
func standard(n *xmltree.Node, local string) (string, bool) {
	if n.NamespaceURI == Namespace {
		return xmltree.Attr(n, local)
	}
	return xmltree.AttrNS(n, Namespace, local)
}

// listedNamespaces returns the URIs of the prefixes that an attribute lists, on e and its ancestors.
func (e element) listedNamespaces(attribute string) map[string]bool {
	uris := map[string]bool{}
	for n := e.Node; n != nil; n = n.Parent {
		list, _ := standard(n, attribute)
		if list == "" {
			continue
		}
		prefixes := strings.Fields(strings.ReplaceAll(list, "#default", "#"))
		for prefix, uri := range xmltree.Namespaces(n) {
			if slices.Contains(prefixes, prefix) || prefix == "" && slices.Contains(prefixes, "#") || slices.Contains(prefixes, "#all") {
				uris[uri] = true
			}
		}
	}
	return uris
}

// isGuarded reports whether e lies within a test of what is available, and so may never run.
func (e element) isGuarded() bool {
	for n := e.Parent; n != nil; n = n.Parent {
		if test, _ := xmltree.Attr(n, "test"); strings.Contains(test, "-available(") {
			return true
		}
	}
	return false
}

func (e element) preservesSpace() bool {
	for n := e.Node; n != nil; n = n.Parent {
		if space, ok := xmltree.AttrNS(n, xmltree.XMLNamespace, "space"); ok {
			return space == "preserve"
		}
	}
	return false
}

func (e element) name(attribute string) name { return e.resolve(e.required(attribute)) }

// resolve expands a QName. One with no prefix is in no namespace. It only reads e, so it serves at run time too.
func (e element) resolve(qname string) name {
	prefix, local := e.split(qname)
	if prefix == "" {
		return name{local: local}
	}
	return name{e.namespace(prefix), local}
}

func (e element) split(qname string) (prefix, local string) {
	prefix, local, prefixed := strings.Cut(strings.TrimSpace(qname), ":")
	if !prefixed {
		prefix, local = "", prefix
	}
	if !xmltree.IsName(local) || prefixed && !xmltree.IsName(prefix) {
		e.fail("%.80q is not a valid name", qname)
	}
	return prefix, local
}

func (e element) namespace(prefix string) string {
	uri, ok := xmltree.LookupNamespace(e.Node, prefix)
	if !ok {
		e.fail("the prefix %.80q is not declared", prefix)
	}
	return uri
}

const standardAttributes = "version exclude-result-prefixes extension-element-prefixes xpath-default-namespace"

// attributesOf lists the XSLT elements that are supported and, for each, the attributes that are.
var attributesOf = map[string]string{
	"stylesheet": "id",
	"transform":  "id",

	"attribute-set":    "name use-attribute-sets",
	"character-map":    "name use-character-maps",
	"decimal-format":   "name decimal-separator grouping-separator infinity minus-sign NaN percent per-mille zero-digit digit pattern-separator",
	"function":         "name as override",
	"import":           "href",
	"include":          "href",
	"key":              "name match use",
	"namespace-alias":  "stylesheet-prefix result-prefix",
	"output":           "method encoding omit-xml-declaration standalone doctype-public doctype-system cdata-section-elements indent media-type name use-character-maps",
	"output-character": "character string",
	"param":            "name select as required tunnel",
	"preserve-space":   "elements",
	"strip-space":      "elements",
	"template":         "match name priority mode as",
	"variable":         "name select as",

	"analyze-string":         "select regex flags",
	"apply-imports":          "",
	"apply-templates":        "select mode",
	"attribute":              "name namespace select separator",
	"call-template":          "name",
	"choose":                 "",
	"comment":                "select",
	"copy":                   "use-attribute-sets copy-namespaces",
	"copy-of":                "select copy-namespaces",
	"document":               "",
	"element":                "name namespace use-attribute-sets",
	"fallback":               "",
	"for-each":               "select",
	"for-each-group":         "select group-by group-adjacent group-starting-with group-ending-with",
	"if":                     "test",
	"matching-substring":     "",
	"message":                "terminate select",
	"namespace":              "name select",
	"next-match":             "",
	"non-matching-substring": "",
	"number":                 "select level count from value format lang letter-value grouping-separator grouping-size",
	"otherwise":              "",
	"perform-sort":           "select",
	"processing-instruction": "name select",
	"sequence":               "select",
	"sort":                   "select lang data-type order case-order stable",
	"text":                   "disable-output-escaping",
	"value-of":               "select separator disable-output-escaping",
	"when":                   "test",
	"with-param":             "name select as tunnel",
}

const codepointCollation = "http://www.w3.org/2005/xpath-functions/collation/codepoint"

// usualValues lists attributes that are accepted only with a value that asks for what is done anyway.
// Mapping tools write them out.
var usualValues = map[string][]string{
	"byte-order-mark":        {"no"},
	"collation":              {codepointCollation},
	"default-collation":      {codepointCollation},
	"default-validation":     {"strip", "preserve"},
	"escape-uri-attributes":  {"yes"},
	"include-content-type":   {"yes"},
	"inherit-namespaces":     {"yes"},
	"input-type-annotations": {"unspecified", "strip", "preserve"},
	"normalization-form":     {"none"},
	"undeclare-prefixes":     {"no"},
	"validation":             {"strip", "preserve"},
}

// checkAttributes refuses an XSLT element, or an attribute of any element, that is not supported.
func (e element) checkAttributes() {
	allowed, known := attributesOf[e.Data]
	uri := ""
	if e.NamespaceURI != Namespace {
		allowed, uri = "use-attribute-sets", Namespace
	} else if !known {
		e.fail("%s %w", e, xpath.ErrUnsupported)
	}
	names := strings.Fields(allowed + " " + standardAttributes)
	for i := range e.Attr {
		a := &e.Attr[i]
		if a.NamespaceURI == uri && !xmltree.IsDeclaration(a) && !slices.Contains(names, a.Name.Local) &&
			!slices.Contains(usualValues[a.Name.Local], a.Value) {
			e.fail("the %s attribute of %s %w", a.Name.Local, e, xpath.ErrUnsupported)
		}
	}
}
