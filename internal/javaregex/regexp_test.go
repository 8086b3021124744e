package javaregex

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var matchCases = []struct {
	pattern string
	yes, no []string
}{
	{`a|ab`, []string{"a", "ab"}, []string{"abc", ""}},
	{`.*`, []string{"", "é😀"}, []string{"a\nb", "a\rb", "\u2028"}},
	{`(?s).*`, []string{"a\nb"}, nil},
	{`^\d+$`, []string{"12"}, []string{"12\n", "١٢"}},
	{`(?U)\d+\w`, []string{"١٢é"}, []string{"ab"}},
	{`\p{Alpha}+\h\P{Digit}`, []string{"ab\u00a0c"}, []string{"é c", "a 1"}},
	{`\p{Lu}\pL\p{IsGreek}\p{InCyrillic}\p{javaLowerCase}`, []string{"Ééλжß"}, []string{"ééλжß"}},
	{`[a-z&&[^b]]+`, []string{"ac"}, []string{"ab", "&"}},
	{`[^a-c[x-z]]`, []string{"m"}, []string{"b", "y"}},
	{`[a&&b]`, nil, []string{"a", ""}},
	{`[]a-]+[\w-.]+`, []string{"]-ax-."}, []string{"b"}},
	{`(?i)straße[a-c]é`, []string{"STRAßEBé"}, []string{"straßebÉ"}},
	{`(?iu)é`, []string{"É"}, nil},
	{`(a(?i)b)c`, []string{"aBc"}, []string{"aBC"}},
	{`(?i:[^a])`, []string{"b"}, []string{"A"}},
	{`\Qa.b\E+`, []string{"a.bb"}, []string{"axb"}},
	{`(?x) a \  b # comment`, []string{"a b"}, []string{"ab"}},
	{`(?!admin).*(?<!x)`, []string{"user"}, []string{"admin1", "box"}},
	{`(?<q>['"])(.)\2\k<q>`, []string{`"aa"`}, []string{`"aa'`, `"ab"`}},
	{`a*+a`, nil, []string{"aaa"}},
	{`(?>a|ab)c`, []string{"ac"}, []string{"abc"}},
	{`a{1500}`, []string{strings.Repeat("a", 1500)}, []string{"a"}},
	{`\0101\x41\u0041\x{1F600}\uD83D\uDE00\cA\e\R`, []string{"AAA😀😀\x01\x1b\r\n"}, nil},
	{`a}]`, []string{"a}]"}, nil},
}

func mustCompile(t *testing.T, pattern string) *Regexp {
	t.Helper()
	re, err := Compile(pattern)
	require.NoError(t, err)
	return re
}

func TestMatchesOnBothEngines(t *testing.T) {
	for _, c := range matchCases {
		for _, pattern := range []string{c.pattern, `(?=)` + c.pattern} {
			re := mustCompile(t, pattern)
			for want, texts := range map[bool][]string{true: c.yes, false: c.no} {
				for _, text := range texts {
					got, err := re.Matches(text)
					require.NoError(t, err)
					assert.Equal(t, want, got, "%s on %q", pattern, text)
				}
			}
		}
	}
}

func TestInvalidPatterns(t *testing.T) {
	for _, pattern := range []string{
		`(`, `)`, `[a`, `*a`, `a**`, `a{2,1}`, `a{x}`, `{id}`, `\`, `\y`, `[z-a]`, `\p{Nope}`, `(?z)`,
		`(?<a>.)(?<a>.)`, `\k<b>`, `\x{110000}`, `\u12`, strings.Repeat("(", 1e5), strings.Repeat("[", 1e5),
	} {
		_, err := Compile(pattern)
		assert.Error(t, err, "%.20s", pattern)
	}
}

func TestReplaceAll(t *testing.T) {
	for _, c := range [][4]string{
		{`(\w+)@(?<host>\w+)`, "é a@b", `${host}:$1\$\\`, `é b:a$\`},
		{`(a)`, "a", `$10`, "a0"},
		{`(a)|b`, "ab", `[$1]`, "[a][]"},
		{`b*`, "abc", "-", "-a--c-"},
		{`c$`, "abc\r\n", "", "ab\r\n"},
		{`(?m)^`, "a\r\nb\n", ">", ">a\r\n>b\n"},
		{`(?m)$`, "a\r\nb", ";", "a;\r\nb;"},
		{`(?<=é)\bx`, "éx", QuoteReplacement(`$1\`), `é$1\`},
	} {
		got, err := mustCompile(t, c[0]).ReplaceAll(c[1], c[2])
		require.NoError(t, err)
		assert.Equal(t, c[3], got, c[0])
	}
	for _, bad := range []string{`$`, `\`, `$2`, `$x`, `${x}`} {
		_, err := mustCompile(t, `(a)`).ReplaceAll("a", bad)
		assert.Error(t, err, bad)
	}
}

func TestSplit(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		limit         int
		want          []string
	}{
		{`,`, ",a,,b,,", 0, []string{"", "a", "", "b"}},
		{`,`, "a,b,", -1, []string{"a", "b", ""}},
		{`,`, "a,b,c", 2, []string{"a", "b,c"}},
		{``, "aé", 0, []string{"a", "é"}},
		{`,`, "", 0, []string{""}},
	} {
		got, err := mustCompile(t, c.pattern).Split(c.text, c.limit)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
}

func TestGroup(t *testing.T) {
	re := mustCompile(t, `(x)?id-(\d+)`)
	got, ok, err := re.Group("id-42", 2)
	require.NoError(t, err)
	assert.True(t, ok)
	assert.Equal(t, "42", got)
	_, ok, _ = re.Group("id-42", 1)
	assert.False(t, ok)
	_, ok, _ = re.Group("id-42!", 0)
	assert.False(t, ok)
	_, _, err = re.Group("id-42", 3)
	assert.Error(t, err)
}

func TestRunawayMatchEnds(t *testing.T) {
	text := strings.Repeat("a", 200) + "!"
	ok, err := mustCompile(t, `(a|aa)+`).Matches(text)
	require.NoError(t, err, "a plain pattern runs in linear time")
	assert.False(t, ok)

	_, err = mustCompile(t, `(a|aa)+\1`).Matches(text)
	require.ErrorIs(t, err, ErrTooCostly)
	assert.NotContains(t, err.Error(), text)
}

func FuzzCompile(f *testing.F) {
	for _, c := range matchCases {
		f.Add(c.pattern, "ab\n")
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		re, err := Compile(pattern)
		if err != nil {
			return
		}
		if same, err := re.ReplaceAll(text, "$0"); err == nil {
			require.Equal(t, text, same)
		}
	})
}
