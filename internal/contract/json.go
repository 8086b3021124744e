package contract

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/registry"
)

const (
	maxProblems      = 20
	maxProblemLength = 400
)

// jsonSchema keeps compiled copies of one schema, one for each message that is being checked.
type jsonSchema struct {
	compile func() (meteredSchema, error)
	idle    chan meteredSchema
}

type meteredSchema struct {
	schema *jsonschema.Schema
	meter  *meter
}

func (c *Compiler) addJSON(contract *Contract, resource *registry.Resource) error {
	const maxIdle = 64
	// A schema that names no draft is most often 7. What only draft 4 can read, WSO2 took too.
	// This first compilation has no meter, with which the library checks a schema less fully.
	draft := jsonschema.Draft7
	_, err := c.compileJSON(resource, draft, false)
	if _, breaksDraft := errors.AsType[*jsonschema.SchemaValidationError](err); breaksDraft {
		if _, olderErr := c.compileJSON(resource, jsonschema.Draft4, false); olderErr == nil {
			draft, err = jsonschema.Draft4, nil
		}
	}
	if load, ok := errors.AsType[*jsonschema.LoadURLError](err); ok {
		err = fmt.Errorf("a $ref cannot be read: %w", load.Err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", resource.Name, err)
	}
	compile := func() (meteredSchema, error) { return c.compileJSON(resource, draft, true) }
	contract.json = append(contract.json, jsonSchema{compile, make(chan meteredSchema, maxIdle)})
	return nil
}

func (c *Compiler) compileJSON(resource *registry.Resource, draft *jsonschema.Draft, metered bool) (meteredSchema, error) {
	s := meteredSchema{meter: &meter{}}
	doc, err := readJSON(resource)
	if err != nil {
		return s, err
	}
	base := &url.URL{Scheme: "config", Path: path.Join("/", filepath.ToSlash(resource.Name))}
	loader := &jsonLoader{Compiler: c, root: resource, bases: []*url.URL{base}}
	for _, keyword := range []string{"$id", "id"} {
		object, _ := doc.(map[string]any)
		id, _ := object[keyword].(string)
		if declared, err := base.Parse(id); id != "" && err == nil {
			loader.bases = append(loader.bases, declared)
		}
	}
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(draft)
	compiler.AssertFormat()
	compiler.UseLoader(loader)
	compiler.UseRegexpEngine(s.meter.compilePattern)
	if metered {
		s.meter.install(compiler)
	}
	if err := compiler.AddResource(base.String(), doc); err != nil {
		return s, err
	}
	s.schema, err = compiler.Compile(base.String())
	return s, err
}

func readJSON(resource *registry.Resource) (any, error) {
	text, err := resource.Text()
	if err != nil {
		return nil, err
	}
	const maxDepth = 1000
	doc, err := jsontree.ParseString(text, maxDepth)
	if err != nil {
		return nil, err
	}
	return plain(doc, new(int))
}

// jsonLoader replaces the library's own, which reads any file.
type jsonLoader struct {
	*Compiler
	root  *registry.Resource
	bases []*url.URL // the URLs that the root schema goes by
}

// Load gets the URL that a $ref resolves to, so it first works out what the $ref may have said.
func (l *jsonLoader) Load(address string) (any, error) {
	target, err := url.Parse(address)
	if err != nil {
		return nil, err
	}
	locations := []string{address}
	for _, base := range l.bases {
		relative, err := filepath.Rel(path.Dir(base.Path), target.Path)
		if err == nil && base.Scheme == target.Scheme && base.Host == target.Host {
			locations = append(locations, "./"+filepath.ToSlash(relative), filepath.ToSlash(relative))
		}
	}
	for _, location := range locations {
		if mapped := l.Locations[location]; mapped != nil {
			return readJSON(mapped)
		}
	}
	for _, location := range locations {
		var found *registry.Resource
		if found, err = l.find(location, l.root); err == nil {
			return readJSON(found)
		}
	}
	return nil, err
}

// check returns a *jsonschema.ValidationError, or an error that says why there is no verdict.
func (s jsonSchema) check(instance any, values int) (err error) {
	var own meteredSchema
	select {
	case own = <-s.idle:
	default:
		if own, err = s.compile(); err != nil {
			return err
		}
	}
	overrun := own.meter.run(values, func() { err = own.schema.Validate(instance) })
	select {
	case s.idle <- own:
	default:
	}
	return cmp.Or(overrun, err)
}

// CheckJSON describes the first ways in which a jsontree value breaks the contract.
func (c *Contract) CheckJSON(value any) []string {
	values := 0
	instance, err := plain(value, &values)
	if err != nil {
		return []string{"limit: " + err.Error()}
	}
	var problems []string
	for _, schema := range c.json {
		err := schema.check(instance, values)
		if failure, ok := errors.AsType[*jsonschema.ValidationError](err); ok {
			problems = describe(problems, failure)
		} else if err != nil {
			problems = append(problems, "limit: "+err.Error())
		}
	}
	slices.Sort(problems) // the library goes through maps
	return problems
}

var (
	english        = message.NewPrinter(language.English)
	pointerEscaper = strings.NewReplacer("~", "~0", "/", "~1")
)

// describe lists the innermost failures as keyword: JSON pointer: text.
func describe(problems []string, failure *jsonschema.ValidationError) []string {
	for _, cause := range failure.Causes {
		problems = describe(problems, cause)
	}
	if len(failure.Causes) > 0 || len(problems) >= maxProblems {
		return problems
	}
	keyword, steps := "schema", slices.Clone(failure.InstanceLocation)
	if keywords := failure.ErrorKind.KeywordPath(); len(keywords) > 0 {
		keyword = keywords[0]
	}
	for i, step := range steps {
		steps[i] = pointerEscaper.Replace(step)
	}
	text := fmt.Sprintf("%s: /%s: %s", keyword, strings.Join(steps, "/"), failure.ErrorKind.LocalizedString(english))
	if len(text) > maxProblemLength {
		text = strings.ToValidUTF8(text[:maxProblemLength], "") + "..."
	}
	return append(problems, strings.NewReplacer("\n", `\n`, "\r", `\r`).Replace(text))
}

// plain converts a jsontree value to the maps and slices that the library wants, and counts the values in it.
func plain(value any, count *int) (_ any, err error) {
	*count++
	switch v := value.(type) {
	case jsontree.Number:
		return json.Number(v), checkSize(string(v))
	case *jsontree.Array:
		items := make([]any, len(v.Items))
		for i := 0; i < len(items) && err == nil; i++ {
			items[i], err = plain(v.Items[i], count)
		}
		return items, err
	case *jsontree.Object:
		members := make(map[string]any, len(v.Members))
		for i := 0; i < len(v.Members) && err == nil; i++ {
			members[v.Members[i].Key], err = plain(v.Members[i].Value, count)
		}
		return members, err
	}
	return value, nil
}

// checkSize refuses a number such as 1e999999, which the library would write out in full.
func checkSize(number string) error {
	const maxDigits = 1000
	exponent := 0
	if e := strings.IndexAny(number, "eE"); e >= 0 {
		exponent, _ = strconv.Atoi(number[e+1:]) // saturates
	}
	if len(number) > maxDigits || exponent > maxDigits || exponent < -maxDigits {
		return fmt.Errorf("a number has more than %d digits", maxDigits)
	}
	return nil
}
