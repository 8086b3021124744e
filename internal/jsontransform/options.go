// Package jsontransform corrects JSON that was made from XML, which cannot tell a number from a string or one
// item from a list of one. It goes by conversion options or by a JSON Schema.
package jsontransform

import (
	"cmp"
	"strings"

	"github.com/esb/esb/internal/javaregex"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/jsonxml"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/xmltree"
)

// Options change how XML becomes JSON. The zero value is the usual conversion.
type Options struct {
	// AllStrings keeps every text a string, and Strings each one that it matches.
	AllStrings bool
	Strings    *javaregex.Regexp
	// Replace, if set, is applied to each text, which stays a string if it matches.
	Replace     *javaregex.Regexp
	Replacement string
	// EmptyString makes an empty element "" rather than null.
	EmptyString bool
	// IgnoreNil treats xsi:nil like any attribute, and IgnoreMultiple skips <?xml-multiple?>.
	IgnoreNil, IgnoreMultiple bool
	// Prefixes keeps prefixes in keys, and Declarations keeps xmlns attributes. Separator stands for the colon.
	Prefixes, Declarations bool
	Separator              string
}

// untyped starts each text while it passes through the usual conversion, which then leaves it a string.
// XML cannot hold it.
const untyped = "\x00"

// Convert returns the JSON of an element.
func (o *Options) Convert(element *xmltree.Node) (any, error) {
	root := xmltree.Clone(element)
	o.prepare(root)
	return o.typed(jsonxml.ToJSON(root))
}

func (o *Options) prepare(element *xmltree.Node) {
	separator := cmp.Or(o.Separator, "_")
	if o.Prefixes && element.Prefix != "" {
		element.Data = element.Prefix + separator + element.Data
	}
	for i := range element.Attr {
		o.prepareAttribute(&element.Attr[i], separator)
	}
	simple := !hasPlainAttribute(element)
	for n := element.FirstChild; n != nil; {
		next := n.NextSibling
		switch {
		case n.Type == xmltree.ElementNode:
			o.prepare(n)
			simple = false
		case n.Type == xmltree.ProcInstNode && o.IgnoreMultiple:
			xmltree.Remove(n)
		case n.Type == xmltree.ProcInstNode:
			simple = false
		case xmltree.IsText(n) && !xmltree.IsSpace(n.Data):
			n.Data, simple = untyped+n.Data, false
		}
		n = next
	}
	if simple && element.Parent != nil {
		xmltree.SetText(element, untyped)
	}
}

func hasPlainAttribute(element *xmltree.Node) bool {
	for i := range element.Attr {
		if !xmltree.IsDeclaration(&element.Attr[i]) {
			return true
		}
	}
	return false
}

func (o *Options) prepareAttribute(a *xmltree.Attribute, separator string) {
	prefix, isDeclaration := xmltree.Declaration(a)
	switch {
	case isDeclaration && o.Declarations:
		if prefix != "" {
			a.Name.Local = "xmlns" + separator + prefix
		}
		a.Name.Space, a.NamespaceURI = "plain", "plain" // any namespace makes it an ordinary attribute
	case isDeclaration, a.Name.Local == "nil" && !o.IgnoreNil:
	case o.Prefixes && a.Name.Space != "":
		a.Name.Local = a.Name.Space + separator + a.Name.Local
	default:
		a.NamespaceURI = ""
	}
}

func (o *Options) typed(v any) (_ any, err error) {
	switch v := v.(type) {
	case *jsontree.Object:
		for i := 0; i < len(v.Members) && err == nil; i++ {
			v.Members[i].Value, err = o.typed(v.Members[i].Value)
		}
	case *jsontree.Array:
		for i := 0; i < len(v.Items) && err == nil; i++ {
			v.Items[i], err = o.typed(v.Items[i])
		}
	case string:
		if strings.HasPrefix(v, untyped) {
			return o.scalar(strings.ReplaceAll(v, untyped, ""))
		}
	}
	return v, err
}

func (o *Options) scalar(text string) (any, error) {
	if text == "" && !o.EmptyString {
		return nil, nil
	}
	if o.Replace != nil {
		if found, err := o.Replace.Find(text); err != nil {
			return nil, err
		} else if found {
			return o.Replace.ReplaceAll(text, o.Replacement)
		}
	}
	if o.Strings != nil {
		if matches, err := o.Strings.Matches(text); matches || err != nil {
			return text, err
		}
	}
	if !o.AllStrings && payload.IsJSONScalar(text) {
		return jsontree.ParseString(text, 0)
	}
	return text, nil
}
