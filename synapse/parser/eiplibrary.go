package parser

import (
	"fmt"
	"html"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

// eipPackage starts the names of the templates in Apache Synapse's own library.
const eipPackage = "synapse.lang.eip."

// eipPatterns writes each of those templates out as the mediators that it stands for.
var eipPatterns = map[string]func(eipCall) string{
	"aggregator":           eipCall.aggregate,
	"callout_block":        eipCall.callout,
	"content_based_router": eipCall.contentRouter,
	"dynamic_router":       eipCall.dynamicRouter,
	"recipient_list":       eipCall.broadcast,
	"splitter":             eipCall.split,
	"scatter_gather":       func(c eipCall) string { return "<in>" + c.broadcast() + "</in><out>" + c.aggregate() + "</out>" },
	"splitter_aggregator":  func(c eipCall) string { return "<in>" + c.split() + "</in><out>" + c.aggregate() + "</out>" },
	"wire_tap": func(c eipCall) string {
		return "<clone>" + sendTarget(c.required("destination_uri"), "") +
			sendTarget(c.required("wiretap_uri"), `<property name="OUT_ONLY" value="true"/>`) + "</clone>"
	},
}

// eipCall is a <call-template> of one of the patterns.
type eipCall struct {
	*element
	arguments map[string]*element
}

func (b *builder) eipPattern(e *element, name string) mediator.Mediator {
	write := eipPatterns[name]
	if write == nil {
		e.invalid("the EIP library has no template %q%s", name, spelling.Suggest(name, slices.Collect(maps.Keys(eipPatterns))))
		e.skip()
		return nil
	}
	c, namespaces := eipCall{e, map[string]*element{}}, map[string]string{}
	for _, p := range e.children("with-param") {
		c.arguments[p.required("name")] = p
		maps.Copy(namespaces, xmltree.Namespaces(p.node))
	}
	doc, err := xmltree.ParseString("<sequence>"+write(c)+"</sequence>", xmltree.Options{})
	if err != nil {
		e.invalid("%s: %v", name, err)
		return nil
	}
	root := xmltree.FirstElement(doc)
	for prefix, uri := range namespaces {
		if prefix != "" {
			xmltree.Declare(root, prefix, uri)
		}
	}
	for n := root; n != nil; n = xmltree.Next(n, root) {
		n.LineNumber = e.node.LineNumber
	}
	s := b.steps(e.wrap(root))
	s.OnError = b.sequenceByKey(e.field("onError"))
	return s
}

// optional is an argument's text, or the XPath in its double braces.
func (c eipCall) optional(name string) string {
	p := c.arguments[name]
	if p == nil {
		return ""
	}
	value := p.attr("value")
	if path, lazy := strings.CutPrefix(value, "{{"); lazy {
		return strings.TrimSuffix(path, "}}")
	}
	if strings.HasPrefix(value, "{") && name != "sequence_ref" {
		p.unsupported("%s of a library template cannot vary by message; write the pattern's mediators out", name)
	}
	return value
}

func (c eipCall) required(name string) string {
	return field{c.optional(name), name, c.element}.required().text
}

// tag writes an element. An attribute with no value is left out.
func tag(name, content string, attributes ...string) string {
	text := "<" + name
	for pair := range slices.Chunk(attributes, 2) {
		if value := strings.TrimSpace(pair[1]); value != "" {
			text += fmt.Sprintf(` %s="%s"`, pair[0], html.EscapeString(value))
		}
	}
	return text + ">" + content + "</" + name + ">"
}

func sendTarget(uri, before string) string {
	return tag("target", tag("sequence", before+tag("send", tag("endpoint", tag("address", "", "uri", uri)))))
}

func (c eipCall) split() string {
	attachPath, preserve := c.optional("attach_path"), c.optional("attach_path_enabled")
	if preserve != "true" {
		attachPath = ""
	}
	return tag("iterate", sendTarget(c.required("endpoint_uri"), ""),
		"expression", c.required("iterate_exp"), "preservePayload", preserve, "attachPath", attachPath)
}

func (c eipCall) broadcast() string {
	var targets strings.Builder
	for uri := range strings.SplitSeq(c.required("recipient_list"), ",") {
		targets.WriteString(sendTarget(uri, ""))
	}
	return tag("clone", targets.String())
}

func (c eipCall) aggregate() string {
	then := "<send/>"
	if c.optional("sequence_ref"); c.optional("oncomplete_seq_enabled") == "true" {
		then = tag("sequence", "", "key", c.required("sequence_ref"))
	}
	return tag("aggregate", tag("onComplete", then, "expression", c.required("aggregator_exp")))
}

func (c eipCall) callout() string {
	var parts string
	for _, part := range []string{"source", "target"} {
		path, key := c.optional(part+"_xpath"), c.optional(part+"_key")
		if path+key == "" {
			path = "$body/*[1]"
		}
		parts += tag(part, "", "xpath", path, "key", key)
	}
	return tag("callout", parts, "serviceURL", c.required("service_URL"), "action", c.optional("action"))
}

// contentRouter reads "REGEX:SEQUENCE,REGEX:SEQUENCE;DEFAULT".
func (c eipCall) contentRouter() string {
	cases, otherwise, hasDefault := strings.Cut(c.required("match_content"), ";")
	var branches strings.Builder
	for route := range strings.SplitSeq(cases, ",") {
		regex, key, named := strings.Cut(route, ":")
		if !named {
			key = "main"
		}
		branches.WriteString(tag("case", tag("sequence", "", "key", key), "regex", regex))
	}
	if hasDefault {
		branches.WriteString(tag("default", tag("sequence", "", "key", otherwise)))
	}
	return tag("switch", branches.String(), "source", c.required("routing_exp"))
}

var eipAnd, eipOr = regexp.MustCompile(`\{AND\}|#`), regexp.MustCompile(`\{OR\}|@`)

// dynamicRouter reads "header=NAME:REGEX{AND}url=REGEX;seq=SEQUENCE,...". Every route that matches runs.
func (c eipCall) dynamicRouter() string {
	var routes strings.Builder
	for route := range strings.SplitSeq(c.required("conditions"), ",") {
		condition, key, _ := strings.Cut(route, ";seq=")
		var alternatives strings.Builder
		for _, alternative := range eipOr.Split(condition, -1) {
			var tests strings.Builder
			for _, test := range eipAnd.Split(alternative, -1) {
				kind, regex, _ := strings.Cut(test, "=")
				var header string
				if kind = strings.TrimSpace(kind); kind == "header" {
					header, regex, _ = strings.Cut(regex, ":")
				}
				tests.WriteString(tag("match", "", "type", kind, "source", header, "regex", regex))
			}
			alternatives.WriteString(tag("and", tests.String()))
		}
		if key == "" {
			c.invalid(`the route %q needs ";seq=NAME"`, route)
		}
		routes.WriteString(tag("conditionalRoute", tag("condition", tag("or", alternatives.String()))+tag("target", "", "sequence", key), "breakRoute", "false"))
	}
	return tag("conditionalRouter", routes.String())
}
