package expr

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

func charsetNamed(name string) (encoding.Encoding, error) {
	if name == "" {
		return unicode.UTF8, nil
	}
	if charset, _ := ianaindex.IANA.Encoding(name); charset != nil {
		return charset, nil
	}
	if charset, err := htmlindex.Get(name); err == nil {
		return charset, nil
	}
	return nil, fmt.Errorf("unknown charset %.40q", name)
}

func encodeCharset(s, name string) ([]byte, error) {
	charset, err := charsetNamed(name)
	if err != nil {
		return nil, err
	}
	return encoding.ReplaceUnsupported(charset.NewEncoder()).Bytes([]byte(s))
}

func decodeCharset(data []byte, name string) (string, error) {
	charset, err := charsetNamed(name)
	if err != nil {
		return "", err
	}
	data, err = charset.NewDecoder().Bytes(data)
	return string(data), err
}

func base64Encode(s, charset string) (string, error) {
	data, err := encodeCharset(s, charset)
	return base64.StdEncoding.EncodeToString(data), err
}

// base64Decode is as lenient as Synapse's: it takes the URL alphabet too, needs
// no padding and skips what is not base64. Configs use it on parts of a JWT.
func base64Decode(s, charset string) (string, error) {
	s, _, _ = strings.Cut(s, "=")
	s = strings.Map(func(r rune) rune {
		switch {
		case r == '-' || r == '+':
			return '+'
		case r == '_' || r == '/':
			return '/'
		case isAlphanumeric(r):
			return r
		}
		return -1
	}, s)
	if len(s)%4 == 1 {
		s = s[:len(s)-1]
	}
	data, err := base64.RawStdEncoding.DecodeString(s)
	if err != nil {
		return "", err
	}
	s, err = decodeCharset(data, charset)
	return javaTrim(s), err
}

func isAlphanumeric(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// percentEncode escapes every byte but letters, digits and those in keep.
func percentEncode(data []byte, keep string) string {
	const digits = "0123456789ABCDEF"
	out := make([]byte, 0, len(data))
	for _, c := range data {
		if isAlphanumeric(rune(c)) || strings.IndexByte(keep, c) >= 0 {
			out = append(out, c)
		} else {
			out = append(out, '%', digits[c>>4], digits[c&15])
		}
	}
	return string(out)
}

// encodePathAndQuery escapes what may not stand in a URL, and leaves its delimiters.
func encodePathAndQuery(s, charset string) (string, error) {
	data, err := encodeCharset(s, charset)
	path, query, hasQuery := strings.Cut(string(data), "?")
	out := percentEncode([]byte(path), "-_.!~*'():@&=$,;/")
	if hasQuery {
		out += "?" + percentEncode([]byte(query), "-_.!~*'():@&=$,;/+?")
	}
	return out, err
}

var hmacAlgorithms = map[string]func() hash.Hash{
	"": sha1.New, "hmacsha1": sha1.New, "hmacmd5": md5.New, "hmacsha224": sha256.New224,
	"hmacsha256": sha256.New, "hmacsha384": sha512.New384, "hmacsha512": sha512.New,
}

func hmacHex(text, secret, algorithm string) (string, error) {
	newHash := hmacAlgorithms[strings.ToLower(algorithm)]
	if newHash == nil {
		return "", fmt.Errorf("unknown HMAC algorithm %.40q", algorithm)
	}
	if secret == "" {
		return "", fmt.Errorf("the HMAC secret is empty")
	}
	mac := hmac.New(newHash, []byte(secret))
	mac.Write([]byte(text))
	return hex.EncodeToString(mac.Sum(nil)), nil
}
