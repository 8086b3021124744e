package parser

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/script"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
)

var javaScriptNames = []string{"js", "javascript", "ecmascript", "rhinojs", "nashornjs", "graaljs", "graal.js"}

func (b *builder) script(e *element) mediator.Mediator {
	if language := e.required("language"); language != "" && !slices.Contains(javaScriptNames, strings.ToLower(language)) {
		e.unsupported(`<script>: the language %q is not available; write it in JavaScript (language="js"), or as a mediator in Go`, language)
		return nil
	}
	s := &mediator.Script{Call: script.Call{
		Timeout: e.field("esb:timeout").duration(script.DefaultTimeout, time.Millisecond), Env: b.env, Logger: b.options.Logger,
	}}
	if s.Call.Timeout == 0 {
		e.invalid("esb:timeout must be more than 0")
	}
	for _, include := range e.children("include") {
		s.Programs = append(s.Programs, keyed(include.field("key").required(), compileScript))
	}
	key, function := e.field("key"), e.attr("function")
	if key.text == "" {
		program, err := script.Compile("the inline script", e.text())
		if err != nil {
			field{at: e}.badExpression(err)
		}
		if len(e.elements()) > len(s.Programs) && e.child("description") == nil {
			e.unsupported("<script>: XML in a script is E4X, which is not available; pass a string to mc.setPayloadXML")
		}
		s.Programs, s.Call.Function = append(s.Programs, mediator.Fixed(program)), function
		return s
	}
	s.Programs, s.Call.Function = append(s.Programs, keyed(key, compileScript)), cmp.Or(function, "mediate")

	for _, argument := range e.child("inputs").children("argument") {
		s.Arguments = append(s.Arguments, b.assignment(argument))
	}
	s.Target = e.field("target").choice("", "body", "variable", "none")
	if s.Target == "variable" {
		s.Variable = e.required("target-variable")
	}
	s.Call.WantsResult = s.Target == "body" || s.Target == "variable"
	return s
}

func compileScript(r *registry.Resource) (*script.Program, error) {
	source, err := r.Text()
	if err != nil {
		return nil, err
	}
	// Samples wrap a script in an element, to make a local entry of it.
	if value, err := r.Value(); err == nil {
		if element, ok := value.(*xmltree.Node); ok {
			source = xmltree.Text(element)
		}
	}
	return script.Compile(filepath.Base(r.Name), source)
}
