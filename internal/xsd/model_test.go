package xsd

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// randomModel returns a particle, and the regular expression that means the same.
func randomModel(r *rand.Rand, depth int) (particle, expression string) {
	low := r.IntN(3)
	high := fmt.Sprint(max(1, low+r.IntN(3)))
	count := fmt.Sprintf("{%d,%s}", low, high)
	if r.IntN(5) == 0 {
		high, count = "unbounded", fmt.Sprintf("{%d,}", low)
	}
	occurs := fmt.Sprintf(` minOccurs="%d" maxOccurs="%s"`, low, high)
	if depth == 0 {
		name := string(rune('a' + r.IntN(3)))
		return `<xs:element name="` + name + `"` + occurs + `/>`, name + count
	}
	compositor, separator := "xs:sequence", ""
	if r.IntN(2) == 0 {
		compositor, separator = "xs:choice", "|"
	}
	var particles, expressions []string
	for range 1 + r.IntN(2) {
		p, e := randomModel(r, r.IntN(depth))
		particles, expressions = append(particles, p), append(expressions, e)
	}
	return "<" + compositor + occurs + ">" + strings.Join(particles, "") + "</" + compositor + ">",
		"(" + strings.Join(expressions, separator) + ")" + count
}

func TestContentModelsAgreeWithRegularExpressions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	accepted := 0
	for range 400 {
		model, expression := randomModel(r, 3)
		s, err := compileBody(`<xs:element name="r"><xs:complexType>` + model + `</xs:complexType></xs:element>`)
		if err != nil {
			require.ErrorContains(t, err, "cos-nonambig")
			continue
		}
		oracle := regexp.MustCompile("^" + expression + "$")
		for range 40 {
			var names, children string
			for range r.IntN(4) {
				name, times := string(rune('a'+r.IntN(3))), 1+r.IntN(5)
				names, children = names+strings.Repeat(name, times), children+strings.Repeat("<"+name+"/>", times)
			}
			valid := len(s.Validate(parseInstance(t, "<r>"+children+"</r>"))) == 0
			require.Equal(t, oracle.MatchString(names), valid, "%s on %q", expression, names)
			if valid && names != "" {
				accepted++
			}
		}
	}
	assert.Greater(t, accepted, 300)
}

func TestLargeNestedCounts(t *testing.T) {
	s := mustCompile(t, `<xs:element name="r"><xs:complexType><xs:choice minOccurs="2" maxOccurs="100">
<xs:element name="a" maxOccurs="100"/><xs:element name="b" maxOccurs="99999999999"/></xs:choice></xs:complexType></xs:element>`)
	assert.Empty(t, s.Validate(parseInstance(t, "<r>"+strings.Repeat("<a/>", 10_000)+"</r>")))
	assert.NotEmpty(t, s.Validate(parseInstance(t, "<r>"+strings.Repeat("<a/>", 10_001)+"</r>")))
}
