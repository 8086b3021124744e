package xslt

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esb/esb/internal/xmltree"
)

// A characterMap writes strings, unescaped, in place of characters. The serialiser would escape either, so such
// characters pass through it in a disguise: a marker, and a private-use character for their place in the map.
type characterMap struct{ disguise, replace *strings.Replacer }

const (
	marker        = "\U0010FFFD"
	firstDisguise = 0xF0000
	maxMapped     = 0xFFFD
)

func (c *compiler) declareCharacterMap(e element) {
	e.only("output-character")
	c.characterMaps[e.name("name")] = e
}

// useCharacterMaps merges the maps that the xsl:output elements name.
func (c *compiler) useCharacterMaps() {
	mapped := map[string]string{}
	var add func(user element, within []name)
	add = func(user element, within []name) {
		for qname := range strings.FieldsSeq(user.optional("use-character-maps", "")) {
			n := user.resolve(qname)
			e, ok := c.characterMaps[n]
			if c.modules++; !ok || slices.Contains(within, n) || c.modules > maxModules {
				user.fail("the character map %s is missing, or uses itself", qname)
			}
			add(e, append(within, n))
			for _, child := range e.children() {
				if utf8.RuneCountInString(child.required("character")) != 1 || len(mapped) == maxMapped {
					child.fail("character must be one character, and at most %d can be mapped", maxMapped)
				}
				mapped[child.required("character")] = child.required("string")
			}
		}
	}
	for _, d := range c.declarations {
		if d.is("output") && !d.has("name") {
			add(d.element, nil)
		}
	}
	if len(mapped) == 0 {
		return
	}
	if _, ok := mapped[marker]; !ok {
		mapped[marker] = marker // so that a message cannot forge a disguise
	}
	var disguises, replacements []string
	for character, text := range mapped {
		disguise := marker + string(rune(firstDisguise+len(disguises)/2))
		disguises, replacements = append(disguises, character, disguise), append(replacements, disguise, text)
	}
	c.sheet.output.characters = &characterMap{strings.NewReplacer(disguises...), strings.NewReplacer(replacements...)}
}

// disguiseIn prepares the text and attribute values of a result. They count against the output limit before they grow.
func (m *characterMap) disguiseIn(r *run, doc *xmltree.Node) {
	disguise := func(s *string) {
		_, _ = m.disguise.WriteString(meter{r}, *s) // a meter fails by unwinding
		*s = m.disguise.Replace(*s)
		_, _ = m.replace.WriteString(meter{r}, *s)
	}
	for n := doc; n != nil; n = xmltree.Next(n, doc) {
		if n.Type == xmltree.TextNode {
			disguise(&n.Data)
		}
		for i := range n.Attr {
			if !xmltree.IsDeclaration(&n.Attr[i]) {
				disguise(&n.Attr[i].Value)
			}
		}
	}
}

// A meter counts what is written to it against the output limit.
type meter struct{ *run }

func (m meter) Write(p []byte) (int, error) {
	m.produce(len(p))
	return len(p), nil
}

// finish replaces the disguises in serialised output. m may be nil.
func (m *characterMap) finish(text string) string {
	if m == nil {
		return text
	}
	return m.replace.Replace(text)
}
