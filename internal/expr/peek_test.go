package expr

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPeekingAgreesWithEvaluating(t *testing.T) {
	bodies := [][2]string{
		{"text/xml", orderXML}, {"application/xml", `<order no="1"><x><item>a</item></x><item/></order>`}, {"text/xml", "<order>"},
		{"application/json", orderJSON}, {"application/json", `{"tags":[1,"é"],"order":{"item":[{}]}}`}, {"application/json", "[1,"},
		{"application/json", ""}, {"text/plain", "words"},
	}
	for _, src := range []string{
		"$header", "$header/h:id", "$header/h:id = 7 and //note", "//item", "//item[2]/text()", "$body/order/@no", "$body/*/item",
		"count($env//item) + count(//empty)", "//*[local-name() = 'note']", "//*[local-name() = 'Body']", "concat($trp:X-Count, //order[item]/@no)",
		"json-eval($.tags)", "json-eval($.items)", "json-eval($.order)", "json-eval($.order.item)", "json-eval($.tags.x)",
		"json-eval($.none)", "json-eval($.ok)", "json-eval($.price)", "json-eval($.missing)",
	} {
		fast, err := Compile(src, testNamespaces, nil)
		require.NoError(t, err)
		require.NotNil(t, fast.peek, src)
		general := *fast
		general.peek = nil
		for _, body := range bodies {
			results := func(e *Expr) []any {
				text, textErr := e.TextIfFound(newMessage(t, body[0], body[1]))
				holds, boolErr := e.Bool(newMessage(t, body[0], body[1]))
				return []any{text, textErr, holds, boolErr}
			}
			assert.Equal(t, results(&general), results(fast), "%s on %s", src, body[1])
		}
	}
}
