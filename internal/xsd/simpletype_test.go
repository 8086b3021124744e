package xsd

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSimpleTypes(t *testing.T) {
	for _, c := range []struct{ base, facets, valid, invalid string }{
		{"xs:boolean", "", "true|0| 1 ", "TRUE|yes|"},
		{"xs:decimal", "", "1|-.5|+1.|007.10", ".|1e3|1.2.3|- 1|"},
		{"xs:int", "", "2147483647|-0|+12", "2147483648|1.0|0x1"},
		{"xs:unsignedLong", "", "18446744073709551615", "18446744073709551616|-1"},
		{"xs:double", "", "1e3|-INF|NaN|.5E-2", "inf|+INF|1e|0x1p2|1_0"},
		{"xs:date", "", "2024-02-29|-0044-03-15|12024-01-01+14:00", "2023-02-29|0000-01-01|24-01-01|2024-01-01+14:01"},
		{"xs:dateTime", "", "2024-01-01T24:00:00|2024-01-01T01:02:03.456Z", "2024-01-01T24:00:01|2024-01-01 01:02:03|2024-01-01T01:02:03."},
		{"xs:gMonthDay", "", "--02-29", "--02-30"},
		{"xs:duration", "", "P1Y2M3DT4H5M6.7S|-PT0S", "P|P1YT|P1S|PT1.S"},
		{"xs:hexBinary", `<xs:length value="2"/>`, "0aFf", "0a|0aF|zzzz"},
		{"xs:base64Binary", "", "aGk=|aG k=|", "aGk|aGl="},
		{"xs:anyURI", "", "a b|urn:x|../a#b", "%zz|1a:b|a#b#c"},
		{"xs:QName", "", "a|xs:b", "nope:b|a:|1"},
		{"xs:language", "", "en|de-CH-1996", "en_GB|"},
		{"xs:NMTOKENS", `<xs:maxLength value="2"/>`, "1 a:b", "|a b c|a,b"},
		{"xs:string", `<xs:length value="2"/>`, "日本| a", "a|abc"},
		{"xs:token", `<xs:enumeration value="a b"/>`, " a \n b ", "ab"},
		{"xs:decimal", `<xs:totalDigits value="3"/><xs:fractionDigits value="1"/>`, "012.50|999", "1000|1.25"},
		{"xs:decimal", `<xs:minExclusive value="-1.5"/><xs:maxInclusive value="10"/>`, "-1.49|0|10.0", "-1.5|-2|10.000000000000000000001"},
		{"xs:float", `<xs:maxExclusive value="1"/>`, "0.9|-INF", "1.00000001|NaN"},
		{"xs:dateTime", `<xs:minInclusive value="2024-01-01T12:00:00Z"/>`, "2024-01-01T13:00:00+01:00|2024-01-03T00:00:00", "2024-01-01T13:00:00"},
		{"xs:duration", `<xs:maxInclusive value="P1M"/>`, "P27D|-P1Y", "P30D|P1MT1S"},
		{"xs:string", `<xs:pattern value="a"/><xs:pattern value="b+"/>`, "a|bb", "ab"},
	} {
		s := mustCompile(t, `<xs:element name="v"><xs:simpleType><xs:restriction base="`+c.base+`">`+c.facets+`</xs:restriction></xs:simpleType></xs:element>`)
		for text := range strings.SplitSeq(c.valid, "|") {
			assert.Empty(t, s.Validate(parseInstance(t, "<v>"+text+"</v>")), "%s %q", c.base, text)
		}
		for text := range strings.SplitSeq(c.invalid, "|") {
			assert.NotEmpty(t, s.Validate(parseInstance(t, "<v>"+text+"</v>")), "%s %q", c.base, text)
		}
	}
}

func TestListsAndUnions(t *testing.T) {
	expect(t, mustCompile(t, `<xs:element name="v"><xs:simpleType><xs:list><xs:simpleType><xs:union memberTypes="xs:int xs:date"/></xs:simpleType></xs:list></xs:simpleType></xs:element>`),
		map[string]string{"<v/>": "", "<v> 1\n2024-01-01 </v>": "", "<v>1 x</v>": "cvc-datatype-valid.1.2.3"})
}

func TestPatterns(t *testing.T) {
	for _, c := range []struct{ pattern, matches, misses string }{
		{`a|bc`, "bc", "abc"},
		{`^a$`, "^a$", "a"},
		{`[a-z-[aeiou]]+`, "xyz", "xa"},
		{`[^a-c-[x]]`, "d", "x"},
		{`[+-]\d`, "-٣", "-a"},
		{`\i\c*`, "_a-1", "1a"},
		{`\w+`, "añ+", "a_"},
		{`\p{IsGreek}\P{Lu}`, "λa", "λA"},
		{`.`, "😀", "\r"},
		{`[a-[a]]?`, "", "a"},
		{`.{0,4000}`, strings.Repeat("é", 4000), strings.Repeat("é", 4001)},
		{`([a-z]{1,63}\.){1,125}`, "a.bc.", "a.b"},
	} {
		p, err := compilePattern(c.pattern)
		require.NoError(t, err, c.pattern)
		assert.True(t, p.matches(c.matches), c.pattern)
		assert.False(t, p.matches(c.misses), c.pattern)
	}
	for _, bad := range []string{`(`, `)`, `a**`, `a*?`, `[]`, `[b-a]`, `\b`, `\`, `\p{Nope}`, `a{2,1}`, `a{`, strings.Repeat("(", 1e5)} {
		_, err := compilePattern(bad)
		assert.Error(t, err, bad)
	}
}

func FuzzPattern(f *testing.F) {
	f.Add(`([a-z-[aeiou]]{1,3}|\p{Lu}\d)*`, "xyA1")
	f.Fuzz(func(_ *testing.T, source, text string) {
		if p, err := compilePattern(source); err == nil {
			p.matches(text)
		}
	})
}

func FuzzBuiltinTypes(f *testing.F) {
	for _, seed := range []string{"-01.50", "2024-02-29T24:00:00.0+01:00", "-P1Y2DT3.5S", "1e-3", "aGk=", "--02-29"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for name, k := range primitives {
			if v, ok := parsePrimitive(k, text, nil); ok && k >= decimalKind {
				assert.Equal(t, same, v.compare(v), name)
			}
		}
	})
}
