package xquery

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

const (
	prolog = `xquery version "1.0"; declare namespace p = "urn:p"; declare variable $in as document-node() external; `
	order  = `<order no="7"><item id="b" n="10">pen</item><item id="a" n="9">a &amp; b</item><item id="c">cap</item><return>r</return></order>`
)

// The expected values are Saxon's.
const queries = `
<a>{$in//item[1]/text()}</a> => <a>pen</a>
<a x="1{1 + 1}{{}}" y='{$in//@id}'> {1, 2}{3} t &lt; <b/> </a> => <a x="12{}" y="b a c">1 23 t &lt; <b/></a>
<a>{$in/order/@no, $in//item[2]}</a> => <a no="7"><item id="a" n="9">a &amp; b</item></a>
<p:a><b xmlns="urn:b">{count($in//item)}</b></p:a> => <p:a xmlns:p="urn:p"><b xmlns="urn:b">0</b></p:a>
<a>{for $i at $n in $in//item where $n < 3 order by $i/@id return <i n="{$n}">{data($i)}</i>}</a> => <a><i n="2">a &amp; b</i><i n="1">pen</i></a>
string-join(for $i in $in//item[@n] order by xs:integer($i/@n) descending return string($i/@id), "&amp;") => b&a
<a>{for $i in $in//item order by $i/@n empty greatest return string($i/@id)}</a> => <a>b a c</a>
let $a := 2, $b := $a * 3 let $a := $a + $b return if ($a<9) then <y>{$a}</y> else <n/> => <y>8</y>
for $r in $in/order/return (: a (: nested :) comment :) return $r/text() => r
<a>{for $x in (1, 2), $y in (10, 20) return $x + $y}</a> => <a>11 21 12 22</a>
element {concat("p:", "e")} {attribute k {1, 2}, element f {}, text {"t"}} => <p:e xmlns:p="urn:p" k="1 2"><f/>t</p:e>
count((<a><b/><b/></a>)/b) + count(document {<c/>}/c) => 3
some $i in $in//item satisfies $i/@n > 9 => true
<a><![CDATA[{<}]]><!--c--></a> => <a>{&lt;}<!--c--></a>
declare function local:f($n as xs:integer) as xs:integer { if ($n le 1) then 1 else let $m := $n return local:f($n - 1) * $m }; local:f(5) => 120
declare default element namespace "urn:d"; declare variable $v := <v/>; <a>{$v, $in/*:order/*[1]/text()}</a> => <a xmlns="urn:d"><v/>pen</a>
`

func evaluate(t *testing.T, src string) (string, error) {
	t.Helper()
	header := prolog
	if declaration, rest, _ := strings.Cut(src, ";"); strings.HasPrefix(src, "declare default") {
		header, src = strings.Replace(prolog, "declare", declaration+"; declare", 1), rest
	}
	query, err := Compile(header + src)
	if err != nil {
		return "", err
	}
	doc, err := xmltree.ParseString(order, xmltree.Options{})
	require.NoError(t, err)
	result, err := query.Run(map[string]xpath.Value{"in": xpath.Trees(doc)})
	if nodes := result.Nodes(); len(nodes) > 0 && nodes[0].Kind() == xpath.Element {
		return xmltree.String(nodes[0].Tree), err
	}
	return result.String(), err
}

func TestQueries(t *testing.T) {
	for line := range strings.Lines(strings.TrimSpace(queries)) {
		src, want, _ := strings.Cut(strings.TrimSpace(line), " => ")
		got, err := evaluate(t, src)
		require.NoError(t, err, src)
		assert.Equal(t, want, got, src)
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		"\n<a></b>":                        `line 2: expected "a"`,
		`<q:a/>`:                           `the prefix "q" is not declared`,
		`(for $x in 1 return $x), $x`:      "$x is not declared",
		`local:f(1)`:                       "there is no function",
		`<a>t{$in//@no}</a>`:               "an attribute must come before",
		`element {"a b"} {}`:               "is not a name",
		`declare variable $v external; $v`: "$v has no value",
		strings.Repeat("<a>", maxDepth+1):  "nests more than",
		`declare function local:f() { local:f() }; local:f()`: "deep",
	} {
		_, err := evaluate(t, src)
		require.ErrorContains(t, err, want, src)
	}
	for _, src := range []string{`import module namespace m = "urn:m"; 1`, `typeswitch (1) default return 1`, `for $x in 1 group by $x return 1`} {
		_, err := evaluate(t, src)
		require.ErrorIs(t, err, errors.ErrUnsupported, src)
	}
}

func FuzzCompile(f *testing.F) {
	for line := range strings.Lines(strings.TrimSpace(queries)) {
		src, _, _ := strings.Cut(line, " => ")
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, src string) {
		if query, err := Compile(prolog + src); err != nil {
			require.Nil(t, query)
			require.ErrorContains(t, err, "XQuery, line ")
		}
	})
}
