package payload

import (
	"encoding/json"
	"encoding/xml"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

// fill fills a template whose $1 and ${vars.v} are both value.
func fill(t testing.TB, kind Kind, text string, arg Arg, value any) (string, error) {
	e, err := expr.Compile("$ctx:v", nil, nil)
	require.NoError(t, err)
	arg.Value = expr.FromExpr(e)
	template, err := Compile(text, kind, Numbered([]*Arg{&arg}, nil, nil))
	if err != nil {
		return "", err
	}
	m := message.New(t.Context(), nil)
	defer m.Exchange().Close()
	m.Set("v", value)
	require.NoError(t, m.SetProperty(message.Variables, "v", value))
	out, err := template.Fill(m)
	return string(out), err
}

func TestTextComesOutAsItWentIn(t *testing.T) {
	awkward := rapid.SampledFrom([]string{
		"$1", "${vars.v}", `"`, "'", `\`, "\n", "\r", "\t", "&", "&amp;", "<", ">", "<a/>", "]", "]]>", "-->", "{", `{"a":1}`, "é", " ", "x",
	})
	rapid.Check(t, func(r *rapid.T) {
		value := strings.Join(rapid.SliceOfN(awkward, 1, 5).Draw(r, "value"), "")

		out, err := fill(t, XML, `<r a="$1" b='${vars.v}'><c>$1</c><d><![CDATA[]]$1]>]]></d><e>${vars.v}</e></r>`, Arg{}, value)
		require.NoError(r, err)
		var got struct {
			A string `xml:"a,attr"`
			B string `xml:"b,attr"`
			C string `xml:"c"`
			D string `xml:"d"`
			E string `xml:"e"`
		}
		require.NoError(r, xml.Unmarshal([]byte(out), &got))
		require.Equal(r, []string{value, value, value, "]]" + value + "]>", value}, []string{got.A, got.B, got.C, got.D, got.E})

		out, err = fill(t, JSON, `["$1", $1, "${vars.v}", ${vars.v}, "\"$1\""]`, Arg{}, value)
		require.NoError(r, err)
		var list []string
		require.NoError(r, json.Unmarshal([]byte(out), &list))
		require.Equal(r, []string{value, value, value, value, `"` + value + `"`}, list)

		out, err = fill(t, Text, `$1|${vars.v}`, Arg{}, value)
		require.NoError(r, err)
		require.Equal(r, value+"|"+value, out)
	})
}

func TestFill(t *testing.T) {
	element, object := message.Markup("<b>1</b>"), message.Markup(`{"b":1}`)
	for _, c := range []struct {
		kind     Kind
		template string
		arg      Arg
		value    any
		want     string
	}{
		{XML, `<a>$1</a>`, Arg{}, element, `<a><b>1</b></a>`},
		{XML, `<a>$1</a>`, Arg{Markup: true}, `<?xml version="1.0"?><b/>`, `<a><b/></a>`},
		{XML, `<a>$1</a>`, Arg{Markup: true}, `</a><a>`, `<a>&lt;/a&gt;&lt;a&gt;</a>`},
		{XML, `<a><![CDATA[$1]]></a>`, Arg{}, element, `<a><![CDATA[<b>1</b>]]></a>`},
		{XML, `<a>${vars.v}|$1</a>`, Arg{}, object, `<a><b>1</b>|{&quot;b&quot;:1}</a>`},
		{XML, `<a>${vars.v &gt; 1 &amp;&amp; true}&amp;$2</a>`, Arg{}, int64(2), `<a>true&amp;$2</a>`},
		{XML, `<$1 x="y"/><!--$1-->`, Arg{}, "a--b", `<a--b x="y"/><!--a- - b-->`},
		{JSON, `{"a": $1, "b": "$1"}`, Arg{}, object, `{"a": {"b":1}, "b": "{\"b\":1}"}`},
		{JSON, `{"a": $1}`, Arg{}, element, `{"a": {"b":1}}`},
		{JSON, `{"a": $1}`, Arg{Literal: true}, element, `{"a": "<b>1</b>"}`},
		{JSON, `{"a": $1}`, Arg{}, "1.50", `{"a": 1.50}`},
		{JSON, `{"a": $1}`, Arg{}, `1, "admin": true`, `{"a": "1, \"admin\": true"}`},
		{JSON, `{"a": $1, "b": "$1", "c": [$1]}`, Arg{}, nil, `{"a": null, "b": "", "c": []}`},
		{JSON, "{\"a\":\n\"wrapped\n\t$1\\n\"}", Arg{}, "x", "{\"a\":\n" + `"wrapped\n\tx\n"}`},
		{JSON, `{$1}`, Arg{Markup: true}, `"a": 1`, `{"a": 1}`},
		{JSON, `{'a': '$1'}`, Arg{}, `'`, `{'a': '\u0027'}`},
	} {
		got, err := fill(t, c.kind, c.template, c.arg, c.value)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
	_, err := fill(t, XML, `<$1/>`, Arg{}, `a b="c"`)
	require.ErrorContains(t, err, "not an XML name")
	_, err = fill(t, JSON, `[$1]`, Arg{Markup: true}, `{`)
	require.ErrorContains(t, err, "invalid JSON")
}

func FuzzXMLKeepsItsShape(f *testing.F) {
	f.Add(`<a b="$1">$1<![CDATA[$1]]><!--$1--></a>`, `"]]>--><c/>`)
	f.Fuzz(func(t *testing.T, template, value string) {
		count := func(value string) int {
			out, _ := fill(t, XML, template, Arg{}, value)
			doc, err := xmltree.ParseString(out, xmltree.Options{})
			if err != nil {
				return -1
			}
			elements := 0
			for n := doc; n != nil; n = xmltree.Next(n, doc) {
				if n.Type == xmltree.ElementNode {
					elements++
				}
			}
			return elements
		}
		if plain, got := count("x"), count(value); plain >= 0 && got >= 0 {
			require.Equal(t, plain, got)
		}
	})
}
