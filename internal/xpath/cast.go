package xpath

import (
	"fmt"
	"math"
	"regexp"
	"strings"
)

// SchemaNamespace is that of the types, usually written xs:.
const SchemaNamespace = "http://www.w3.org/2001/XMLSchema"

// A cast converts one item that is not a node.
type cast func(Value) (Value, error)

func isSchemaName(name Name) bool {
	return name.URI == SchemaNamespace || name.URI == "" && name.Prefix == "xs"
}

func (p *parser) castTo(name Name) cast {
	switch {
	case !isSchemaName(name):
		return nil
	case name.Local == "QName":
		return p.castQName
	}
	return casts[name.Local]
}

// Caster returns a function that converts each item of a value to the named type, such as xs:integer,
// or nil if that type is not supported.
func Caster(name Name) func(Value) (Value, error) {
	convert := new(parser).castTo(name)
	if convert == nil {
		return nil
	}
	return func(v Value) (_ Value, err error) {
		items := atoms(v)
		for i := 0; i < len(items) && err == nil; i++ {
			items[i], err = convert(items[i])
			items[i] = items[i].inVersion(true)
		}
		return Sequence(items...), err
	}
}

func (p *parser) castCall(convert cast, arg expr) expr {
	return &call{args: []expr{firstOf(arg)}, mayBeNumber: true, version2: p.Version2, function: func(_ *Context, args []Value) Value {
		if args[0].Len() == 0 {
			return Value{}
		}
		return must(convert(args[0]))
	}}
}

var casts = map[string]cast{
	"string":             castString,
	"untypedAtomic":      castString,
	"anyURI":             castToken,
	"token":              castToken,
	"normalizedString":   castNormalized,
	"byte":               castInteger("byte", math.MinInt8, math.MaxInt8),
	"unsignedLong":       castInteger("unsignedLong", 0, math.MaxUint64),
	"unsignedInt":        castInteger("unsignedInt", 0, math.MaxUint32),
	"unsignedShort":      castInteger("unsignedShort", 0, math.MaxUint16),
	"unsignedByte":       castInteger("unsignedByte", 0, math.MaxUint8),
	"boolean":            castBoolean,
	"double":             castDouble,
	"float":              castDouble,
	"decimal":            castDecimal,
	"integer":            castInteger("integer", math.Inf(-1), math.Inf(1)),
	"long":               castInteger("long", math.MinInt64, math.MaxInt64),
	"int":                castInteger("int", math.MinInt32, math.MaxInt32),
	"short":              castInteger("short", math.MinInt16, math.MaxInt16),
	"nonNegativeInteger": castInteger("nonNegativeInteger", 0, math.Inf(1)),
	"positiveInteger":    castInteger("positiveInteger", 1, math.Inf(1)),
	"dateTime":           castMoment(DateTimeKind),
	"date":               castMoment(DateKind),
	"time":               castMoment(TimeKind),
	"duration":           castDuration,
	"dayTimeDuration":    castDuration,
	"yearMonthDuration":  castDuration,
}

func notA(v Value, typeName string) error { return fmt.Errorf("%.40q is not an xs:%s", v, typeName) }

func castString(v Value) (Value, error) { return String(v.String()), nil }

var spaceReplacer = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")

func castNormalized(v Value) (Value, error) { return String(spaceReplacer.Replace(v.String())), nil }

func castToken(v Value) (Value, error) { return String(normalizeSpace(v.String())), nil }

func castBoolean(v Value) (Value, error) {
	if v.kind == NumberKind {
		return Bool(v.Bool()), nil
	}
	switch trimSpace(v.String()) {
	case "true", "1":
		return Bool(true), nil
	case "false", "0":
		return Bool(false), nil
	}
	return Value{}, notA(v, "boolean")
}

func castDouble(v Value) (Value, error) {
	f := v.Number()
	if math.IsNaN(f) {
		switch trimSpace(v.String()) {
		case "INF":
			f = math.Inf(1)
		case "-INF":
			f = math.Inf(-1)
		case "NaN":
		default:
			return Value{}, notA(v, "double")
		}
	}
	return Number(f), nil
}

var decimalSyntax = regexp.MustCompile(`^(?:\+|(-))?0*(\d*)(?:(\.\d*[1-9])0*|\.0*)?$`)

func castDecimal(v Value) (Value, error) {
	f := v.Number()
	if math.IsNaN(f) || math.IsInf(f, 0) || v.kind == StringKind && strings.ContainsAny(v.str, "eE") {
		return Value{}, notA(v, "decimal")
	}
	d := Value{kind: NumberKind, num: f, exact: true}
	if len(v.str) > decimalDigits && f != 0 { // an account number, say, must come out as it went in
		if parts := decimalSyntax.FindStringSubmatch(trimSpace(v.str)); parts != nil {
			d.str = parts[1] + max(parts[2], "0") + parts[3]
		}
	}
	return d, nil
}

func castInteger(typeName string, least, most float64) cast {
	return func(v Value) (Value, error) {
		d, err := castDecimal(v)
		d.num = math.Trunc(d.num)
		d.str, _, _ = strings.Cut(d.str, ".")
		if err != nil || v.kind == StringKind && strings.Contains(v.str, ".") || d.num < least || d.num > most {
			return Value{}, notA(v, typeName)
		}
		return d, nil
	}
}
