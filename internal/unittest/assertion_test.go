package unittest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEquivalent(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{`<?xml version='1.0'?><p:a xmlns:p="u" xmlns:q="v" x="1" y="2">
			<p:b>one  two</p:b></p:a>`, `<a y="2" x="1" xmlns="u"><b>one two</b></a>`, true},
		{`<a xmlns="u"/>`, `<a xmlns="v"/>`, false},
		{`<a x="1"/>`, `<a x="2"/>`, false},
		{`<a><b/><c/></a>`, `<a><b><c/></b></a>`, false},
		{`<a>`, `<b>`, false},
		{`{"a": 1.0, "b": [true]}`, `{"b":[true],"a":1}`, true},
		{`{"a": 1}`, `{"a": "1"}`, false},
		{`[9007199254740993]`, `[9007199254740992]`, false},
		{`[1, 2]`, `[2, 1]`, false},
		{`{"a": 1}`, `{"a": 1} more`, false},
		{`{"not": json}`, "{\n\"not\":json}", true},
		{`one  two `, `one two`, true},
		{`one two`, `onetwo`, false},
		{``, `x`, false},
	} {
		assert.Equal(t, c.want, equivalent(c.a, c.b), "%s and %s", c.a, c.b)
	}
}

func FuzzEquivalent(f *testing.F) {
	f.Add(`<a x="1"><!-- c -->t</a>`, `{"a": [1e999999999]}`)
	f.Fuzz(func(t *testing.T, a, b string) {
		assert.True(t, equivalent(a, a))
		if equivalent(a, b) {
			assert.True(t, equivalent(a, b+"\n"))
		}
	})
}
