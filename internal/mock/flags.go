package mock

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

const maxScript = 100_000

var faults = []Fault{Drop, Reset, Malformed, Truncate, Hang}

// Flags declares the flags that describe a Behavior, and returns the function that builds it once
// they are parsed. The esb command, the samples and the end-to-end tests all share these flags.
func Flags(fs *pflag.FlagSet, readFile func(name string) ([]byte, error)) func() (Behavior, error) {
	var b Behavior
	fs.IntVar(&b.Status, "status", 200, "HTTP status of the reply")
	fs.StringArrayVarP(&b.Headers, "header", "H", nil, "reply header, as 'Name: value' (repeatable)")
	body := fs.StringP("body", "d", "", "reply body, or @FILE (default: the mock's name)")
	fs.BoolVar(&b.Echo, "echo", false, "reply with the request's body and Content-Type")
	fs.BoolVar(&b.Chunked, "chunked", false, "send the reply in chunks, without a Content-Length")
	fs.DurationVar(&b.Delay, "delay", 0, "wait this long before each reply")
	fault := fs.String("fault", "", "fail every request: drop, reset, malformed, truncate or hang")
	script := fs.String("script", "", "steps for the first requests, such as 'drop*2,503,200+1s,ok'")
	random := fs.String("random", "", "steps for a share of requests, such as 'reset=0.1,503=0.05'")
	fs.Uint64Var(&b.Seed, "seed", 1, "seed for --random")

	return func() (Behavior, error) {
		var errs [4]error
		if fs.Changed("body") {
			b.Body, errs[0] = ReadBody(*body, readFile)
		}
		b.Fault = Fault(*fault)
		b.Script, errs[1] = parseScript(*script)
		b.Random, errs[2] = parseRandom(*random)
		errs[3] = b.validate()
		return b, errors.Join(errs[:]...)
	}
}

// Parse builds a Behavior from the arguments that [Flags] declares.
func Parse(args []string, readFile func(name string) ([]byte, error)) (Behavior, error) {
	fs := pflag.NewFlagSet("mock", pflag.ContinueOnError)
	fs.SetOutput(io.Discard)
	build := Flags(fs, readFile)
	if err := fs.Parse(args); err != nil {
		return Behavior{}, err
	}
	if fs.NArg() > 0 {
		return Behavior{}, fmt.Errorf("unexpected argument %q", fs.Arg(0))
	}
	return build()
}

// ReadBody returns arg itself, or the file's content if arg is @FILE.
func ReadBody(arg string, readFile func(name string) ([]byte, error)) ([]byte, error) {
	if name, ok := strings.CutPrefix(arg, "@"); ok {
		return readFile(name)
	}
	return []byte(arg), nil
}

func (r Reply) validate() error {
	if !validStatus(r.Status) {
		return fmt.Errorf("status %d is not between 200 and 999", r.Status)
	}
	if r.Fault != "" && !slices.Contains(faults, r.Fault) {
		return fmt.Errorf("fault %q is not one of %v", r.Fault, faults)
	}
	for _, h := range r.Headers {
		if strings.Index(h, ":") < 1 || strings.ContainsAny(h, "\r\n") {
			return fmt.Errorf("header %q is not of the form 'Name: value'", h)
		}
	}
	return nil
}

func validStatus(status int) bool { return status >= 200 && status <= 999 }

// parseStep reads "ok", a fault, a status or a delay, or several of them joined by "+".
func parseStep(text string) (Step, error) {
	var s Step
	for part := range strings.SplitSeq(strings.TrimSpace(text), "+") {
		if status, err := strconv.Atoi(part); err == nil && validStatus(status) {
			s.Status = status
		} else if delay, err := time.ParseDuration(part); err == nil && delay >= 0 {
			s.Delay = delay
		} else if slices.Contains(faults, Fault(part)) {
			s.Fault = Fault(part)
		} else if part != "ok" {
			return s, fmt.Errorf("step %q is not ok, a status, a delay or one of %v", part, faults)
		}
	}
	return s, nil
}

func parseScript(text string) ([]Step, error) {
	if text == "" {
		return nil, nil
	}
	var steps []Step
	for item := range strings.SplitSeq(text, ",") {
		name, times, repeated := strings.Cut(item, "*")
		step, err := parseStep(name)
		if err != nil {
			return nil, err
		}
		count := 1
		if repeated {
			if count, err = strconv.Atoi(strings.TrimSpace(times)); err != nil || count < 1 {
				return nil, fmt.Errorf("%q: the count after * must be a positive number", item)
			}
		}
		if count > maxScript-len(steps) {
			return nil, fmt.Errorf("a script has at most %d steps", maxScript)
		}
		steps = append(steps, slices.Repeat([]Step{step}, count)...)
	}
	return steps, nil
}

func parseRandom(text string) ([]Chance, error) {
	if text == "" {
		return nil, nil
	}
	var chances []Chance
	total := 0.0
	for item := range strings.SplitSeq(text, ",") {
		name, number, _ := strings.Cut(item, "=")
		step, err := parseStep(name)
		if err != nil {
			return nil, err
		}
		share, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		total += share
		if inRange := share >= 0 && total <= 1+1e-9; err != nil || !inRange {
			return nil, fmt.Errorf("%q: write STEP=SHARE, with shares that add up to 1 at most", item)
		}
		chances = append(chances, Chance{Step: step, Share: share})
	}
	return chances, nil
}
