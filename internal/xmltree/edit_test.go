package xmltree

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEdits(t *testing.T) {
	root := FirstElement(mustParse(t, `<r><a/><b>1<i>2</i></b><c/></r>`))
	a, b, c := Child(root, "", "a"), Child(root, "", "b"), Child(root, "", "c")
	assert.Equal(t, "12", Text(b))

	InsertAfter(c, a)
	InsertBefore(b, c)
	InsertAfter(c, b)
	SetText(b, "<")
	SetAttr(a, "k", "1")
	SetAttr(a, "k", "2")
	assert.Equal(t, `<r><c/><b>&lt;</b><a k="2"/></r>`, String(root))

	Replace(c, NewText("t"))
	assert.Equal(t, `<r>t<b>&lt;</b><a k="2"/></r>`, String(root))
	for e := range Elements(root) {
		Remove(e)
	}
	assert.Equal(t, `<r>t</r>`, String(root))
	assert.Same(t, root.FirstChild, root.LastChild)
	assert.Nil(t, FirstElement(Child(root, "", "none")))
}

func TestSubtreeKeepsTheNamespacesItUses(t *testing.T) {
	root := FirstElement(mustParse(t, `<s:e xmlns:s="soap" xmlns="d" xmlns:m="m" xmlns:i="xsi" xmlns:t="types">`+
		`<m:a><m:b i:type="t:T"/></m:a><m:c i:type="T"/></s:e>`))
	const want = `<m:a xmlns:m="m" xmlns:i="xsi" xmlns:t="types"><m:b i:type="t:T"/></m:a>`
	assert.Equal(t, `<m:c xmlns:m="m" xmlns:i="xsi" xmlns="d" i:type="T"/>`, String(root.LastChild))
	assert.Equal(t, want, String(root.FirstChild))
	assert.Equal(t, want, String(Clone(root.FirstChild)))
	assert.Equal(t, want, String(Detach(root.FirstChild)))
	assert.Equal(t, map[string]string{"": "d", "s": "soap", "m": "m", "i": "xsi", "t": "types"}, Namespaces(root.FirstChild))
}

func TestWriterRepairsPrefixes(t *testing.T) {
	root := NewElement("", "r", "d")
	Declare(root, "", "wrong")
	child := NewElement("p", "c", "one")
	SetAttrNS(child, "p", "x", "two", "1")
	SetAttrNS(child, "", "y", "d", "2")
	AppendChild(root, child)
	AppendChild(root, NewElement("p", "none", ""))
	assert.Equal(t, `<r xmlns="d"><p:c xmlns:p="one" xmlns:ns1="two" ns1:x="1" xmlns:ns2="d" ns2:y="2"/><none xmlns=""/></r>`, String(root))
}

func TestValuesCannotBecomeMarkup(t *testing.T) {
	root := NewElement("", "r", "")
	AppendChild(root, NewText("\x00\xFF"))
	AppendChild(root, &Node{Type: CDATANode, Data: "]]><x/>"})
	AppendChild(root, NewComment("---><x/>-"))
	AppendChild(root, NewProcInst("p", "?><x/>"))
	assert.Equal(t, "<r>\uFFFD\uFFFD]]&gt;&lt;x/&gt;<!--- - -><x/>- --><?p ? ><x/>?></r>", String(root))
	assert.Equal(t, "&lt;&amp;&apos;&quot;&#10;", string(AppendEscaped(nil, "<&'\"\n")))
}

func TestIsName(t *testing.T) {
	for name, want := range map[string]bool{"a": true, "_é-1.x": true, "": false, "1a": false, "a:b": false, "a b": false, "a\xFF": false} {
		assert.Equal(t, want, IsName(name), name)
	}
}
