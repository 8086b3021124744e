package xsd

import (
	"regexp"
	"strings"

	"github.com/esb/esb/internal/xmltree"
)

// path is one branch of a selector or field, in the small part of XPath that they allow.
type path struct {
	anywhere  bool // it begins with .//
	steps     []nameTest
	attribute *nameTest
}

type nameTest struct {
	name               qname
	anySpace, anyLocal bool
}

func (t nameTest) matches(name qname) bool {
	return (t.anySpace || t.name.space == name.space) && (t.anyLocal || t.name.local == name.local)
}

var spaceAroundOperator = regexp.MustCompile(` ?(//|/|\||@|::) ?`)

func readPaths(at place) []path {
	var paths []path
	for branch := range strings.SplitSeq(spaceAroundOperator.ReplaceAllString(at.attr("xpath"), "$1"), "|") {
		var p path
		branch, p.anywhere = strings.CutPrefix(branch, ".//")
		steps := strings.Split(branch, "/")
		for i, step := range steps {
			step = strings.Replace(step, "attribute::", "@", 1)
			if name, ok := strings.CutPrefix(step, "@"); ok && at.kind() == "field" && i == len(steps)-1 {
				p.attribute = new(readNameTest(at, name))
			} else if step != "." {
				p.steps = append(p.steps, readNameTest(at, strings.TrimPrefix(step, "child::")))
			}
		}
		paths = append(paths, p)
	}
	return paths
}

func readNameTest(at place, text string) nameTest {
	if text == "*" {
		return nameTest{anySpace: true, anyLocal: true}
	}
	prefix, anyLocal := strings.CutSuffix(text, ":*")
	if anyLocal {
		text = prefix + ":any"
	}
	name, ok := resolveQName(text, at.node)
	if !ok {
		at.fail("%s is not a path that a constraint may use", quote(at.attr("xpath")))
	}
	if !strings.Contains(text, ":") {
		name.space = "" // as in XPath 1.0, the default namespace does not apply
	}
	return nameTest{name: name, anyLocal: anyLocal}
}

// each visits the elements that p's steps reach from n.
func (p path) each(n *xmltree.Node, visit func(*xmltree.Node)) {
	walkSteps(n, p.steps, visit)
	if p.anywhere {
		for child := range xmltree.Elements(n) {
			p.each(child, visit)
		}
	}
}

func walkSteps(n *xmltree.Node, steps []nameTest, visit func(*xmltree.Node)) {
	if len(steps) == 0 {
		visit(n)
		return
	}
	for child := range xmltree.Elements(n) {
		if steps[0].matches(nameOf(child)) {
			walkSteps(child, steps[1:], visit)
		}
	}
}

// selects reports whether p ends at that attribute or, for the empty name, at the element itself.
func (p path) selects(attribute qname) bool {
	if p.attribute == nil || attribute.local == "" {
		return p.attribute == nil && attribute.local == ""
	}
	return p.attribute.matches(attribute)
}
