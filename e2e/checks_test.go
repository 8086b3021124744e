package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var statusCode = regexp.MustCompile(`^[1-5]\d\d$`)

func (s *script) expect(args []string) error {
	if len(args) == 0 {
		return usageError("expect [STATUS] [REGEXP | !REGEXP | =BODY]...")
	}
	if statusCode.MatchString(args[0]) && len(s.statuses) > 0 {
		for _, status := range s.statuses {
			if strconv.Itoa(status) != args[0] {
				return fmt.Errorf("the status is %d, want %s", status, args[0])
			}
		}
		args = args[1:]
	}
	for _, arg := range args {
		if want, exact := strings.CutPrefix(arg, "="); exact {
			if got := strings.TrimSpace(s.body); got != want {
				return fmt.Errorf("the body is\n\t%s\nwant\n\t%s", got, want)
			}
			continue
		}
		pattern, absent := strings.CutPrefix(arg, "!")
		re, err := regexp.Compile("(?m)" + pattern)
		if err != nil {
			return usageError(err.Error())
		}
		if re.MatchString(s.output) == absent {
			return fmt.Errorf("the output does not satisfy %#q", arg)
		}
	}
	return nil
}

func (s *script) json(args []string) error {
	if len(args) == 0 || len(args)%2 != 0 {
		return usageError("json PATH VALUE [PATH VALUE]...")
	}
	decoder := json.NewDecoder(strings.NewReader(s.body))
	decoder.UseNumber()
	var root any
	if err := decoder.Decode(&root); err != nil {
		return fmt.Errorf("the body is not JSON: %w", err)
	}
	for pair := range slices.Chunk(args, 2) {
		value, found := pick(root, pair[0])
		if !found {
			return fmt.Errorf("the body has no %s", pair[0])
		}
		if got := jsonText(value); got != pair[1] {
			return fmt.Errorf("%s is %s, want %s", pair[0], got, pair[1])
		}
	}
	return nil
}

// pick follows a dotted path. In an array a step is an index, "length" or FIELD=VALUE.
func pick(value any, path string) (_ any, found bool) {
	for step := range strings.SplitSeq(path, ".") {
		switch parent := value.(type) {
		case map[string]any:
			value, found = parent[step]
		case []any:
			value, found = pickItem(parent, step)
		default:
			found = false
		}
		if !found {
			break
		}
	}
	return value, found
}

func pickItem(items []any, step string) (any, bool) {
	if step == "length" {
		return len(items), true
	}
	field, want, search := strings.Cut(step, "=")
	for i, item := range items {
		if got, found := pick(item, field); (search && found && jsonText(got) == want) || step == strconv.Itoa(i) {
			return item, true
		}
	}
	return nil, false
}

func jsonText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	text, _ := json.Marshal(value) // it was decoded from JSON
	return string(text)
}

func (s *script) cat(args []string) error {
	if len(args) != 1 {
		return usageError("cat FILE")
	}
	content, err := s.readFile(args[0])
	s.show(string(content), string(content))
	return err
}

func (s *script) fill(args []string) error {
	const usage = usageError("fill FILE COUNT TEXT [COUNT TEXT]...")
	if len(args) < 3 || len(args)%2 != 1 {
		return usage
	}
	var content strings.Builder
	for pair := range slices.Chunk(args[1:], 2) {
		count, err := strconv.Atoi(pair[0])
		if err != nil || count < 0 {
			return usage
		}
		content.WriteString(strings.Repeat(pair[1], count))
	}
	return os.WriteFile(s.ts.MkAbs(args[0]), []byte(content.String()), 0o644)
}
