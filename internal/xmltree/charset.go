package xmltree

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

const utf8BOM = "\xEF\xBB\xBF"

// Decode returns data as UTF-8 without a byte order mark. It goes by that mark, else by charset, else
// by the XML declaration. UTF-8 input is neither copied nor checked.
func Decode(data []byte, charset string) ([]byte, error) {
	switch head := string(data[:min(len(data), 3)]); {
	case head == utf8BOM:
		return data[len(utf8BOM):], nil
	case strings.HasPrefix(head, "\xFF\xFE"), strings.HasPrefix(head, "\xFE\xFF"):
		charset = "UTF-16"
	case strings.HasPrefix(head, "<\x00"):
		charset = "UTF-16LE"
	case strings.HasPrefix(head, "\x00<"):
		charset = "UTF-16BE"
	case charset == "":
		charset = declaredCharset(data)
	}
	if isUTF8(charset) {
		return data, nil
	}
	enc, err := findEncoding(charset)
	if err != nil {
		return nil, err
	}
	if data, err = enc.NewDecoder().Bytes(data); err != nil {
		return nil, fmt.Errorf("decoding %s: %w", charset, err)
	}
	return data, nil
}

// declaredCharset reads the encoding of the XML declaration, which has been readable as ASCII so far.
func declaredCharset(data []byte) string {
	rest, ok := bytes.CutPrefix(bytes.TrimLeft(data, " \t\r\n"), []byte("<?xml"))
	if !ok || len(rest) == 0 || rest[0] > ' ' {
		return ""
	}
	rest, _, _ = bytes.Cut(rest, []byte("?>"))
	_, rest, _ = bytes.Cut(rest, []byte("encoding"))
	rest = bytes.TrimLeft(rest, " \t\r\n=\"'")
	name := rest[:max(0, bytes.IndexAny(rest, `"'`))]
	// Text that was never UTF-16 often says so all the same, as .NET's StringWriter makes it.
	if bytes.EqualFold(name, []byte("UTF-8")) || bytes.EqualFold(name, []byte("UTF-16")) {
		return ""
	}
	return string(name)
}

// Encode converts XML from UTF-8 to charset, with character references for what the charset lacks.
func Encode(xml []byte, charset string) ([]byte, error) {
	if isUTF8(charset) {
		return xml, nil
	}
	enc, err := findEncoding(charset)
	if err != nil {
		return nil, err
	}
	if out, err := enc.NewEncoder().Bytes(xml); err == nil {
		return out, nil
	}
	out, err := enc.NewEncoder().Bytes(referenceMissing(string(xml), enc.NewEncoder()))
	if err != nil {
		return nil, fmt.Errorf("encoding as %s: %w", charset, err)
	}
	return out, nil
}

func referenceMissing(xml string, encoder *encoding.Encoder) (out []byte) {
	lacks := map[rune]bool{}
	closer := "" // of the CDATA, comment or instruction that we are in
	for i, r := range xml {
		switch rest := xml[i:]; {
		case closer != "":
			if strings.HasPrefix(rest, closer) {
				closer = ""
			}
		case strings.HasPrefix(rest, cdataStart):
			closer = cdataEnd
		case strings.HasPrefix(rest, "<!--"):
			closer = "-->"
		case strings.HasPrefix(rest, "<?"):
			closer = "?>"
		}
		if _, known := lacks[r]; !known {
			_, err := encoder.String(string(r))
			lacks[r] = err != nil
		}
		switch {
		case !lacks[r]:
			out = utf8.AppendRune(out, r)
		case closer == cdataEnd:
			out = fmt.Appendf(out, "%s&#%d;%s", cdataEnd, r, cdataStart)
		default:
			out = fmt.Appendf(out, "&#%d;", r)
		}
	}
	return out
}

func isUTF8(charset string) bool {
	return charset == "" || strings.EqualFold(charset, "UTF-8") || strings.EqualFold(charset, "UTF8")
}

func findEncoding(charset string) (encoding.Encoding, error) {
	if enc, err := ianaindex.IANA.Encoding(charset); err == nil && enc != nil {
		return enc, nil
	}
	if enc, err := htmlindex.Get(charset); err == nil && enc != encoding.Replacement {
		return enc, nil
	}
	return nil, fmt.Errorf("the charset %.40q is not supported", charset)
}
