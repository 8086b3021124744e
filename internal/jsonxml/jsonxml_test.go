package jsonxml

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/esb/esb/internal/jsontree"
)

func jsonValues(depth int) *rapid.Generator[any] {
	scalars := rapid.SampledFrom([]any{nil, true, "", " ", "7", "null", "<&>\n", jsontree.Number("1.0"), jsontree.Number("-2e9")})
	if depth == 0 {
		return scalars
	}
	inner := jsonValues(depth - 1)
	keys := rapid.SampledFrom([]string{"a", "b", "", "$", "$x", "@", "@a", "@xmlns", "1", "a b", "a:b", "é", jsonArray, jsonObject, jsonElement})
	return rapid.OneOf(scalars,
		rapid.Custom(func(t *rapid.T) any { return &jsontree.Array{Items: rapid.SliceOfN(inner, 0, 3).Draw(t, "items")} }),
		rapid.Custom(func(t *rapid.T) any {
			o := &jsontree.Object{}
			for _, key := range rapid.SliceOfN(keys, 0, 4).Draw(t, "keys") {
				o.Set(key, inner.Draw(t, key))
			}
			return o
		}))
}

func TestAnyJSONSurvivesItsXMLView(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := jsonValues(3).Draw(t, "value")
		require.Equal(t, jsontree.String(v), jsontree.String(ToJSONLike(ToXML(v), v)))
	})
}
