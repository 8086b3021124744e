package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"1": 1, "10B": 10, "64k": 64 << 10, "64 MiB": 64 << 20, "2gb": 2 << 30} {
		got, err := parseSize[int64](text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "0", "-1", "MiB", "1.5G", "1KM", "1PB", "9999999999T"} {
		_, err := parseSize[int64](text)
		assert.Error(t, err, text)
	}
}

func FuzzParseSize(f *testing.F) {
	f.Add("64MiB")
	f.Fuzz(func(t *testing.T, text string) {
		if n, err := parseSize[int64](text); err == nil {
			again, err := parseSize[int64](formatSize(n))
			require.NoError(t, err)
			assert.Positive(t, n)
			assert.Equal(t, n, again)
		}
	})
}
