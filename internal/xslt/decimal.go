package xslt

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/esb/esb/internal/xpath"
)

// A decimalFormat is an xsl:decimal-format: the symbols that format-number reads and writes.
type decimalFormat struct {
	point, group, minus, percent, perMille, zero, digit, patternSeparator rune
	infinity, nan                                                         string
}

var defaultFormat = decimalFormat{'.', ',', '-', '%', '‰', '0', '#', ';', "Infinity", "NaN"}

func (c *compiler) declareFormat(e element) {
	var n name
	if e.has("name") {
		n = e.name("name")
	}
	if c.sheet.formats[n] == nil {
		c.sheet.formats[n] = new(defaultFormat)
	}
	f := c.sheet.formats[n]
	f.infinity, f.nan = e.optional("infinity", f.infinity), e.optional("NaN", f.nan)
	for attribute, symbol := range map[string]*rune{
		"decimal-separator": &f.point, "grouping-separator": &f.group, "minus-sign": &f.minus, "percent": &f.percent,
		"per-mille": &f.perMille, "zero-digit": &f.zero, "digit": &f.digit, "pattern-separator": &f.patternSeparator,
	} {
		text := e.optional(attribute, string(*symbol))
		if utf8.RuneCountInString(text) != 1 {
			e.fail("%s must be one character", attribute)
		}
		*symbol, _ = utf8.DecodeRuneInString(text)
	}
}

func fnFormatNumber(r *run, e element, args []xpath.Value) xpath.Value {
	var n name
	if len(args) == 3 {
		n = e.resolve(args[2].String())
	}
	f := r.sheet.formats[n]
	if f == nil {
		e.fail("there is no decimal format named %.80s", n.local)
	}
	text, ok := f.format(args[0].Number(), args[1].String())
	if !ok {
		e.fail("%.80q is not a number picture", args[1])
	}
	return xpath.String(text)
}

// A picture is one side of a pattern such as "#,##0.00;(#)".
type picture struct {
	prefix, suffix                          string
	leastWhole, leastFraction, mostFraction int
	groupSize                               int
	scale                                   int // the power of ten that % or ‰ multiplies by
}

func (f *decimalFormat) parse(src string) (p picture, ok bool) {
	isActive := func(r rune) bool { return r == f.digit || r == f.zero || r == f.point || r == f.group }
	start := strings.IndexFunc(src, isActive)
	if start < 0 {
		return picture{prefix: src, leastWhole: 1}, src != ""
	}
	p.prefix, p.suffix = src[:start], strings.TrimLeftFunc(src[start:], isActive)
	whole, fraction, _ := strings.Cut(src[start:len(src)-len(p.suffix)], string(f.point))
	p.leastWhole, p.leastFraction = strings.Count(whole, string(f.zero)), strings.Count(fraction, string(f.zero))
	p.mostFraction = p.leastFraction + strings.Count(fraction, string(f.digit))
	if last := strings.LastIndex(whole, string(f.group)); last >= 0 {
		p.groupSize = utf8.RuneCountInString(whole[last:]) - 1
	}
	if strings.ContainsRune(src, f.percent) {
		p.scale = 2
	} else if strings.ContainsRune(src, f.perMille) {
		p.scale = 3
	}
	return p, !strings.ContainsRune(fraction, f.point)
}

func (f *decimalFormat) format(n float64, pattern string) (string, bool) {
	positive, negative, twoSided := strings.Cut(pattern, string(f.patternSeparator))
	p, ok := f.parse(positive)
	if math.IsNaN(n) {
		return f.nan, ok
	}
	if math.Signbit(n) && twoSided {
		other, _ := f.parse(negative)
		p.prefix, p.suffix = other.prefix, other.suffix
	} else if math.Signbit(n) {
		p.prefix = string(f.minus) + p.prefix
	}
	if math.IsInf(n, 0) {
		return p.prefix + f.infinity + p.suffix, ok
	}
	whole, fraction := roundDecimal(math.Abs(n), p.scale, p.mostFraction)
	fraction += strings.Repeat("0", max(0, p.leastFraction-len(fraction)))
	if fraction == "" {
		p.leastWhole = max(p.leastWhole, 1)
	} else {
		fraction = string(f.point) + grouping{}.apply(fraction, f.zero)
	}
	whole = strings.Repeat("0", max(0, p.leastWhole-len(whole))) + whole
	return p.prefix + grouping{string(f.group), p.groupSize}.apply(whole, f.zero) + fraction + p.suffix, ok
}

// roundDecimal returns the digits of n × 10^scale, with no zeros at either end. It rounds the shortest
// decimal form of n, half to even, so 1.005 is a tie although its binary value is not.
func roundDecimal(n float64, scale, places int) (whole, fraction string) {
	whole, fraction, _ = strings.Cut(strconv.FormatFloat(n, 'f', -1, 64), ".")
	digits := []byte("0" + whole + fraction + "000")
	point := 1 + len(whole) + scale
	if end := point + places; end < len(digits) {
		dropped := strings.TrimRight(string(digits[end:]), "0")
		digits = digits[:end]
		if dropped > "5" || dropped == "5" && digits[end-1]%2 == 1 {
			for end--; digits[end] == '9'; end-- {
				digits[end] = '0'
			}
			digits[end]++
		}
	}
	return strings.TrimLeft(string(digits[:point]), "0"), strings.TrimRight(string(digits[point:]), "0")
}
