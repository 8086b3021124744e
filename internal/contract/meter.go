package contract

import (
	"errors"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/esb/esb/internal/javaregex"
)

// A schema whose branches each recur on the same member takes time and memory that double with each level
// of a message. The library has no limit and cannot be interrupted, so a meter counts its steps and leaves by panic.
const (
	baseSteps     = 200_000
	stepsPerValue = 100
	maxMatching   = 10 * javaregex.TimeLimit
)

var (
	errTooManySteps = errors.New("the message takes too many steps to check against this schema")
	errSlowPattern  = errors.New("a pattern takes too long on this message")
)

// meter is compiled into the schemas, which therefore serve one message at a time.
type meter struct {
	stepsLeft int
	matching  time.Duration
	running   bool // it is not while a schema itself is being checked
}

type overrun struct{ error }

func (m *meter) install(compiler *jsonschema.Compiler) {
	compiler.AssertVocabs()
	compiler.RegisterVocabulary(&jsonschema.Vocabulary{
		URL:     "urn:esb:meter",
		Compile: func(*jsonschema.CompilerContext, map[string]any) (jsonschema.SchemaExt, error) { return m, nil },
	})
}

// run returns an error if work took too much for a message of so many values.
func (m *meter) run(values int, work func()) (err error) {
	*m = meter{stepsLeft: baseSteps + stepsPerValue*values, running: true}
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case overrun:
			err = failure.error
		default:
			panic(failure)
		}
	}()
	work()
	return nil
}

// Validate is called for each schema that is applied to a value.
func (m *meter) Validate(*jsonschema.ValidatorContext, any) {
	if m.stepsLeft--; m.stepsLeft < 0 {
		panic(overrun{errTooManySteps})
	}
}

// pattern has Java's syntax, which unlike Go's covers the lookaround that JSON Schema allows.
type pattern struct {
	*javaregex.Regexp
	meter *meter
}

func (m *meter) compilePattern(source string) (jsonschema.Regexp, error) {
	compiled, err := javaregex.Compile(source)
	return pattern{compiled, m}, err
}

// MatchString does not answer false for a match that ran out of time, since under "not" that would be a pass.
func (p pattern) MatchString(s string) bool {
	start := time.Now()
	found, err := p.Find(s)
	if p.meter.matching += time.Since(start); p.meter.running && (err != nil || p.meter.matching > maxMatching) {
		panic(overrun{errSlowPattern})
	}
	return found
}
