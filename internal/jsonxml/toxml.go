// Package jsonxml gives the XML view of JSON and the JSON view of XML, as WSO2's Synapse has them.
package jsonxml

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/esb/esb/internal/jsontree"
	"github.com/esb/esb/internal/xmltree"
)

// The names that the XML view of JSON has in WSO2's Synapse.
const (
	jsonObject  = "jsonObject"
	jsonArray   = "jsonArray"
	jsonElement = "jsonElement"
	jsonValue   = "jsonValue"

	escapePrefix  = "_JsonReader_"
	leadingDigit  = escapePrefix + "PD_"
	leadingDollar = escapePrefix + "PS_"
	emptyKey      = escapePrefix + "_"
)

// ToXML returns the XML view of a jsontree value: a jsonObject, jsonArray or jsonValue element.
func ToXML(v any) *xmltree.Node {
	name := jsonValue
	switch v := v.(type) {
	case *jsontree.Array:
		el := xmltree.NewElement("", jsonArray, "")
		addMember(el, jsonElement, v)
		return el
	case *jsontree.Object:
		name = jsonObject
	}
	return valueElement(name, v)
}

func addMember(parent *xmltree.Node, name string, v any) {
	a, ok := v.(*jsontree.Array)
	if !ok {
		xmltree.AppendChild(parent, valueElement(name, v))
		return
	}
	for _, item := range a.Items {
		xmltree.AppendChild(parent, valueElement(name, item))
	}
}

func valueElement(name string, v any) *xmltree.Node {
	el := xmltree.NewElement("", name, "")
	if text, ok := jsonScalar(v); ok {
		if text != "" {
			xmltree.SetText(el, text)
		}
		return el
	}
	o, ok := v.(*jsontree.Object)
	if !ok {
		xmltree.AppendChild(el, ToXML(v))
		return el
	}
	attributes := map[string]int{}
	for _, m := range o.Members {
		text, scalar := jsonScalar(m.Value)
		attribute, marked := strings.CutPrefix(m.Key, "@")
		switch {
		case scalar && m.Key == "$" && text != "":
			xmltree.AppendChild(el, xmltree.NewText(text))
		case scalar && marked && attribute != "xmlns" && xmltree.IsName(attribute):
			if _, repeated := attributes[attribute]; !repeated { // SetAttr would search the list for each
				attributes[attribute] = len(el.Attr)
				el.Attr = append(el.Attr, xmltree.Attribute{})
			}
			a := &el.Attr[attributes[attribute]]
			a.Name.Local, a.Value = attribute, text
		default:
			addMember(el, ElementName(m.Key), m.Value)
		}
	}
	return el
}

func jsonScalar(v any) (text string, ok bool) {
	switch v := v.(type) {
	case *jsontree.Object, *jsontree.Array:
		return "", false
	case jsontree.Number:
		return string(v), true
	case string:
		return v, true
	case nil:
		return "", true
	}
	return fmt.Sprint(v), true
}

// ElementName makes an XML name of any key.
func ElementName(key string) string {
	if xmltree.IsName(key) {
		return key
	}
	var name strings.Builder
	for i, r := range key {
		switch {
		case i == 0 && r == '$':
			name.WriteString(leadingDollar)
		case i == 0 && r >= '0' && r <= '9':
			name.WriteString(leadingDigit + string(r))
		case xmltree.IsNameStart(r), i > 0 && xmltree.IsNameChar(r):
			name.WriteRune(r)
		default:
			name.WriteString(escapePrefix + strconv.Itoa(int(r)) + "_")
		}
	}
	return cmp.Or(name.String(), emptyKey)
}

var escapeInName = regexp.MustCompile(escapePrefix + `(PD|PS|\d{0,7})_`)

// KeyOf undoes ElementName.
func KeyOf(name string) string {
	if !strings.Contains(name, escapePrefix) {
		return name
	}
	return escapeInName.ReplaceAllStringFunc(name, func(escape string) string {
		if escape == leadingDollar {
			return "$"
		}
		if code, err := strconv.ParseInt(escape[len(escapePrefix):len(escape)-1], 10, 32); err == nil {
			return string(rune(code))
		}
		return ""
	})
}
