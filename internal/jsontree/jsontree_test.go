package jsontree

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func parse(t *testing.T, text string) any {
	t.Helper()
	v, err := ParseString(text, 0)
	require.NoError(t, err)
	return v
}

func TestRoundTrip(t *testing.T) {
	for in, want := range map[string]string{
		`{ "z": 1.10, "a": [12345678901234567890, -0, 1E+2], "s": "007" }`: `{"z":1.10,"a":[12345678901234567890,-0,1E+2],"s":"007"}`,
		"\uFEFF [ true,false , null,{},[]]\r\n":                            `[true,false,null,{},[]]`,
		`"\u00e9\ud83d\ude00\/\"\\\n\u0001<&"`:                             `"é😀/\"\\\n\u0001<&"`,
		`"\ud83dx"`:                                                        "\"\uFFFDx\"",
	} {
		assert.Equal(t, want, String(parse(t, in)))
	}
}

func TestErrorsSayWhereAndWhy(t *testing.T) {
	for in, want := range map[string]string{
		``:             "line 1, column 1: expected a value, found the end of the text",
		"{\n \"é\" 1}": `line 2, column 6: expected ':', found '1'`,
		`[1,]`:         "expected a value, found ']'",
		`{"a":1,}`:     "expected a key in double quotes",
		`{a:1}`:        "expected a key in double quotes",
		`[01]`:         "expected ',' or ']'",
		`1 2`:          "expected the end of the text",
		`"a`:           "string is not closed",
		`"\x"`:         "invalid escape",
		"\"\n\"":       "control character U+000A",
		"\"\xff\"":     "invalid UTF-8",
	} {
		_, err := ParseString(in, 0)
		assert.ErrorContains(t, err, want, in)
	}
}

func TestDepthLimit(t *testing.T) {
	_, err := ParseString("[[[]]]", 3)
	require.NoError(t, err)
	_, err = ParseString(strings.Repeat(`[{"a":`, 1e6), 0)
	assert.ErrorContains(t, err, "limit of 1000")
}

func TestObject(t *testing.T) {
	original := parse(t, `{"a":1,"b":{"c":2},"a":3}`)
	o := Clone(original).(*Object)
	a, _ := o.Get("a")
	assert.Equal(t, Number("3"), a)
	b, _ := o.Get("b")
	b.(*Object).Set("c", nil)
	o.Set("d", "\xff")
	assert.Equal(t, "{\"a\":1,\"b\":{\"c\":null},\"a\":3,\"d\":\"\uFFFD\"}", String(o))
	assert.Equal(t, `{"a":1,"b":{"c":2},"a":3}`, String(original))
}

func TestCompare(t *testing.T) {
	ascending := []Number{"-1e99999999999", "-10", "-9.5", "0", "0.001", "0.01", "1", "9007199254740992", "9007199254740993", "1e400"}
	for i, a := range ascending {
		for _, b := range ascending[i+1:] {
			assert.Equal(t, -1, Compare(a, b), "%s < %s", a, b)
			assert.Equal(t, 1, Compare(b, a), "%s > %s", b, a)
		}
	}
	assert.True(t, Equal(parse(t, `{"a":[100,-0.0],"b":null}`), parse(t, `{"b":null,"a":[1.00e2,0]}`)))
	assert.False(t, Equal(parse(t, `{"a":1}`), parse(t, `{"a":"1"}`)))
}

// checkOutline holds ParseOutline to Parse: the same error, or the same text.
func checkOutline(t *testing.T, data []byte) {
	want, wantErr := Parse(data, 4)
	got, err := ParseOutline(data, 4)
	require.Equal(t, wantErr, err, "%q", data)
	if err == nil {
		require.Equal(t, String(want), String(got))
	}
}

func TestOutlineAgreesWithTheWholeTree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	const valid = `{"a":[{"long plain key":"é and more text","n":[-1.5e3,0,true]},null,[[]],{}],"b":{"c":["\u00e9\/", false ]}}`
	const bytes = "[]{}\",:\\ 0e-.tu\x00\x1f\x7f\xff"
	for range 5000 {
		data := []byte(valid)
		for range random.IntN(3) {
			data[random.IntN(len(data))] = bytes[random.IntN(len(bytes))]
		}
		checkOutline(t, data)
		checkOutline(t, data[:random.IntN(len(data))])
	}
}

// FuzzParse holds the parser to encoding/json's idea of validity and meaning.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{`{"a":[1,2.5e-3,"x\u00e9\n"],"b":{"c":null}}`, `[true,false]`, `"\ud83d\ude00"`, `-`, `{"a"`} {
		f.Add([]byte(seed))
	}
	decode := func(t *testing.T, data []byte) (v any) {
		d := json.NewDecoder(bytes.NewReader(data))
		d.UseNumber()
		require.NoError(t, d.Decode(&v))
		return v
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := Parse(data, 10000)
		checkOutline(t, data)
		data = bytes.TrimPrefix(data, []byte("\uFEFF"))
		require.Equal(t, json.Valid(data) && utf8.Valid(data), err == nil, "%v", err)
		if err == nil {
			require.Equal(t, decode(t, data), decode(t, Append(nil, v)))
		}
	})
}

func BenchmarkParse(b *testing.B) {
	data := []byte("[" + strings.Repeat(`{"id":12345,"name":"a product name","tags":["x","y"],"price":10.5},`, 1500) + "0]")
	b.Run("jsontree", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			_, err := Parse(data, 0)
			require.NoError(b, err)
		}
	})
	b.Run("outline", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			_, err := ParseOutline(data, 0)
			require.NoError(b, err)
		}
	})
	b.Run("encoding/json", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			var v any
			require.NoError(b, json.Unmarshal(data, &v))
		}
	})
}
