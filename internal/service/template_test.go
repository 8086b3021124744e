package service

import (
	"context"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/message"
)

// captured returns the variables as "name=value ...", or "no" if the target does not match.
func captured(t *Template, target string) string {
	path, query, _ := strings.Cut(target, "?")
	if !t.matches(path, query) {
		return "no"
	}
	m := message.New(context.Background(), nil)
	t.capture(path, query, m)
	var pairs []string
	for _, name := range m.PropertyNames(message.Default) {
		pairs = append(pairs, strings.TrimPrefix(name, "uri.var.")+"="+m.Property(message.Default, name).(string))
	}
	return strings.Join(pairs, " ")
}

func TestTemplate(t *testing.T) {
	for _, c := range [][3]string{
		{"/", "/", ""},
		{"/", "/a", "no"},
		{"/*", "/", ""},
		{"/*", "/a/b?c", ""},
		{"/a/{x}", "/a/1?any=query", "x=1"},
		{"/a/{x}", "/a/1/2", "no"},
		{"/a/{x}", "/a/", "no"},
		{"a/{x}/", "/a/%2F+%zz", "x=%2F+%zz"},
		{"/a/{x}", "/a/%2F+", "x=/+"},
		{"/a/{x}/*", "/a/1/2/3", "x=1"},
		{"/{name}.{ext}", "/a.b.c", "ext=c name=a.b"},
		{"/{x,y}", "/1,2", "x=1 y=2"},
		{"/files/{+path}", "/files/a/b", "path=a/b"},
		{"/a{/x,y}", "/a/1/2", "x=1 y=2"},
		{"/a?q={q}", "/a?q=x+y", "q=x y"},
		{"/a?q={q}", "/a?q=1&r=2", "no"},
		{"/a?q={q}*", "/a?q=1&r=2", "q=1"},
		{"/a?kind=book", "/a?kind=film", "no"},
		{"/a{?q,r}", "/a?r=2", "r=2"},
	} {
		template, err := NewTemplate(c[0])
		require.NoError(t, err, c[0])
		assert.Equal(t, c[2], captured(template, c[1]), "%s on %s", c[0], c[1])
	}
	for _, source := range []string{"/{a", "/a}", "/{}", "/{a b}", "/a?b={c"} {
		_, err := NewTemplate(source)
		assert.Error(t, err, source)
	}
}

// FuzzTemplate fills any template in, and expects it to match the result and give the values back.
func FuzzTemplate(f *testing.F) {
	f.Add("/a/{x}/{+y}?q={q}{&r}", "/a/1/2/3?q=4&r=5", "a/b?c&d=%2F+")
	f.Add("/files/{name}/*", "/files/a/b", "é ;")
	simple := regexp.MustCompile(`^(?:/(?:[\w.~-]+|\{\w+\}))+(?:\?\w+=\{\w+\})?$`)
	variable := regexp.MustCompile(`\{\w+\}`)
	f.Fuzz(func(t *testing.T, source, target, value string) {
		template, err := NewTemplate(source)
		if err != nil {
			require.False(t, simple.MatchString(source), "%s is a template: %v", source, err)
			return
		}
		// Whatever matches sets only names that the template has.
		if path, query, _ := strings.Cut(target, "?"); template.matches(path, query) {
			m := message.New(t.Context(), nil)
			template.capture(path, query, m)
			for _, name := range m.PropertyNames(message.Default) {
				require.Contains(t, source, strings.TrimPrefix(name, "uri.var."))
			}
		}
		if !simple.MatchString(source) || value == "" || !utf8.ValidString(value) {
			return
		}
		path, query, _ := strings.Cut(variable.ReplaceAllLiteralString(source, strings.ReplaceAll(url.QueryEscape(value), "+", "%20")), "?")
		require.True(t, template.matches(path, query))
		require.False(t, template.matches(path+"/more", query))
		m := message.New(t.Context(), nil)
		template.capture(path, query, m)
		for _, name := range variable.FindAllString(source, -1) {
			require.Equal(t, value, m.Property(message.Default, "uri.var."+strings.Trim(name, "{}")))
		}
	})
}
