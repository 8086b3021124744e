package javatime

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var instant = time.Date(2024, 12, 29, 0, 5, 9, 42_000_000, time.FixedZone("IST", 19800))

func TestFormat(t *testing.T) {
	for pattern, want := range map[string]string{
		"yyyy-MM-dd'T'HH:mm:ss.SSSXXX": "2024-12-29T00:05:09.042+05:30",
		"EEE, d MMM yy h:m a z":        "Sun, 29 Dec 24 12:5 AM IST",
		"EEEE MMMM G k K S u":          "Sunday December AD 24 0 42 7",
		"YYYY w W D F":                 "2025 1 5 364 5",
		"Z X XX [h 'o''clock' ''é]":    "+0530 +05 +0530 [12 o'clock 'é]",
	} {
		l, err := Compile(pattern)
		require.NoError(t, err)
		assert.Equal(t, want, l.Format(instant))
	}
	l, err := CompileModern("uuuu[-MM] SS SSSSSS QQQ e X xxx ZZZZ MMMMM")
	require.NoError(t, err)
	assert.Equal(t, "2024-12 04 042000 Q4 1 +0530 +05:30 GMT+05:30 D", l.Format(instant))
}

func TestParse(t *testing.T) {
	for _, c := range [][3]string{
		{"yyyyMMddHHmmss", "20240229235958", "2024-02-29T23:59:58Z"},
		{"d MMMM yy, hh:mm a", "1 march 25, 12:30 AM", "2025-03-01T00:30:00Z"},
		{"EEE MMM dd h:mm a z yyyy", "Mon Jan 06 1:02 PM PST 2025", "2025-01-06T13:02:00-08:00"},
		{"yyyy-MM-dd['T'HH:mm[:ss.SSS]XXX]", "2025-01-02T03:04-03:30", "2025-01-02T03:04:00-03:30"},
		{"yyyy-MM-dd['T'HH:mm[:ss.SSS]XXX]", "2025-01-02T03:04:05.060Z", "2025-01-02T03:04:05.06Z"},
		{"yyyy-MM-dd['T'HH:mm[:ss.SSS]XXX]", "2025-01-02", "2025-01-02T00:00:00Z"},
		{"yyyy.DDD", "2024.366", "2024-12-31T00:00:00Z"},
		{"yyyy-MM-dd", "2025-02-29", ""},
		{"yyyy-MM-dd", "2025-02-01x", ""},
		{"HH:mm", "24:00", ""},
		{"HH z", "10 Nowhere", ""},
	} {
		l, err := CompileModern(c[0])
		require.NoError(t, err)
		got, err := l.Parse(c[1], time.UTC)
		if c[2] == "" {
			assert.Error(t, err, c[1])
		} else if assert.NoError(t, err) {
			assert.Equal(t, c[2], got.Format(time.RFC3339Nano))
		}
	}
}

func TestInvalidPatterns(t *testing.T) {
	for _, pattern := range []string{"yyyy-MM-ddTHH", "'open", "a]"} {
		_, err := CompileModern(pattern)
		assert.Error(t, err, pattern)
	}
}

func FuzzLayout(f *testing.F) {
	f.Add("yyyy-MM-dd['T'HH:mm[:ss.SSS]XXX]", "2025-01-02T03:04Z")
	f.Add("EEE MMM d h a z", "Mon Jan 6 1 PM GMT+1")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		for _, compile := range []func(string) (*Layout, error){Compile, CompileModern} {
			if l, err := compile(pattern); err == nil {
				if parsed, err := l.Parse(text, time.UTC); err == nil {
					require.NotPanics(t, func() { l.Format(parsed) })
				}
			}
		}
	})
}
