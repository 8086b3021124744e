package parser

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/internal/xmltree"
)

// tasksNS is the namespace in which ESB 4's console saved a task.
const tasksNS = "http://www.wso2.org/products/wso2commons/tasks"

// Artifacts are built in phases, so that what others need at load is there first.
const (
	phaseRegistry = iota - 3
	phaseEntries
	phaseTemplates
	phaseRest
)

type artifactKind struct {
	phase int
	build func(*builder, *element)
}

// artifactKinds is the table of top-level elements.
func artifactKinds() map[string]artifactKind {
	return map[string]artifactKind{
		"api":              {phaseRest, (*builder).api},
		"endpoint":         {phaseRest, (*builder).topEndpoint},
		"esb:failSafe":     {phaseRest, (*builder).failSafe},
		"esb:partner":      {phaseRest, (*builder).partner},
		"esb:webhooks":     {phaseRest, (*builder).webhooks},
		"import":           {phaseRest, (*builder).importLibrary},
		"inboundEndpoint":  {phaseRest, (*builder).inboundEndpoint},
		"localEntry":       {phaseEntries, (*builder).localEntry},
		"messageProcessor": {phaseRest, (*builder).messageProcessor},
		"messageStore":     {phaseRest, (*builder).messageStore},
		"priorityExecutor": {phaseRest, (*builder).priorityExecutor},
		"proxy":            {phaseRest, (*builder).proxy},
		"registry":         {phaseRegistry, (*builder).registryRoot},
		"sequence":         {phaseRest, (*builder).topSequence},
		"task":             {phaseRest, (*builder).task},
		"taskManager":      {phaseRest, (*builder).taskManager},
		"template":         {phaseTemplates, (*builder).topTemplate},
	}
}

// unsupportedArtifacts says what to do instead of each top-level element that we lack.
var unsupportedArtifacts = map[string]string{
	"data":        "data services are not available; use dblookup and dbreport in an API",
	"eventSource": "WS-Eventing is not available; use <esb:webhooks> or a broker",
	"handlers":    "Java handlers cannot run; put their work in a sequence",
}

func (b *builder) artifact(e *element, kinds map[string]artifactKind) {
	if b.resourceFiles[absolute(e.file.Name)] && e.parent == nil && e.name != "localEntry" {
		e.skip()
		return
	}
	kind, known := kinds[e.name]
	switch hint, lacking := unsupportedArtifacts[e.name]; {
	case known:
		kind.build(b, e)
		b.listed = append(b.listed, e)
	case lacking:
		e.unsupported("<%s>: %s", e.name, hint)
	case b.mediators[e.name] != nil:
		e.invalid(`<%s> is a mediator; put it in a sequence, such as <sequence name="main">`, e.name)
		e.skip()
	default:
		e.invalid("<%s> is not an artifact%s", e.name, spelling.Suggest(e.name, slices.Collect(maps.Keys(kinds))))
		e.skip()
	}
}

func artifactName(e *element) string {
	if e.name == "localEntry" {
		return e.attr("key")
	}
	return e.place()
}

// readArtifacts parses the project's files and returns their top-level elements.
func (b *builder) readArtifacts() []*element {
	var artifacts []*element
	kinds := artifactKinds()
	for _, file := range b.project.Files {
		root := b.readRoot(file)
		switch {
		case root == nil:
		case !isArtifact(root, kinds):
			if b.project.Single {
				root.invalid("<%s> is not a Synapse artifact or <definitions>", root.name)
				break
			}
			continue
		case root.name == "definitions":
			artifacts = append(artifacts, b.definitions(root)...)
		default:
			artifacts = append(artifacts, root)
		}
		b.config.Files++
	}
	if b.config.Files == 0 {
		b.fileError(b.project.Paths[0], CodeInvalid, errors.New("there is no Synapse XML here"))
	}
	return artifacts
}

// definitions takes the artifacts in a <definitions>. As in Synapse 1, mediators among them make up main.
func (b *builder) definitions(root *element) (artifacts []*element) {
	var main *element
	for _, e := range root.rest() {
		if b.mediators[e.name] == nil || e.name == "sequence" && (e.attr("name") != "" || e.attr("key") == "") {
			artifacts = append(artifacts, e)
			continue
		}
		if main == nil {
			e.advice(`the mediators outside any sequence make up main; Synapse 2 and later need <sequence name="main"> around them`)
			node := xmltree.NewElement("", "sequence", "")
			xmltree.SetAttr(node, "name", "main")
			node.LineNumber, main = e.node.LineNumber, root.wrap(node)
			main.kidsListed, artifacts = true, append(artifacts, main)
		}
		e.parent, e.taken, main.kids = main, false, append(main.kids, e)
	}
	return artifacts
}

func (b *builder) readRoot(file *registry.Resource) *element {
	doc, err := file.XML()
	if _, unreadable := file.Bytes(); unreadable != nil {
		b.fileError(file.Name, CodeUnresolved, unreadable)
		return nil
	}
	if err != nil {
		b.fileError(file.Name, CodeSyntax, err)
		return nil
	}
	return b.rootOf(doc, file)
}

func (b *builder) rootOf(doc *xmltree.Node, file *registry.Resource) *element {
	root := (&element{file: file, b: b}).wrap(xmltree.FirstElement(doc))
	root.parent = nil
	return root
}

// isArtifact tells a config from the other XML that a folder may hold, such as a WSDL or a pom.xml.
func isArtifact(root *element, kinds map[string]artifactKind) bool {
	switch namespace := root.node.NamespaceURI; {
	case namespace == synapseNS, namespace == extensionNS, namespace == tasksNS, strings.HasPrefix(namespace, "http://synapse.apache.org/ns/"):
		return true
	case namespace != "":
		return false
	case root.name == "data":
		return root.child("config") != nil
	}
	_, known := kinds[root.name]
	return known || root.name == "definitions"
}

func (b *builder) fileError(file, code string, err error) {
	d := Diagnostic{File: file, Severity: SeverityError, Code: code, Message: err.Error()}
	if syntax, ok := errors.AsType[*xmltree.SyntaxError](err); ok {
		d.Line, d.Message = syntax.Line, syntax.Msg
	} else if code == CodeSyntax {
		d.Line = 1
	}
	b.diagnostics = append(b.diagnostics, d)
}

// registryArtifacts builds the sequences, endpoints and templates that local entries and the registry hold,
// each under its key.
func (b *builder) registryArtifacts() []*element {
	var built []*element
	for key, resource := range b.project.Registry.All() {
		if resource.Remote || !mayHoldArtifact(resource.Name) {
			continue
		}
		doc, err := resource.XML()
		if err != nil {
			continue // it is text, or whatever uses it as XML says so
		}
		e := b.rootOf(doc, resource)
		if e.node.NamespaceURI != synapseNS {
			continue
		}
		e.has("name")
		switch {
		case e.name == "sequence" && !b.declared("sequence", key):
			b.namedSequence(e, key)
		case e.name == "endpoint":
			b.namedEndpoint(e, key)
		case e.name == "template" && !b.declared("template", key):
			b.namedTemplate(e, key)
		default:
			continue
		}
		built = append(built, e)
	}
	return built
}

func mayHoldArtifact(file string) bool {
	extension := strings.ToLower(filepath.Ext(file))
	return extension == ".xml" || extension == ""
}

// ownName is the name of a top-level sequence, endpoint or template. A file that has one alone may lend its own.
func (e *element) ownName() string {
	if e.parent != nil || e.attr("name") != "" {
		return e.required("name")
	}
	name := strings.TrimSuffix(filepath.Base(e.file.Name), filepath.Ext(e.file.Name))
	e.advice("<%s> has no name, so it takes its file's: %q", e.name, name)
	xmltree.SetAttr(e.node, "name", name)
	return name
}

func (b *builder) topEndpoint(e *element) {
	e.ownName()
	b.namedEndpoint(e, "")
}

func (b *builder) taskManager(e *element) {
	e.ignored("<taskManager> has no effect: tasks always run in the engine")
	e.skip()
}

func (b *builder) importLibrary(e *element) {
	e.ignored("<import> has no effect: a library's operations are reported where they are used")
	e.skip()
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}
