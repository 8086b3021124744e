package message

import (
	"slices"
	"strings"
)

// Header is one header line.
type Header struct{ Name, Value string }

// Headers keeps the order, repeats and case of header lines. Look-ups ignore case.
type Headers []Header

func (h Header) is(name string) bool {
	return len(h.Name) == len(name) && strings.EqualFold(h.Name, name)
}

// Lookup returns the first value of a header.
func (hs Headers) Lookup(name string) (string, bool) {
	for _, h := range hs {
		if h.is(name) {
			return h.Value, true
		}
	}
	return "", false
}

// Get returns the first value of a header, or "".
func (hs Headers) Get(name string) string {
	value, _ := hs.Lookup(name)
	return value
}

// Add appends a line.
func (hs *Headers) Add(name, value string) { *hs = append(*hs, Header{name, value}) }

// Set leaves one line of that name, in the place of the first.
func (hs *Headers) Set(name, value string) {
	for i, h := range *hs {
		if h.is(name) {
			(*hs)[i] = Header{name, value}
			rest := (*hs)[i+1:]
			rest.Del(name)
			*hs = (*hs)[:i+1+len(rest)]
			return
		}
	}
	hs.Add(name, value)
}

// Del removes every line of that name.
func (hs *Headers) Del(name string) {
	*hs = slices.DeleteFunc(*hs, func(h Header) bool { return h.is(name) })
}
