package xpath

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/esb/esb/internal/spelling"
)

// A builtin is a function of the standard library.
type builtin struct {
	// signature has a letter for each parameter: s for a string, b for a boolean, a for the first item
	// (with a node as its text), v for any value. Those after '?' may be left out, and one before
	// '+' may repeat. A leading '.' lets the context item stand for a missing first argument.
	// After '>' comes the result: n if it may be a number, p if it is part of an argument.
	signature string
	call      func(c *Context, args []Value) Value
}

// IsStandard reports whether name is in the namespace of the standard functions. Synapse takes "fn" to
// be that whatever it is bound to, and stylesheets in use still name drafts of it.
func IsStandard(name Name) bool {
	return name.Prefix == "" || name.Prefix == "fn" ||
		strings.HasPrefix(name.URI, "http://www.w3.org/") && strings.HasSuffix(name.URI, "/xpath-functions")
}

// IsBuiltin reports whether name is a built-in function.
func IsBuiltin(name Name) bool {
	_, ok := builtins[name.Local]
	return ok && IsStandard(name) || new(parser).castTo(name) != nil
}

func (p *parser) builtinCall(name Name, args []expr) expr {
	if convert := p.castTo(name); convert != nil {
		checkArity(name, len(args), 1, 1)
		return p.castCall(convert, args[0])
	}
	if !IsBuiltin(name) {
		known := slices.AppendSeq(slices.Clone(p.FunctionNames), maps.Keys(builtins))
		fail("the function %s() is not supported%s", name, spelling.Suggest(name.Local, known))
	}
	b := builtins[name.Local]
	params, result, _ := strings.Cut(b.signature, ">")
	params, takesContext := strings.CutPrefix(params, ".")
	params, repeats := strings.CutSuffix(params, "+")
	required, optional, _ := strings.Cut(params, "?")
	params = required + optional
	if takesContext && len(args) == 0 {
		args = []expr{contextItem{}}
		p.uses.node = true
	}
	if repeats {
		checkArity(name, len(args), len(required), math.MaxInt)
	} else {
		checkArity(name, len(args), len(required), len(params))
	}

	switch name.Local {
	case "position", "last":
		p.uses.position = true
	case "id", "lang":
		p.uses.node = true
	case "matches", "replace", "tokenize":
		b.call = withRegexp(name.Local, args)
	case "format-dateTime", "format-date", "format-time":
		if picture, ok := stringLiteral(args[1]); ok {
			formatMoment(moment{}, picture) // so that a bad picture is a compile error
		}
	}
	for i, arg := range args {
		switch params[min(i, len(params)-1)] {
		case 's':
			if _, ok := stringLiteral(arg); !ok {
				args[i] = toString{arg}
			}
		case 'b':
			args[i] = toBool{arg}
		case 'a':
			args[i] = firstOf(arg)
		}
	}
	return &call{name: name.Local, function: b.call, args: args, mayBeNumber: result == "n", shares: result == "p", version2: p.Version2 && result == "n"}
}

func checkArity(name Name, got, least, most int) {
	if got < least {
		fail("%s() needs at least %d argument(s), not %d", name, least, got)
	}
	if got > most {
		fail("%s() takes at most %d argument(s), not %d", name, most, got)
	}
}

func firstArgument(_ *Context, args []Value) Value { return args[0] }

func constant(v Value) func(*Context, []Value) Value {
	return func(*Context, []Value) Value { return v }
}

var builtins = map[string]builtin{
	// XPath 1.0
	"last":             {">n", func(c *Context, _ []Value) Value { return integer(max(c.Size, 1)) }},
	"position":         {">n", func(c *Context, _ []Value) Value { return integer(max(c.Position, 1)) }},
	"count":            {"v>n", func(_ *Context, a []Value) Value { return integer(a[0].Len()) }},
	"id":               {"v", fnID},
	"local-name":       {".v", nameFunction(func(n Name) string { return n.Local })},
	"namespace-uri":    {".v", nameFunction(func(n Name) string { return n.URI })},
	"name":             {".v", nameFunction(Name.String)},
	"string":           {".s>p", firstArgument},
	"concat":           {"ss+", fnConcat},
	"starts-with":      {"ss", textTest(strings.HasPrefix)},
	"contains":         {"ss", textTest(strings.Contains)},
	"substring-before": {"ss>p", fnSubstringBefore},
	"substring-after":  {"ss>p", fnSubstringAfter},
	"substring":        {"sa?a>p", fnSubstring},
	"string-length":    {".s>n", fnStringLength},
	"normalize-space":  {".s", textFunction(normalizeSpace)},
	"translate":        {"sss", fnTranslate},
	"boolean":          {"b", firstArgument},
	"not":              {"b", func(_ *Context, a []Value) Value { return Bool(!a[0].Bool()) }},
	"true":             {"", constant(Bool(true))},
	"false":            {"", constant(Bool(false))},
	"lang":             {"s", fnLang},
	"number":           {".a>n", func(_ *Context, a []Value) Value { return Number(a[0].Number()) }},
	"sum":              {"v?v>n", fnSum},
	"floor":            {"a>n", numberFunction(math.Floor)},
	"ceiling":          {"a>n", numberFunction(math.Ceil)},
	"round":            {"a>n", numberFunction(round)},

	// XPath 2.0: strings
	"ends-with":            {"ss", textTest(strings.HasSuffix)},
	"upper-case":           {"s", textFunction(upperCase)},
	"lower-case":           {"s", textFunction(strings.ToLower)},
	"string-join":          {"v?s", fnStringJoin},
	"compare":              {"ss>n", func(_ *Context, a []Value) Value { return integer(strings.Compare(a[0].str, a[1].str)) }},
	"matches":              {signature: "ss?s"},
	"replace":              {signature: "sss?s"},
	"tokenize":             {signature: "ss?s"},
	"encode-for-uri":       {"s", percentEncoder(isUnreserved)},
	"iri-to-uri":           {"s", percentEncoder(isURIByte)},
	"escape-html-uri":      {"s", percentEncoder(func(c byte) bool { return ' ' <= c && c <= '~' })},
	"string-to-codepoints": {"s>n", fnStringToCodepoints},
	"codepoints-to-string": {"v", fnCodepointsToString},
	"normalize-unicode":    {"s?s", fnNormalizeUnicode},

	// XPath 2.0: numbers and sequences
	"abs":                {"a>n", numberFunction(math.Abs)},
	"round-half-to-even": {"a?a>n", fnRoundHalfToEven},
	"avg":                {"v>n", fnAvg},
	"min":                {"v>n", extreme(-1)},
	"max":                {"v>n", extreme(1)},
	"exists":             {"v", func(_ *Context, a []Value) Value { return Bool(a[0].Len() > 0) }},
	"empty":              {"v", func(_ *Context, a []Value) Value { return Bool(a[0].Len() == 0) }},
	"data":               {".v>n", fnData},
	"distinct-values":    {"v>n", fnDistinctValues},
	"index-of":           {"va>n", fnIndexOf},
	"reverse":            {"v>n", fnReverse},
	"subsequence":        {"va?a>n", fnSubsequence},
	"insert-before":      {"vav>n", fnInsertBefore},
	"remove":             {"va>n", fnRemove},
	"deep-equal":         {"vv", fnDeepEqual},
	"root":               {".v", fnRoot},
	"unordered":          {"v>n", firstArgument},
	"trace":              {"v?s>n", firstArgument},
	"zero-or-one":        {"v>n", counted("zero-or-one", 0, 1)},
	"one-or-more":        {"v>n", counted("one-or-more", 1, math.MaxInt)},
	"exactly-one":        {"v>n", counted("exactly-one", 1, 1)},
	"error":              {"?vs", fnError},

	// XPath 2.0: names
	"node-name":                {".v", fnNodeName},
	"QName":                    {"ss", fnQName},
	"resolve-QName":            {"av", fnResolveQName},
	"prefix-from-QName":        {"a", qnamePart(func(n Name) Value { return nonEmpty(n.Prefix) })},
	"local-name-from-QName":    {"a", qnamePart(func(n Name) Value { return String(n.Local) })},
	"namespace-uri-from-QName": {"a", qnamePart(func(n Name) Value { return String(n.URI) })},
	"in-scope-prefixes":        {"v", fnInScopePrefixes},
	"namespace-uri-for-prefix": {"sv", fnNamespaceForPrefix},

	// XPath 2.0: dates and times
	"dateTime":                    {"aa", fnDateTime},
	"implicit-timezone":           {"", func(*Context, []Value) Value { return duration{seconds: float64(localOffset())}.value() }},
	"timezone-from-dateTime":      {"a", zoneOf(DateTimeKind)},
	"timezone-from-date":          {"a", zoneOf(DateKind)},
	"timezone-from-time":          {"a", zoneOf(TimeKind)},
	"current-dateTime":            {"", current(DateTimeKind)},
	"current-date":                {"", current(DateKind)},
	"current-time":                {"", current(TimeKind)},
	"format-dateTime":             {"as?vvv", formatter(DateTimeKind)},
	"format-date":                 {"as?vvv", formatter(DateKind)},
	"format-time":                 {"as?vvv", formatter(TimeKind)},
	"adjust-dateTime-to-timezone": {"a?a", zoneAdjuster(DateTimeKind)},
	"adjust-date-to-timezone":     {"a?a", zoneAdjuster(DateKind)},
	"adjust-time-to-timezone":     {"a?a", zoneAdjuster(TimeKind)},
	"year-from-dateTime":          {"a>n", component(DateTimeKind, 'Y')},
	"month-from-dateTime":         {"a>n", component(DateTimeKind, 'M')},
	"day-from-dateTime":           {"a>n", component(DateTimeKind, 'D')},
	"hours-from-dateTime":         {"a>n", component(DateTimeKind, 'H')},
	"minutes-from-dateTime":       {"a>n", component(DateTimeKind, 'm')},
	"seconds-from-dateTime":       {"a>n", component(DateTimeKind, 's')},
	"year-from-date":              {"a>n", component(DateKind, 'Y')},
	"month-from-date":             {"a>n", component(DateKind, 'M')},
	"day-from-date":               {"a>n", component(DateKind, 'D')},
	"hours-from-time":             {"a>n", component(TimeKind, 'H')},
	"minutes-from-time":           {"a>n", component(TimeKind, 'm')},
	"seconds-from-time":           {"a>n", component(TimeKind, 's')},
	"years-from-duration":         {"a>n", durationComponent(func(d duration) float64 { return float64(d.months / 12) })},
	"months-from-duration":        {"a>n", durationComponent(func(d duration) float64 { return float64(d.months % 12) })},
	"days-from-duration":          {"a>n", durationComponent(func(d duration) float64 { return math.Trunc(d.seconds / 86400) })},
	"hours-from-duration":         {"a>n", durationComponent(func(d duration) float64 { return math.Trunc(math.Mod(d.seconds, 86400) / 3600) })},
	"minutes-from-duration":       {"a>n", durationComponent(func(d duration) float64 { return math.Trunc(math.Mod(d.seconds, 3600) / 60) })},
	"seconds-from-duration":       {"a>n", durationComponent(func(d duration) float64 { return math.Round(math.Mod(d.seconds, 60)*1e6) / 1e6 })},
}
