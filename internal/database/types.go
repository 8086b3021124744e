package database

import (
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Type is a JDBC type: it says which texts are values, and how they are bound.
type Type struct {
	name  string
	parse func(string) (any, error)
}

var parsers = map[string]func(string) (any, error){
	"CHAR": asText, "VARCHAR": asText, "LONGVARCHAR": asText,
	"NUMERIC": asDecimal, "DECIMAL": asDecimal,
	"BIT": asBool, "BOOLEAN": asBool,
	"TINYINT": asInteger(8), "SMALLINT": asInteger(16), "INTEGER": asInteger(32), "BIGINT": asInteger(64),
	"REAL": asFloat, "FLOAT": asFloat, "DOUBLE": asFloat,
	"DATE": asTime("2006-1-2", time.DateOnly), "TIME": asTime("15:4:5", "15:04:05.999999"),
	"TIMESTAMP": asTime("2006-1-2 15:4:5", "2006-01-02 15:04:05.999999"),
	"BINARY":    asBytes, "VARBINARY": asBytes, "LONGVARBINARY": asBytes,
}

// TypeNames lists the types.
func TypeNames() []string { return slices.Sorted(maps.Keys(parsers)) }

// TypeNamed returns one of TypeNames.
func TypeNamed(name string) Type { return Type{name, parsers[name]} }

func (t Type) read(text string) (any, error) {
	if text == "" {
		return nil, nil
	}
	return t.parse(text)
}

func asText(text string) (any, error)  { return text, nil }
func asBool(text string) (any, error)  { return strconv.ParseBool(strings.TrimSpace(text)) }
func asFloat(text string) (any, error) { return strconv.ParseFloat(strings.TrimSpace(text), 64) }
func asBytes(text string) (any, error) {
	return base64.StdEncoding.DecodeString(strings.TrimSpace(text))
}

// asInteger takes 2.0 too, which is how XPath's numbers read.
func asInteger(bits int) func(string) (any, error) {
	return func(text string) (any, error) {
		return strconv.ParseInt(strings.TrimSuffix(strings.TrimSpace(text), ".0"), 10, bits)
	}
}

var decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)

// asDecimal keeps the digits as they are, since a float would lose some.
func asDecimal(text string) (any, error) {
	if text = strings.TrimSpace(text); !decimal.MatchString(text) {
		return nil, errors.New("not a decimal")
	}
	return text, nil
}

func asTime(in, out string) func(string) (any, error) {
	return func(text string) (any, error) {
		t, err := time.Parse(in, strings.Replace(strings.TrimSpace(text), "T", " ", 1))
		return t.Format(out), err
	}
}

// printable is a column's value as Java's toString has it, but for a float64, which expressions print that way.
func printable(value any, columnType string) any {
	switch v := value.(type) {
	case nil, string:
		return v
	case float64:
		if columnType != "FLOAT4" {
			return v
		}
		return printable(float32(v), "")
	case float32:
		shortest, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
		return shortest
	case []byte:
		if columnType == "BYTEA" || strings.HasSuffix(columnType, "BLOB") || strings.HasSuffix(columnType, "BINARY") {
			return base64.StdEncoding.EncodeToString(v)
		}
		if columnType == "BIT" && len(v) == 1 && v[0] <= 1 {
			return strconv.FormatBool(v[0] == 1)
		}
		return string(v)
	case time.Time:
		if columnType == "DATE" {
			return v.Format(time.DateOnly)
		}
		text := v.Format("2006-01-02 15:04:05.999999999")
		if v.Nanosecond() == 0 {
			text += ".0"
		}
		return text
	}
	return fmt.Sprint(value)
}
