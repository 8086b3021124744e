package script

import (
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/dop251/goja"
	"github.com/google/uuid"
)

// unsupported is the error for a script that Synapse runs and we cannot.
type unsupported string

func (e unsupported) Error() string        { return string(e) }
func (e unsupported) Is(target error) bool { return target == errors.ErrUnsupported }

const errE4X = unsupported("E4X (XML literals, .. and ::) is not available; read XML with mc.getXpathResult, " +
	"and build it with payloadFactory or pass a string to mc.setPayloadXML")

var (
	textAndComments = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|//.*|(?s:/\*.*?\*/|` + "`.*?`)")
	javaType        = regexp.MustCompile(`Java\.type\(\s*['"]([\w.$]+)['"]\s*\)`)
	e4x             = regexp.MustCompile(`(?:[=(,]|return)\s*<[\w>{]|[\w)\]]\.\.[\w*@]|\w\.(?:@|\*|\w+::)|\bfor\s+each\b|default xml namespace`)
	newXML          = regexp.MustCompile(`\bnew\s+XML(?:List)?\(`)
	javaUse         = regexp.MustCompile(`(?:^|[^\w.$])((?:Packages|javax?|org\.(?:apache|wso2|json|w3c))\.[\w.]*[A-Z]\w*|importPackage|importClass|JavaImporter)\b`)
	javaWeHave      = regexp.MustCompile(`^(?:Packages\.)?java\.(?:lang\.(?:Thread|System)|util\.UUID)\b`)
)

// codeOf blanks a script's strings and comments, well enough to see what it mentions.
func codeOf(source string) string {
	return textAndComments.ReplaceAllString(javaType.ReplaceAllString(source, "Packages.$1"), `""`)
}

func checkJava(code string) error {
	if newXML.MatchString(code) {
		return errE4X
	}
	for _, use := range javaUse.FindAllStringSubmatch(code, -1) {
		if !javaWeHave.MatchString(use[1]) {
			return unsupported(strings.TrimPrefix(use[1], "Packages.") + ": a script cannot use Java here; use plain JavaScript, or a mediator written in Go")
		}
	}
	return nil
}

// extras are what scripts written for Rhino, Nashorn and GraalJS take for granted.
var extras = []struct {
	mention *regexp.Regexp
	install func(*run)
}{
	{regexp.MustCompile(`\bJSON\b`), (*run).guardJSON},
	{regexp.MustCompile(`\b(?:print|console)\b`), (*run).installConsole},
	{regexp.MustCompile(`\b(?:[jJ]ava|Packages)\.`), (*run).installJava},
	{regexp.MustCompile(`\.(?:equals|equalsIgnoreCase|contains|isEmpty)\(`), (*run).installJavaStrings},
}

func (r *run) installConsole() {
	r.set(r.vm.GlobalObject(), "print", r.native(logMethod(r, "log")))
	r.set(r.vm.GlobalObject(), "console", r.object("console", logMethod))
}

var javaStrings = goja.MustCompile("strings", `
	for (const [name, value] of Object.entries({
		equals(other) { return String(this) === other },
		equalsIgnoreCase(other) { return other != null && this.toLowerCase() === String(other).toLowerCase() },
		contains(other) { return this.includes(other) },
		isEmpty() { return this.length === 0 },
	})) {
		if (!(name in String.prototype)) Object.defineProperty(String.prototype, name, {value, writable: true, configurable: true});
	}`, false)

func (r *run) installJavaStrings() { r.must(r.vm.RunProgram(javaStrings)) }

// installJava provides the few Java methods that scripts use for want of a JavaScript one.
func (r *run) installJava() {
	thread := r.objectOf("Thread", map[string]method{"sleep": func(a args) any {
		select {
		case <-time.After(time.Duration(min(a.Argument(0).ToInteger(), r.Timeout.Milliseconds()+1000)) * time.Millisecond):
		case <-r.interrupted:
		}
		return nil
	}})
	system := r.vm.NewObject()
	r.set(system, "currentTimeMillis", r.native(func(args) any { return time.Now().UnixMilli() }))
	r.set(system, "out", r.object("System.out", logMethod))
	ids := r.objectOf("UUID", map[string]method{"randomUUID": func(args) any { return uuid.NewString() }})

	classes := map[string]any{"java.lang.Thread": thread, "java.lang.System": system, "java.util.UUID": ids}
	java := map[string]any{"lang": map[string]any{"Thread": thread, "System": system}, "util": map[string]any{"UUID": ids}}
	r.set(r.vm.GlobalObject(), "java", java)
	r.set(r.vm.GlobalObject(), "Packages", map[string]any{"java": java})
	r.set(r.vm.GlobalObject(), "Java", r.objectOf("Java", map[string]method{
		"type": func(a args) any { return r.vm.ToValue(classes[a.text(0)]) },
	}))
}
