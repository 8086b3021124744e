package jsontree

import "unicode/utf8"

// Unparsed stands for an array in an outline. It has been checked, and can be written.
type Unparsed struct {
	text string
	// loose is set if Append would write the array in some other way: it has white space or escapes.
	loose bool
}

// ParseOutline is [Parse] for a reader that only follows keys. It checks all of data and gives the same errors,
// but arrays, which are the bulk of most large texts, are left [Unparsed].
func ParseOutline(data []byte, maxDepth int) (any, error) {
	return (&parser{outline: true}).parse(string(data), maxDepth)
}

func (u Unparsed) append(dst []byte) []byte {
	if !u.loose {
		return append(dst, u.text...)
	}
	v, _ := ParseString(u.text, len(u.text)) // it is known to be valid
	return Append(dst, v)
}

// unparsed checks the array at pos. If that is not valid, the general parser is left to say why.
func (p *parser) unparsed(depth int) (Unparsed, bool) {
	c := checker{src: p.src}
	start, end := p.pos, c.value(p.pos, p.maxDepth-depth)
	if p.outline = end != invalid; !p.outline {
		return Unparsed{}, false
	}
	p.pos = end
	return Unparsed{p.src[start:end], c.loose}, true
}

// A checker's methods take an offset in src, and return the offset after what they passed over, or invalid.
type checker struct {
	src   string
	loose bool
}

const invalid = -1

// next skips white space, and returns the byte after it, or 0 at the end, with its offset.
func (c *checker) next(i int) (byte, int) {
	for ; uint(i) < uint(len(c.src)); i++ {
		if b := c.src[i]; b > ' ' || !isSpace(b) {
			return b, i
		}
		c.loose = true
	}
	return 0, i
}

func (c *checker) value(i, levels int) int {
	first, i := c.next(i)
	switch first {
	case '"':
		return c.string(i)
	case '{':
		return c.container(i, levels, '}')
	case '[':
		return c.container(i, levels, ']')
	case 't':
		return c.word(i, "true")
	case 'f':
		return c.word(i, "false")
	case 'n':
		return c.word(i, "null")
	}
	if n := numberLength(c.src[i:]); n > 0 {
		return i + n
	}
	return invalid
}

func (c *checker) word(i int, word string) int {
	if end := i + len(word); end <= len(c.src) && c.src[i:end] == word {
		return end
	}
	return invalid
}

func (c *checker) container(i, levels int, closer byte) int {
	b, i := c.next(i + 1)
	switch {
	case levels <= 0:
		return invalid
	case b == closer:
		return i + 1
	}
	for {
		if closer == '}' {
			if b, i = c.next(i); b != '"' {
				return invalid
			}
			if b, i = c.next(c.string(i)); b != ':' {
				return invalid
			}
			i++
		}
		switch b, i = c.next(c.value(i, levels-1)); b {
		case closer:
			return i + 1
		case ',':
			i++
		default:
			return invalid
		}
	}
}

func (c *checker) string(i int) int {
	s := c.src
	for i = plainEnd(s, i+1); i < len(s); i = plainEnd(s, i) {
		switch s[i] {
		case '"':
			return i + 1
		case '\\':
			_, size := unescape(s[i:])
			if size == 0 {
				return invalid
			}
			i, c.loose = i+size, true
		default:
			_, size := utf8.DecodeRuneInString(s[i:])
			if size == 1 { // a control character, or not UTF-8
				return invalid
			}
			i += size
		}
	}
	return invalid
}
