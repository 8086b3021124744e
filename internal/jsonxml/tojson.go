package jsonxml

import (
	"slices"
	"strings"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmlns"
	"github.com/esb/esb/internal/xmltree"
)

// ToJSON returns the jsontree value of an element: an object with the element's name as its one key,
// or the content alone of a jsonObject, jsonArray or jsonValue.
func ToJSON(el *xmltree.Node) any { return ToJSONLike(el, nil) }

// ToJSONLike converts el. XML cannot tell "7" from 7, or one item from a list of one, so like, here and below,
// is the JSON that the element was made from, if any: where it has an answer, that counts.
func ToJSONLike(el *xmltree.Node, like any) any {
	switch el.Data {
	case jsonArray:
		return arrayOf(slices.Collect(xmltree.Elements(el)), like)
	case jsonObject:
		return objectOf(el, like)
	case jsonValue:
		return contentOf(el, like)
	}
	key := KeyOf(el.Data)
	if o, ok := like.(*jsontree.Object); ok {
		like, _ = o.Get(key)
	}
	return &jsontree.Object{Members: []jsontree.Member{{Key: key, Value: contentOf(el, like)}}}
}

func contentOf(el *xmltree.Node, like any) any {
	if isNil, _ := xmltree.AttrNS(el, xmlns.SchemaInstance, "nil"); isNil == "true" || isNil == "1" {
		return nil
	}
	structured := slices.ContainsFunc(el.Attr, func(a xmltree.Attribute) bool { return !xmltree.IsDeclaration(&a) })
	if only := xmltree.FirstElement(el); only != nil && only == el.FirstChild && only == el.LastChild && !structured &&
		(only.Data == jsonArray || only.Data == jsonObject) && !hasKey(like, only.Data) {
		return ToJSONLike(only, like)
	}
	for n := el.FirstChild; n != nil && !structured; n = n.NextSibling {
		structured = n.Type == xmltree.ElementNode || multipleName(n) != ""
	}
	if _, wasObject := like.(*jsontree.Object); structured || wasObject && (el.FirstChild == nil || hasKey(like, "$")) {
		return objectOf(el, like)
	}
	return scalarOf(xmltree.Text(el), like)
}

func hasKey(v any, key string) bool {
	o, ok := v.(*jsontree.Object)
	return ok && o.Index(key) >= 0
}

func scalarOf(text string, like any) any {
	if _, wasString := like.(string); wasString {
		return text
	}
	switch {
	case xmltree.IsSpace(text), text == "null":
		return nil
	case text == "true", text == "false":
		return text == "true"
	case jsontree.IsNumber(text):
		return jsontree.Number(text)
	}
	return text
}

func arrayOf(elements []*xmltree.Node, like any) *jsontree.Array {
	a := &jsontree.Array{Items: make([]any, len(elements))}
	was, _ := like.(*jsontree.Array)
	for i, el := range elements {
		if was != nil && len(was.Items) > 0 {
			like = was.Items[min(i, len(was.Items)-1)]
		}
		a.Items[i] = contentOf(el, like)
	}
	return a
}

// multipleName returns the name that an <?xml-multiple name?> instruction makes an array of.
func multipleName(n *xmltree.Node) string {
	if n.Type != xmltree.ProcInstNode || n.ProcInst == nil || n.ProcInst.Target != "xml-multiple" {
		return ""
	}
	if name := strings.TrimSpace(n.ProcInst.Inst); name != "" {
		return name[strings.IndexByte(name, ':')+1:]
	}
	for next := n.NextSibling; next != nil && next.Type != xmltree.ProcInstNode; next = next.NextSibling {
		if next.Type == xmltree.ElementNode {
			return next.Data
		}
	}
	return ""
}

// field is what an element holds under one key.
type field struct {
	key      string
	elements []*xmltree.Node
	multiple bool
	text     []string // of an attribute, or the pieces of the element's own
}

type fields struct {
	inOrder []*field
	byKey   map[string]*field
}

func (fs *fields) get(key string) *field {
	f := fs.byKey[key]
	if f == nil {
		f = &field{key: key}
		fs.byKey[key], fs.inOrder = f, append(fs.inOrder, f)
	}
	return f
}

func fieldsOf(el *xmltree.Node, was *jsontree.Object) []*field {
	present := fields{byKey: map[string]*field{}}
	for i := range el.Attr {
		if a := &el.Attr[i]; !xmltree.IsDeclaration(a) {
			present.get("@" + a.Name.Local).text = []string{a.Value}
		}
	}
	for n := el.FirstChild; n != nil; n = n.NextSibling {
		if n.Type == xmltree.ElementNode {
			f := present.get(KeyOf(n.Data))
			f.elements = append(f.elements, n)
		} else if name := multipleName(n); name != "" {
			present.get(KeyOf(name)).multiple = true
		} else if xmltree.IsText(n) && (!xmltree.IsSpace(n.Data) || hasKey(was, "$")) {
			f := present.get("$")
			f.text = append(f.text, n.Data)
		}
	}
	return withOldPlaces(present, was)
}

// withOldPlaces puts attributes back where they stood among the keys, along with the empty arrays,
// of which the view shows nothing.
func withOldPlaces(present fields, was *jsontree.Object) []*field {
	before := map[*field][]*field{}
	moved := map[*field]bool{}
	var pending []*field
	for _, m := range was.Members {
		f := present.byKey[m.Key]
		switch a, _ := m.Value.(*jsontree.Array); {
		case f == nil && a != nil && len(a.Items) == 0:
			pending = append(pending, &field{key: m.Key, multiple: true})
		case f == nil || moved[f]:
		case f.text != nil && m.Key != "$":
			pending, moved[f] = append(pending, f), true
		default:
			before[f], pending = append(before[f], pending...), nil
		}
	}
	var ordered []*field
	for _, f := range present.inOrder {
		if !moved[f] {
			ordered = append(append(ordered, before[f]...), f)
		}
	}
	return append(ordered, pending...)
}

func objectOf(el *xmltree.Node, like any) *jsontree.Object {
	was, ok := like.(*jsontree.Object)
	if !ok {
		was = &jsontree.Object{}
	}
	likes := make(map[string]any, len(was.Members))
	for _, m := range was.Members {
		likes[m.Key] = m.Value
	}
	o := &jsontree.Object{}
	for _, f := range fieldsOf(el, was) {
		like, known := likes[f.key]
		_, wasArray := like.(*jsontree.Array)
		var v any
		switch {
		case f.text != nil && f.key != "$" && !known:
			v = f.text[0] // attributes are strings
		case f.text != nil:
			v = scalarOf(strings.Join(f.text, ""), like)
		case f.multiple || wasArray || len(f.elements) > 1:
			v = arrayOf(f.elements, like)
		default:
			v = contentOf(f.elements[0], like)
		}
		o.Members = append(o.Members, jsontree.Member{Key: f.key, Value: v})
	}
	return o
}
