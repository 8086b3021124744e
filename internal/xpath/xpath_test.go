package xpath

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmltree"
)

const sample = `<r xmlns:m="urn:m" xml:lang="en-GB"><a id="1" xml:id="x">1<a id="2">2<b>3</b></a><b>4</b></a>` +
	`<!--c--><?pi data?><m:p k="v">10.5</m:p><m:p>9</m:p><div>6</div><d xmlns="urn:d">2024-01-31</d></r>`

func contextFor(t testing.TB, src string) *Context {
	t.Helper()
	doc, err := xmltree.ParseString(src, xmltree.Options{})
	require.NoError(t, err)
	return &Context{Node: Node{Tree: doc}}
}

func evaluate(c *Context, src string, version2 bool) (string, error) {
	e, err := Compile(src, Options{Namespaces: map[string]string{"n": "urn:m"}, Version2: version2})
	if err != nil {
		return "", err
	}
	v, err := e.Eval(c)
	if err != nil {
		return "", err
	}
	text, _ := e.Text(c)
	if holds, _ := e.Bool(c); text != v.String() || holds != v.Bool() {
		return "", errors.New("the early exits disagree with Eval")
	}
	return v.Join("|")
}

// Each line is an expression, "=>", and its items.
const version1Cases = `
//b => 3|4
//a/b => 3|4
//b/.. => 1234|23
(//b)[1] => 3
//b[1] => 3|4
(//b)[last()] => 4
//a[b = 3]/@id => 2
//a//b => 3|4
//b/ancestor::*[1]/@id => 1|2
name((//b)[1]/ancestor::*) => r
(//b)[2]/preceding::text() => 1|2|3
//a[@id=2]/following::*[position() < 3] => 4|10.5
//a[@id=2]/@id/following::b => 3|4
//div/preceding-sibling::*[1] => 9
//n:p[2] | //b | //n:p/@k => 3|4|v|9
count(/r/@*) => 1
count(//n:*) + count(//d) => 2
/r/namespace::* => urn:m|http://www.w3.org/XML/1998/namespace
//comment() | //processing-instruction('pi') => c|data
/r/div div 2 mod 2 * -3 => -3
//none = false() => true
//b != //b => true
//b > 3 and not(//b > 4) => true
'10' < '9' => false
0 div 0 = 0 div 0 or 1 div round(-0.2) > 0 => false
concat(1 div 0, ' ', 1 div 3, ' ', 1000000 * 1000000000000000, ' ', number('x')) => Infinity 0.3333333333333333 1000000000000000000000 NaN
concat(round(2.5), round(-2.5), floor(-1.5), ceiling(1.2)) => 3-2-22
substring('12é45', 1.5, 2.6) => 2é4
concat(substring('123', 0 div 0), substring('123', -1 div 0), substring('123', -1 div 0, 1 div 0)) => 123
translate(normalize-space(' a  b '), 'ab', 'A') = 'A ' => true
concat(substring-before('a=b', '='), substring-after('a=b', '='), string-length('é')) => ab1
count(//b[lang('EN')]) => 2
id('y x')/@id => 1
fn:concat(local-name(//n:p), namespace-uri(//n:p), name(//n:p)) => purn:mm:p
sum(//n:p) => 19.5
`

const version2Cases = `
if (//b) then 'it''s' (: a (: nested :) comment :) else 0 => it's
'10' < '9' => true
//*:p[1] gt 10 and //a[@id=2]/.. is /r/a => true
empty(//none + 1) and empty(//none eq 1) => true
for $i in 1 to 2, $j in ('a', 'b') return concat($i, $j) => 1a|1b|2a|2b
some $p in //n:p satisfies $p < 10 => true
every $p in //n:p satisfies $p < 10 => false
//n:p/string-length() => 4|1
/r/(div | n:p) except //*[@k] => 9|6
(5, 6, 7)[. > 5][last()] => 7
reverse(//b)/text() => 3|4
(0.1 + 0.2, 100.1 - 100, 7 idiv 2, xs:decimal(//n:p) * 0.1) => 0.3|0.1|3|1.05
(xs:long('01234567890123456789'), xs:integer(2.9), xs:boolean('0'), 'x' castable as xs:integer) => 1234567890123456789|2|false|false
(min(//n:p), max(('a', 'b')), avg(//b), abs(-1), round-half-to-even(2.345, 2)) => 9|b|3.5|1|2.34
string-join(distinct-values(tokenize('a, b,a', ',\s*')), '+') => a+b
(replace('2024-01-31', '(\d+)-(\d+)-(\d+)', '$3/$2 \$'), replace('abc', '[a-z-[b]]', '')) => 31/01 $|b
(matches('Été', '^\w+$'), matches('ABC', 'b', 'i'), matches('a$', concat('[$]', '$'))) => true|true|true
(upper-case('aß'), lower-case('A'), ends-with('ab', 'b'), encode-for-uri('a é/~')) => ASS|a|true|a%20%C3%A9%2F~
(index-of(('a', 'b'), 'b'), subsequence(1 to 5, 4), remove((8, 9), 1), insert-before(1, 1, 0)) => 2|4|5|9|0|1
(deep-equal(/r/a, /r/a), deep-equal(//b[. = 3], //b[. = 4])) => true|false
codepoints-to-string(reverse(string-to-codepoints('abé'))) => éba
xs:date(//*:d) + xs:yearMonthDuration('P1M') => 2024-02-29
xs:dateTime('2024-03-01T00:00:00+01:00') - xs:dateTime('2024-02-28T12:30:00Z') => P1DT10H30M
(xs:dateTime('1970-01-02T00:00:00.5Z') - xs:dateTime('1970-01-01T00:00:00Z')) div xs:dayTimeDuration('PT0.001S') => 86400500
//*:d < current-date() and year-from-date(//*:d) = 2024 => true
adjust-dateTime-to-timezone(xs:dateTime('2024-01-01T23:00:00Z'), xs:dayTimeDuration('PT2H')) => 2024-01-02T01:00:00+02:00
format-dateTime(xs:dateTime('2024-03-02T14:05:09.25+05:30'), '[Y0001]-[M01]-[D01]T[H01]:[m]:[s].[f001][Z]') => 2024-03-02T14:05:09.250+05:30
(//b instance of element(b)+, //b instance of node(), 1.5 instance of xs:integer, () instance of empty-sequence()) => true|false|false|true
(node-name(//n:p[1]) = xs:QName('n:p'), namespace-uri-from-QName(resolve-QName('m:x', /r)), prefix-from-QName(QName('u', 'a:b'))) => true|urn:m|a
(in-scope-prefixes(/r), namespace-uri-for-prefix('m', /r)) => m|xml|urn:m
(//div * 250000, 6 * 250000, number('0.0000001'), //div div 0, sum(//n:p)) => 1.5E6|1500000|1.0E-7|INF|19.5
(dateTime(xs:date('2024-02-29+01:00'), xs:time('10:30:00')), timezone-from-time(xs:time('10:30:00-05:00'))) => 2024-02-29T10:30:00+01:00|-PT5H
avg((xs:dayTimeDuration('PT1H'), xs:dayTimeDuration('PT2H'))) => PT1H30M
format-date(xs:date('2024-03-02'), '[FNn,*-3], [D1o] [MNn] [[[Y01]]]') => Sat, 2nd March [24]
`

func cases(table string) map[string]string {
	all := map[string]string{}
	for line := range strings.SplitSeq(strings.TrimSpace(table), "\n") {
		src, want, _ := strings.Cut(line, " => ")
		all[src] = want
	}
	return all
}

func TestExpressions(t *testing.T) {
	for table, version2 := range map[string]bool{version1Cases: false, version2Cases: true} {
		for src, want := range cases(table) {
			got, err := evaluate(contextFor(t, sample), src, version2)
			if assert.NoError(t, err, src) {
				assert.Equal(t, want, got, src)
			}
		}
	}
}

const errorCases = `
a b => expected an operator at "b"
a[1 => expected "]" at the end
'a => never closed
1 (: => never closed
x:a => the prefix "x" is not declared
$v => there is no variable $v
zz:concat(1, 2) => the function zz:concat() is not supported
substring('a') => needs at least 2
sideways::a => there is no axis
exactly-one(//b) => was given 2 items
xs:QName('zz:a') => not declared
1 treat as xs:integer => not supported
1 instance of xs:byte => not supported
matches('a', '(') => XPath
format-date(a, '[Q]') => [Q] is not supported
'a'/b => "a" is not a node
//b eq 3 => one item on each side
xs:integer('1.5') => is not an xs:integer
xs:date('2023-02-29') => is not an xs:date
1 to 10000000000 => more than
replace('a', 'b*', '') => matches the empty string
`

func TestErrors(t *testing.T) {
	for src, want := range cases(errorCases) {
		_, err := evaluate(contextFor(t, sample), src, false)
		assert.ErrorContains(t, err, want, src)
	}
	for _, repeated := range []string{"(", "-", "1+", "a/", "a["} {
		_, err := Compile(strings.Repeat(repeated, 100_000)+"1", Options{})
		assert.ErrorContains(t, err, "nests deeper", repeated)
	}
}

func TestUsesContext(t *testing.T) {
	body := func(Name) (Func, error) { return func(*Context, []Value) (Value, error) { return Value{}, nil }, nil }
	for src, want := range map[string]bool{"$v/a[b]/name()": false, "1 + 1": false, "concat($v, //b)": true, "string()": true, ".": true} {
		e, err := Compile(src, Options{Variable: body})
		require.NoError(t, err)
		assert.Equal(t, want, e.UsesContext(), src)
	}
}

func TestHostErrorsComeBackUnchanged(t *testing.T) {
	broken := errors.New("broken")
	e, err := Compile(`//b[f('x')]`, Options{Function: func(_ Name, args []*Expr) (Func, error) {
		text, _ := args[0].Literal()
		assert.Equal(t, "x", text)
		return func(*Context, []Value) (Value, error) { return Value{}, broken }, nil
	}})
	require.NoError(t, err)
	_, err = e.Eval(contextFor(t, sample))
	assert.Same(t, broken, err)
}

func TestOrderInALargeDocument(t *testing.T) {
	c := contextFor(t, "<r>"+strings.Repeat("<a>1</a><x/><b><a>2</a></b>", 3000)+"</r>")
	got, err := evaluate(c, "//b/a | /r/a | //a/..//a", false)
	require.NoError(t, err)
	assert.Equal(t, strings.Repeat("1|2|", 3000), got+"|")
}

func TestTimeLimit(t *testing.T) {
	c := contextFor(t, "<r>"+strings.Repeat("<a/>", 3000)+"</r>")
	c.Timeout = 10 * time.Millisecond
	_, err := evaluate(c, "//a[//a[//a[//b]]]", false)
	assert.ErrorIs(t, err, ErrTimeout)
}

func TestSharedBetweenGoroutines(t *testing.T) {
	e, err := Compile(`//*:p[2] = 9 and matches(//b, string(//b))`, Options{})
	require.NoError(t, err)
	root := contextFor(t, sample).Node
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			holds, err := e.Bool(&Context{Node: root})
			assert.True(t, holds && err == nil)
		})
	}
	wg.Wait()
}

func TestPatternsAgreeWithPaths(t *testing.T) {
	c := contextFor(t, sample)
	for _, src := range []string{"a", "a/b", "r//b", "*[2]", "node()[last()]", "@*", "a[@id=2]/text()", "node()"} {
		patterns, err := CompilePattern(src, Options{})
		require.NoError(t, err)
		selected := map[Node]bool{}
		for _, n := range must(must(Compile("//"+src, Options{})).Eval(c)).Nodes() {
			selected[n] = true
		}
		require.NotEmpty(t, selected)
		for _, n := range must(must(Compile("/ | //node() | //@*", Options{})).Eval(c)).Nodes() {
			assert.Equal(t, selected[n], must(patterns[0].Matches(c, n)), "%s on %s", src, n.Name())
		}
	}
}

func FuzzCompile(f *testing.F) {
	for src := range cases(version1Cases + version2Cases + errorCases) {
		f.Add(src, true)
	}
	f.Fuzz(func(t *testing.T, src string, version2 bool) {
		c := contextFor(t, sample)
		c.Timeout = 100 * time.Millisecond
		if _, err := evaluate(c, src, version2); err != nil && c.deadline.IsZero() {
			assert.NotContains(t, err.Error(), "early exits")
		}
		patterns, _ := CompilePattern(src, Options{})
		for _, p := range patterns {
			_, _ = p.Matches(c, Node{Tree: c.Node.Tree.FirstChild})
		}
	})
}
