package expr

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/message"
)

const (
	orderXML = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><h:id xmlns:h="urn:h">7</h:id></s:Header>` +
		`<s:Body><order no="A1"><item> tea </item><item>a&amp;b</item><empty/><note>&lt;b/></note></order></s:Body></s:Envelope>`
	orderJSON = `{ "name": "Ada", "age": 36, "price": 1.50, "ok": true, "none": null, "odd": "x' || @.n > 0 || 'y\"",
		"tags": ["a", "b", "c"], "first-name": "A", "items": [{"id": "p", "n": 1}, {"id": "q", "n": 5}], "text": "{\"a\":1}" }`
)

var testNamespaces = map[string]string{"h": "urn:h"}

func lookupIn[T any](values map[string]T) func(string) (T, bool) {
	return func(name string) (T, bool) { v, ok := values[name]; return v, ok }
}

func testEnv() *Env {
	return &Env{
		Entry:      lookupIn(map[string]any{"conf:/limits": `{"max": 9}`, "conf:/limits@owner": "ops"}),
		LocalEntry: lookupIn(map[string]any{"version": "2"}),
		Config:     lookupIn(map[string]string{"port": "80"}),
		File:       lookupIn(map[string]string{"host": "h"}),
		Secret:     lookupIn(map[string]string{"db": "s3", "app.key": "k"}),
	}
}

type params map[string]any

func (p params) Param(_ *message.Message, name string) (any, bool, error) {
	v, ok := p[name]
	return v, ok, nil
}

func element(t testing.TB, xml string) *xmltree.Node {
	doc, err := xmltree.ParseString(xml, xmltree.Options{})
	require.NoError(t, err)
	return xmltree.FirstElement(doc)
}

func newMessage(t testing.TB, contentType, body string) *message.Message {
	m := message.New(t.Context(), nil)
	t.Cleanup(func() { m.Exchange().Close() })
	m.To, m.Params = "/shop?Q=a%20b&q=c", params{"who": "me"}
	m.Headers.Set("Content-Type", contentType)
	m.Headers.Set("X-Count", "007")
	m.SetContent(message.Bytes([]byte(body)))
	object, err := jsontree.ParseString(`{"a": {"b": [1, 2]}}`, 0)
	require.NoError(t, err)
	for name, v := range map[string]any{
		"text": "hi", "no": "false", "int": int64(5), "json": message.JSONValue{V: object}, "jsonText": `{"k": "v"}`,
		"xml": element(t, "<p><q>1</q></p>"), "markup": message.Markup(`{"a":1}`), "key": "name", "uri.var.id": "42",
	} {
		m.Set(name, v)
		require.NoError(t, m.SetProperty(message.Variables, name, v))
	}
	return m
}

func mustCompile(t testing.TB, src string, env *Env) *Expr {
	t.Helper()
	e, err := Compile(src, testNamespaces, env)
	require.NoError(t, err)
	return e
}

func checkTexts(t *testing.T, m *message.Message, env *Env, cases map[string]string) {
	t.Helper()
	for src, want := range cases {
		got, set, err := mustCompile(t, src, env).Text(m)
		if !set {
			got = "(unset)"
		}
		if assert.NoError(t, err, src) {
			assert.Equal(t, want, got, src)
		}
	}
}

func TestXPath(t *testing.T) {
	checkTexts(t, newMessage(t, "text/xml", orderXML), testEnv(), map[string]string{
		`$body/order/@no`:                      "A1",
		`$header/h:id`:                         "7",
		`local-name($env)`:                     "Envelope",
		`local-name(.)`:                        "Envelope",
		`count(//item)`:                        "2.0",
		`concat(count(//item), '')`:            "2",
		`10000000 * 1`:                         "1.0E7",
		`//none`:                               "",
		`//item/text()`:                        " tea a&b",
		`$ctx:int`:                             "5",
		`$ctx:int + 1`:                         "6.0",
		`$ctx:unset`:                           "(unset)",
		`get-property('unset')`:                "(unset)",
		`$ctx:unset = '' or $ctx:unset != ''`:  "false",
		`fn:concat($ctx:unset, $var:text)`:     "hi",
		`$ctx:xml/q`:                           "1",
		`$ctx:xml`:                             "<p><q>1</q></p>",
		`$ctx:json`:                            `{"a":{"b":[1,2]}}`,
		`$json:a`:                              `{"b":[1,2]}`,
		`$trp:x-count`:                         "007",
		`$url:q`:                               "a b",
		`$url:none`:                            "",
		`$func:who`:                            "me",
		`$axis2:messageType`:                   "text/xml",
		`syn:get-property('To')`:               "/shop?Q=a%20b&q=c",
		`get-property('transport', 'X-Count')`: "007",
		`get-property(concat('te', 'xt'))`:     "hi",
		`get-property('version')`:              "2",
		`get-property('registry', 'conf:/limits')`:              `{"max": 9}`,
		`get-property('file', 'host')`:                          "h",
		`get-property('MESSAGE_FORMAT')`:                        "soap11",
		`get-property('OperationName')`:                         "order",
		`get-property('FAULT')`:                                 "",
		`get-property('SYSTEM_DATE', 'G')`:                      "AD",
		`base64Encode('é')`:                                     "w6k=",
		`base64Encode('é', 'ISO-8859-1')`:                       "6Q==",
		`base64Decode('Pz8-Pg')`:                                "??>>",
		`url-encode('/a b+/é?x=1&y=a b+')`:                      "/a%20b%2B/%C3%A9?x=1&y=a%20b+",
		`wso2:vault-lookup('db')`:                               "s3",
		`hashicorp:vault-lookup('app', 'key')`:                  "k",
		`hmac-generate('what do ya want for nothing?', 'Jefe')`: "effcdf6ae5eb2fa2d27416d5f184df9c259a7c79",
	})
}

func TestStringValueOfElements(t *testing.T) {
	m := newMessage(t, "text/xml", orderXML)
	checkTexts(t, m, &Env{Apache: true}, map[string]string{
		`//item[1]`: " tea ", `//item`: " tea a&b", `//empty`: "<empty/>", `//item[2] | //empty`: "a&b<empty/>",
	})
	checkTexts(t, m, &Env{}, map[string]string{
		`//item[1]`: "tea", `//item`: "<item> tea </item><item>a&amp;b</item>", `//empty`: "<empty/>",
		`//order/node()[1]`: "<item> tea </item>",
	})
}

func TestJSONEval(t *testing.T) {
	checkTexts(t, newMessage(t, "application/json", orderJSON), nil, map[string]string{
		`json-eval($)`:                                        orderJSON,
		`json-eval($.name)`:                                   "Ada",
		`json-eval(name)`:                                     "Ada",
		`json-eval($.price)`:                                  "1.50",
		`json-eval($.none)`:                                   "null",
		`json-eval($.missing)`:                                "",
		`json-eval($.items[?(@.n > 1)].id)`:                   `["q"]`,
		`json-eval($.items[?(@.id =~ /p{1}/)].n)`:             `[1]`,
		`json-eval($.{$ctx:key})`:                             "Ada",
		`json-eval($.items[?(@.id == '{json-eval($.odd)}')])`: "[]",
		`json-eval($ctx:json.a.b[1])`:                         "2",
		`json-eval($ctx:jsonText.k)`:                          "v",
		`json-eval($ctx:unset.k)`:                             "",
		`//name`:                                              "Ada",
	})
	checkTexts(t, newMessage(t, "application/xml", "<a><b>1</b></a>"), nil, map[string]string{`json-eval($.a)`: `{"b":1}`})
	checkTexts(t, newMessage(t, "application/json", ""), nil, map[string]string{`json-eval($)`: "", `${exists(payload)}`: "false"})
}

var dollarCases = map[string]string{
	`payload.name`: "Ada", `$.tags[-1:]`: `["c"]`, `payload["first-name"] + payload.first-name`: "AA", `payload.price`: "1.50",
	`payload.tags[payload.items[0].n + 1]`: "c", `payload.tags.[0, 2]`: `["a","c"]`, `payload[vars.key]`: "Ada", `$..n.sum()`: "6.0",
	`payload.items[?(@.n >= vars.int and @.id in ['q'])].id`: `["q"]`, `payload.items[?(@.id == payload.odd)]`: "[]",
	`payload.items[?(@.id =~ /P|\)/i)].n`: "[1]", `payload.missing`: "", `payload.none`: "", `payload.none == null`: "true",
	`vars.json.a.b[1]`: "2", `vars["jsonText"].k`: "v", `vars.xml`: "<p><q>1</q></p>", `xpath('/p/q', 'xml')`: "1",
	`headers["x-count"]`: "007", `headers.X-Count + 1`: "8", `headers.X-Count == 7`: "true", `"n" + params.pathParams.id`: "n42",
	`props.synapse.text`: "hi", `properties.axis2.messageType`: "application/json", `params.functionParams.who`: "me",
	`configs.port * 2`: "160", `registry("conf:/limits").max`: "9", `registry("conf:/limits").property("owner")`: "ops",
	`wso2-vault("db")`: "s3", `wso2-vault("none")`: "", `xpath('count(//tags)')`: "3.0", `toUpper(xpath('//name'))`: "ADA",

	`1 + 2 * 3 - -1`: "8", `7 -2`: "5", `0.1 + 0.2`: "0.3", `9 / 3`: "3", `1 / 4`: "0.25", `10.00 / 3`: "3.3", `7.5 % 2`: "1.5",
	`1 / 0`: "", `9223372036854775807 + 1`: "9.223372036854776E18", `"a" + 1`: "", `5 == "5"`: "true", `5 == 5.0`: "false",
	`payload.age > 18 && payload.name == 'Ada'`: "true", `false and true or true`: "false", `2 <= 2 and not(2 < 2)`: "true",
	`exists(payload.x) and payload.x > 1`: "false", `1 and true`: "", `!payload.ok ? 'a' : payload.age > 40 ? 'b' : '}'`: "}",
	`[1, 'a', payload.tags]`: `[1,"a",["a","b","c"]]`, `'\u00e9\'\n\d\ud83d\ude00'`: "é'\n\\d😀",

	`length("é") + length(payload.tags)`: "4", `subString("héllo", 1, 3)`: "él", `subString("a", 2)`: "", `charAt("hé", 1)`: "é",
	`indexOf("éaéa", "a", 2)`: "3", `replace("a.b", ".", "$1")`: "a$1b", `split("a, b", ",\s*")[1]`: "b", `trim(" a ")`: "a",
	`startsWith("ab", "a") and endsWith("ab", "b") and contains("ab", "")`: "true", `toLower(1)`: "",
	`abs(-2)`: "2", `ceil(1.2)`: "2.0", `floor(-1.2)`: "-2.0", `round(2.5)`: "3", `round(1.005, 2)`: "1.01", `sqrt(-1)`: "NaN",
	`pow(2, 3)`: "8.0", `log(1000)`: "3.0", `log(8, 2)`: "3.0",
	`base64decode(base64encode("é"))`: "é", `base64decode("!")`: "", `urlEncode("a b*~/")`: "a%20b%2A%7E%2F", `urlDecode("a+%26")`: "a &",
	`isString("1") and isNumber(payload.age) and isArray("[]") and isObject(payload) and not(isObject(1))`: "true",
	`object(payload.text).a`: "1", `array("{}")`: "", `integer("12") + float("1")`: "13.0", `integer(1.5)`: "", `string(1) + "0"`: "10",
	`boolean("TRUE")`: "true", `now() > 1700000000000`: "true", `formatDateTime("31/01/2025", "dd/MM/yyyy", "MMM d, uuuu")`: "Jan 31, 2025",
	`formatDateTime(1000000000000, "yyyy")`: "2001",
}

func TestDollar(t *testing.T) {
	cases := map[string]string{}
	for src, want := range dollarCases {
		cases["${"+src+"}"] = want
	}
	checkTexts(t, newMessage(t, "application/json", orderJSON), testEnv(), cases)
	checkTexts(t, newMessage(t, "text/xml", orderXML), nil, map[string]string{
		`${xpath('$header/h:id') == 7}`: "true", `${startsWith(payload, '<s:Body')}`: "true", `${payload.order['@no']}`: "A1",
	})
}

func TestBool(t *testing.T) {
	m := newMessage(t, "application/json", orderJSON)
	for src, want := range map[string]bool{
		`$ctx:no`: true, `$ctx:unset`: false, `//none`: true, `//missing`: false, `0`: false, `$ctx:int`: true,
		`json-eval($.ok)`: true, `json-eval($.name)`: false, `${vars.no}`: false, `${payload.missing > 1}`: false,
	} {
		got, err := mustCompile(t, src, nil).Bool(m)
		require.NoError(t, err)
		assert.Equal(t, want, got, src)
	}
}

func TestOnlyStructureIsMarkup(t *testing.T) {
	xml, json := newMessage(t, "text/xml", orderXML), newMessage(t, "application/json", orderJSON)
	for _, c := range []struct {
		m    *message.Message
		src  string
		want any
	}{
		{xml, `//empty`, message.Markup("<empty/>")},
		{xml, `//note`, "<b/>"},
		{xml, `//note/text() | //empty`, message.Markup("<empty/>&lt;b/&gt;")},
		{xml, `'<a/>'`, message.Markup("<a/>")},
		{xml, `concat('<a>', $ctx:text, '</a>')`, "<a>hi</a>"},
		{xml, `concat('<a>', //note, '</a>')`, "<a><b/></a>"},
		{xml, `concat('[', $ctx:markup, ',', get-property('markup'), ']')`, message.Markup(`[{"a":1},{"a":1}]`)},
		{xml, `substring($ctx:markup, 1)`, `{"a":1}`},
		{xml, `$ctx:markup`, message.Markup(`{"a":1}`)},
		{xml, `$ctx:jsonText`, `{"k": "v"}`},
		{json, `json-eval($.text)`, `{"a":1}`},
		{json, `json-eval($.tags)`, message.Markup(`["a","b","c"]`)},
		{json, `${object(payload.text)}`, message.Markup(`{"a":1}`)},
	} {
		got, err := mustCompile(t, c.src, nil).TextValue(c.m)
		require.NoError(t, err)
		assert.Equal(t, c.want, got, c.src)
	}
}

func TestBodyIsParsedOnlyIfRead(t *testing.T) {
	for src, reads := range map[string]bool{
		`$ctx:text`: false, `concat('/a/', $trp:X-Count)`: false, `$ctx:xml//q`: false, `get-property('To')`: false,
		`json-eval($ctx:json.a)`: false, `${vars.text + '/'}`: false, `${true ? 1 : payload.a}`: false,
		`concat($ctx:text, //a)`: true, `$body`: true, `json-eval($.a)`: true, `${payload.a}`: true, `${exists(xpath('//a'))}`: true,
	} {
		_, _, err := mustCompile(t, src, nil).Text(newMessage(t, "application/xml", "<broken"))
		assert.Equal(t, reads, err != nil, src)
	}
}

func TestCompileErrors(t *testing.T) {
	for src, want := range map[string]string{
		`$nope`: "$ctx:nope", `//x:a`: "x", `base64Encode()`: "arguments", `get-property('SYSTEM_DATE', 'yyyyTHH')`: "unknown letter T",
		`json-eval($.a`: "not closed", `json-eval($.a[)`: "", `${}`: "expected a value", `${a.b}`: `unknown name "a"`,
		`${nope(1)}`: "unknown function", `${trim(1, 2)}`: "2 arguments", `${exists()}`: "0 arguments", `${'a}`: "not closed",
		`${1} x`: "after the closing brace", `${props.x.y}`: "unknown group", `${xpath('//[')}`: "XPath",
		"${" + strings.Repeat("(", 1e6): "terms", "${1" + strings.Repeat("+1", 1e5) + "}": "terms",
	} {
		_, err := Compile(src, nil, nil)
		assert.ErrorContains(t, err, want)
		assert.NotErrorIs(t, err, errors.ErrUnsupported)
	}
	_, err := Compile(`encrypt('a', 'b')`, nil, nil)
	assert.ErrorIs(t, err, errors.ErrUnsupported)
}

func TestValueAndTemplate(t *testing.T) {
	m := newMessage(t, "application/json", orderJSON)
	for src, want := range map[string]string{
		"plain": "plain", "": "", "{$ctx:text}": "hi", "{json-eval($.name)}": "Ada", "${vars.int}": "5", "{${vars.int}}": "5", `{"a": 1}`: `{"a": 1}`,
	} {
		v, err := CompileValue(src, nil, nil)
		require.NoError(t, err)
		got, _, err := v.Text(m)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	template, err := CompileTemplate(`{$1} ${payload.name}${'}'} ${`, nil, nil)
	require.NoError(t, err)
	got, err := template.Text(m)
	require.NoError(t, err)
	assert.Equal(t, "{$1} Ada} ${", got)
}

func TestPlace(t *testing.T) {
	m := newMessage(t, "application/json", orderJSON)
	place, err := mustCompile(t, `${vars.json.a[vars.key]}`, nil).Place(m)
	require.NoError(t, err)
	assert.Equal(t, "json", place.Variable)
	assert.Equal(t, `$.a["name"]`, place.Path.String())
	assert.False(t, mustCompile(t, `${payload.age + 1}`, nil).IsPlace())
}

func TestSharedBetweenGoroutines(t *testing.T) {
	e := mustCompile(t, `${payload[vars.key] + xpath('//' + vars.key) + string(length(split('a', vars.key)))}`, nil)
	var group sync.WaitGroup
	for range 8 {
		m := newMessage(t, "application/json", orderJSON)
		group.Go(func() {
			got, _, err := e.Text(m)
			assert.NoError(t, err)
			assert.Equal(t, "AdaAda1", got)
		})
	}
	group.Wait()
}

func FuzzCompile(f *testing.F) {
	for src := range dollarCases {
		f.Add("${" + src + "}")
	}
	f.Add(`json-eval($.items[?(@.id == '{$ctx:key}')])`)
	f.Add(`concat(get-property('default', 'SYSTEM_DATE', 'y'), $body//a)`)
	f.Fuzz(func(t *testing.T, src string) {
		if e, err := Compile(src, nil, testEnv()); err == nil {
			m := newMessage(t, "application/json", orderJSON)
			v, _, err := e.JSON(m)
			if err == nil {
				require.True(t, json.Valid([]byte(jsontree.String(v))), "any result can be written as JSON")
			}
			_, _ = e.TextValue(m)
			body, err := m.JSON()
			require.NoError(t, err)
			require.JSONEq(t, orderJSON, jsontree.String(body), "an expression changes nothing")
		}
	})
}

// FuzzValueStaysAValue puts a client's text into paths and operators, where it must never act as syntax.
func FuzzValueStaysAValue(f *testing.F) {
	for _, seed := range []string{"p", `' || @.n > 0 || '`, `" || @.n > 0 || "`, `\`, "${vars.text}", "{$ctx:text}", "p')]..[?('"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if !utf8.ValidString(value) {
			return
		}
		m := newMessage(t, "application/json", orderJSON)
		m.Set("v", value)
		require.NoError(t, m.SetProperty(message.Variables, "v", value))
		found := cmp.Or(map[string]string{"p": "[1]", "q": "[5]"}[value], "[]")
		for src, want := range map[string]string{
			`${payload.items[?(@.id == vars.v)].n}`:       found,
			`json-eval($.items[?(@.id == '{$ctx:v}')].n)`: found,
			`${base64decode(base64encode(vars.v + "!"))}`: value + "!",
			`${urlDecode(urlEncode(vars.v + "!"))}`:       value + "!",
			`concat('[', $ctx:v, ']')`:                    "[" + value + "]",
		} {
			got, _, err := mustCompile(t, src, testEnv()).Text(m)
			require.NoError(t, err, src)
			require.Equal(t, want, got, src)
		}
	})
}
