package httpio

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Neighbours matter, as the bytes of a word carry into each other.
func TestHasControlAgreesWithIsControlForEveryPairOfNeighbours(t *testing.T) {
	for at := range 9 {
		text := bytes.Repeat([]byte("a"), 10)
		for pair := range 1 << 16 {
			text[at], text[at+1] = byte(pair), byte(pair>>8)
			if hasControl(string(text)) != slices.ContainsFunc(text, isControl) {
				require.Failf(t, "they differ", "%q", text)
			}
		}
	}
}
