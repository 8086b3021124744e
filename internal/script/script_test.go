package script

import (
	"bytes"
	"errors"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

func newCall(t testing.TB, source string) *Call {
	t.Helper()
	p, err := Compile("test", source)
	require.NoError(t, err)
	return &Call{Programs: []*Program{p}, WantsResult: true, Timeout: time.Minute, Env: &expr.Env{}, Logger: slog.New(slog.DiscardHandler)}
}

func newMessage(t testing.TB, contentType, body string) *message.Message {
	m := message.New(t.Context(), nil)
	t.Cleanup(func() { m.Exchange().Close() })
	m.To = "/shop"
	m.Headers.Set("Content-Type", contentType)
	m.SetContent(message.Bytes([]byte(body)))
	m.Set("text", `{"a":1}`)
	m.Set("json", message.JSONValue{V: &jsontree.Array{Items: []any{"x"}}})
	return m
}

func bodyOf(t *testing.T, m *message.Message) string {
	require.NoError(t, m.Encode())
	body, err := m.ReadContent()
	require.NoError(t, err)
	return string(body)
}

func TestValues(t *testing.T) {
	for source, want := range map[string]any{
		`1 + 1`: int64(2), `1 / 2`: 0.5, `false`: false, `null`: nil, `new String("a")`: "a",
		`mc.getProperty("none") === null`:                                                                                      true,
		`mc.getProperty("text")`:                                                                                               `{"a":1}`,
		`JSON.stringify(JSON.parse(mc.getProperty("text")))`:                                                                   message.Markup(`{"a":1}`),
		`mc.getProperty("json")[0] + JSON.parse(mc.getProperty("json"))[0]`:                                                    "xx",
		`mc.getProperty("Content-Type", "transport")`:                                                                          "application/xml",
		`mc.getPropertyKeySet().remove("text"); mc.getPropertyKeySet().contains("text")`:                                       false,
		`mc.setVariable("v", {a: [1]}); mc.getVariable("v").a[0]`:                                                              int64(1),
		`mc.setTo(mc.getTo().getAddress() + "/x"); "" + mc.getTo()`:                                                            "/shop/x",
		`mc.isDoingPOX() && !mc.isResponse()`:                                                                                  true,
		`"Ab".equalsIgnoreCase("aB") && "ab".contains("b")`:                                                                    true,
		`java.util.UUID.randomUUID().toString().length`:                                                                        int64(36),
		`Java.type("java.lang.System").currentTimeMillis() > 0`:                                                                true,
		`mc.getPayloadJSON().o.i[1]`:                                                                                           int64(2),
		`"" + mc.getPayloadXML().getFirstElement()`:                                                                            message.Markup(`<p:i xmlns:p="urn:p">1</p:i>`),
		`mc.parseXml("<a><b k='v'/></a>").getElementsByTagName("b").item(0).getAttribute("k")`:                                 "v",
		`var x = mc.getXpathResult("//q:i"); x.addNamespace("q", "urn:p"); x.selectNodes(mc.getPayloadXML()).get(1).getText()`: "2",
		`try { mc.setPayloadXML("<a"); } catch (e) { "caught" }`:                                                               "caught",
	} {
		got, err := newCall(t, source).Run(newMessage(t, "application/xml", `<o xmlns:p="urn:p"><p:i>1</p:i><p:i>2</p:i></o>`))
		if assert.NoError(t, err, source) {
			assert.Equal(t, want, got, source)
		}
	}
}

func TestPayloads(t *testing.T) {
	const soap = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><a/></s:Body></s:Envelope>`
	for _, c := range [][4]string{
		{"application/json", `{"z": 1, "a": 2}`, `var p = mc.getPayloadJSON(); p.m = '"<&'; mc.setPayloadJSON(p)`, `{"z":1,"a":2,"m":"\"<&"}`},
		{"application/json", `{"__proto__": {"a": 1}}`, `var p = mc.getPayloadJSON(); mc.setPayloadJSON([p, p.a])`, `[{"__proto__":{"a":1}},null]`},
		{"application/json", `{}`, `mc.setPayloadJSON('[1, 2]')`, `[1, 2]`},
		{"application/json", `{}`, `mc.setPayloadXML('<a>1</a>')`, `{"a":1}`},
		{"application/xml", `<a><b/></a>`, `mc.getPayloadXML().getFirstElement().detach()`, `<a><b/></a>`},
		{"application/xml", `<a><b/></a>`, `var x = mc.getPayloadXML(); x.getFirstElement().setText("<"); mc.setPayloadXML(x)`, `<a><b>&lt;</b></a>`},
		{"text/xml", soap, `mc.addHeader(true, '<h xmlns="urn:h"/>')`, `<s:Header><h xmlns="urn:h" s:mustUnderstand="1"/></s:Header>`},
	} {
		m := newMessage(t, c[0], c[1])
		_, err := newCall(t, c[2]).Run(m)
		require.NoError(t, err)
		assert.Contains(t, bodyOf(t, m), c[3])
	}
}

func TestFailures(t *testing.T) {
	for source, want := range map[string]string{
		"1;\nthrow new Error('no stock')":           "Error: no stock (line 2 of test)",
		`mc.getEnvironment()`:                       "mc.getEnvironment is not available",
		`mc.getPayloadXML().item`:                   "E4X",
		`function f() { f() } f()`:                  "nested more than",
		`function f() { [1].map(f) } f()`:           "nested more than",
		`JSON.parse("[".repeat(1e5))`:               "nested more than",
		`throw {toString() { throw 1 }}`:            "cannot be read",
		`var a = {}; a.a = a; mc.setPayloadJSON(a)`: "circular",
	} {
		_, err := newCall(t, source).Run(newMessage(t, "application/xml", "<a/>"))
		assert.ErrorContains(t, err, want, source)
	}

	_, err := newCall(t, `mc.getPayloadJSON()`).Run(newMessage(t, "application/json", "{"))
	assert.Equal(t, 400, errorcodes.From(err).HTTPStatus(), "a broken body is the client's fault")
}

func TestTimeLimit(t *testing.T) {
	for _, source := range []string{
		`for (;;) try { for (;;); } catch (e) {}`, `java.lang.Thread.sleep(1e15)`,
		`throw {toString() { for (;;); }}`, `({get a() { for (;;); }})`,
	} {
		call := newCall(t, source)
		call.Timeout = 30 * time.Millisecond
		_, err := call.Run(newMessage(t, "", ""))
		assert.ErrorContains(t, err, "ran for more than 30ms", source)
	}
}

// One call of a built-in cannot be interrupted, and a client may have chosen its size.
func TestHugeBuiltInCallsAreRefused(t *testing.T) {
	for _, source := range []string{
		`"ab".repeat(1e11)`, "`${'a'.repeat(1e11)}`", `"".padStart(1e11)`, `"".padEnd(1e11)`, `new Array(4e9).fill(0)`, `Array(4e9).join("-")`,
		`Array(1e6).join("-".repeat(1e6))`, `Array.from({length: 4e9})`, `Math.max.apply(null, Array(4e9))`,
		`var a = []; a[4e9] = 1; a.indexOf(1)`, `new ArrayBuffer(1e12)`, `new Float64Array(1e11)`, `new Uint8Array({length: 1e12})`,
	} {
		_, err := newCall(t, source).Run(newMessage(t, "", ""))
		assert.ErrorContains(t, err, "RangeError: the size", source)
	}
	for source, want := range map[string]any{
		`"ab".repeat(2).padEnd(5, "!") + Array.from({length: 2}).fill(1).join("-") + Math.max.apply(null, [1, 2])`: "abab!1-12",
		`var b = new Uint8Array([1, 2]); b instanceof Uint8Array && Uint8Array.from(b).length`:                     int64(2),
		`var a = [1]; a.push(a); a.flat(Infinity)[0]`:                                                              int64(1),
		`var keys = ""; [].join(); for (var k in []) keys += k; keys`:                                              "",
	} {
		got, err := newCall(t, source).Run(newMessage(t, "", ""))
		require.NoError(t, err, source)
		assert.Equal(t, want, got, source)
	}
}

func TestOnlyTheScriptThatEatsMemoryFails(t *testing.T) {
	runtime.GC() // so that what earlier tests left is not the baseline
	heap := &heapWatch{maxGrowth: 32 << 20}
	watched := func(count int) func() bool {
		return func() bool {
			heap.mu.Lock()
			defer heap.mu.Unlock()
			return len(heap.suspects) == count
		}
	}
	var finish atomic.Bool
	patient := newCall(t, `while (!mc.getEntry("finish")) java.lang.Thread.sleep(5)`)
	patient.heap = heap
	patient.Env = &expr.Env{Entry: func(string) (any, bool) { return finish.Load(), true }}
	m, result := newMessage(t, "", ""), make(chan error)
	go func() {
		_, err := patient.Run(m)
		result <- err
	}()
	require.Eventually(t, watched(1), time.Minute, time.Millisecond)

	greedy := newCall(t, `for (var a = [];;) { a.push(new ArrayBuffer(5e5)); java.lang.Thread.sleep(5) }`)
	greedy.heap = heap
	_, err := greedy.Run(newMessage(t, "", ""))
	require.ErrorContains(t, err, "memory grew by more than 32 MiB")
	require.Eventually(t, func() bool { live, _ := heapSize(); return live < heap.maxGrowth }, time.Minute, time.Millisecond)
	finish.Store(true)
	require.NoError(t, <-result)
	require.Eventually(t, watched(0), time.Minute, time.Millisecond)
}

func TestNothingLeaksBetweenMessages(t *testing.T) {
	call := newCall(t, `var seen = [typeof last, ({}).last, JSON.last].join(); last = Object.prototype.last = JSON.last = 1; seen`)
	var group sync.WaitGroup
	for range 4 {
		m := newMessage(t, "", "")
		group.Go(func() {
			for range 3 {
				got, err := call.Run(m)
				assert.NoError(t, err)
				assert.Equal(t, "undefined,,", got)
			}
		})
	}
	group.Wait()
}

func TestLog(t *testing.T) {
	var out bytes.Buffer
	call := newCall(t, `print("a", 1); console.warn("b"); var log = mc.getServiceLog(); if (!log.isDebugEnabled()) log.error("c\nd")`)
	call.Logger = slog.New(slog.NewTextHandler(&out, nil))
	_, err := call.Run(newMessage(t, "", ""))
	require.NoError(t, err)
	assert.Regexp(t, `^.*INFO msg="a 1".*\n.*WARN msg=b.*\n.*ERROR msg="c\\nd".*\n$`, out.String())
}

func TestCompileErrors(t *testing.T) {
	for source, unsupported := range map[string]bool{
		`mc.setPayloadXML(<a>{b}</a>)`: true, `mc.getPayloadXML()..*::b`: true, `new XML("<a/>")`: true,
		`new java.io.File("a")`: true, `Java.type('java.util.HashMap')`: true, `importPackage(Packages.org.apache)`: true,
		`var a = "<b>" +`: false,
	} {
		_, err := Compile("test", source)
		require.Error(t, err, source)
		assert.Equal(t, unsupported, errors.Is(err, errors.ErrUnsupported), source)
	}
	_, err := Compile("test", "var a = 'java.io.File', b = a.java.X; // importPackage\n//# sourceMappingURL=none.map")
	assert.NoError(t, err)
}

func BenchmarkRun(b *testing.B) {
	body := `{"items": [` + strings.Repeat(`{"sku": "abcdef", "n": 2},`, 36) + `{}]}`
	for name, source := range map[string]string{
		"property": `mc.setProperty("a", 1)`,
		"json":     `var p = mc.getPayloadJSON(); p.count = p.items.length; mc.setPayloadJSON(p)`,
	} {
		b.Run(name, func(b *testing.B) {
			call, m := newCall(b, source), newMessage(b, "application/json", body)
			for b.Loop() {
				if _, err := call.Run(m); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
