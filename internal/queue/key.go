package queue

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"unicode/utf8"
)

const (
	maxKey    = 200
	maxReason = 1000
)

// Key returns s if every store can index it, and otherwise its digest.
func Key(s string) string {
	if len(s) <= maxKey && utf8.ValidString(s) && !strings.Contains(s, "\x00") {
		return s
	}
	sum := sha256.Sum256([]byte(s))
	return "sha256:" + hex.EncodeToString(sum[:])
}

// Reason shortens and cleans s for Item.Reason.
func Reason(s string) string {
	s = s[:min(len(s), maxReason)]
	return strings.ToValidUTF8(strings.ReplaceAll(s, "\x00", "\uFFFD"), "\uFFFD")
}
