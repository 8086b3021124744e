package urlparts

import (
	"iter"
	"net/url"
	"strings"
)

// QueryParams yields the decoded names and values in a URL's query, in order. A bad escape stays as it is.
func QueryParams(target string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		_, query, _ := strings.Cut(target, "?")
		for pair := range strings.SplitSeq(query, "&") {
			key, value, _ := strings.Cut(pair, "=")
			if key != "" && !yield(unescapeQuery(key), unescapeQuery(value)) {
				return
			}
		}
	}
}

func unescapeQuery(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return text
}
