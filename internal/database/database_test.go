package database

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyRealMarksAreParameters(t *testing.T) {
	for _, c := range []struct {
		dialect  dialect
		jdbc, is string
		marks    int
	}{
		{postgres, `SELECT ?, 'it''s ?', "a?", ?`, `SELECT $1, 'it''s ?', "a?", $2`, 2},
		{postgres, `SELECT E'\'?', ?, '\', ?`, `SELECT E'\'?', $1, '\', $2`, 2},
		{postgres, `SELECT date'\', ?`, `SELECT date'\', $1`, 1},
		{postgres, "SELECT $x$ ' ? $x$, $$?$$, a$b$, ? -- ?\n/* ? */", "SELECT $x$ ' ? $x$, $$?$$, a$b$, $1 -- ?\n/* ? */", 1},
		{postgres, `SELECT tags ?? ?`, `SELECT tags ? $1`, 1},
		{postgres, ` { call p(?) } `, `call p($1) `, 1},
		{mySQL, "SELECT '\\'?', `?`, 1--? # ?", "SELECT '\\'?', `?`, 1--? # ?", 1},
	} {
		translated, marks := translate(c.jdbc, c.dialect)
		assert.Equal(t, c.is, translated)
		assert.Equal(t, c.marks, marks, c.jdbc)
	}
}

func TestTypesRefuseWhatIsNotTheirs(t *testing.T) {
	for name, c := range map[string]struct {
		good  string
		value any
		bad   string
	}{
		"TINYINT": {" 2.0", int64(2), "128"}, "DECIMAL": {"-1.10", "-1.10", "1 OR 1"}, "BIT": {"1", true, "yes"},
		"DATE": {"2024-2-9", "2024-02-09", "2023-02-29"}, "TIMESTAMP": {"2024-02-09T01:02:03.5", "2024-02-09 01:02:03.5", "today"},
		"VARBINARY": {"AP8=", []byte{0, 255}, "!"},
	} {
		value, err := TypeNamed(name).read(c.good)
		require.NoError(t, err, name)
		assert.Equal(t, c.value, value)
		_, err = TypeNamed(name).read(c.bad)
		assert.Error(t, err, name)
	}
}

func TestURLs(t *testing.T) {
	source, err := NewSource(Login{URL: "jdbc:mysql://127.0.0.1/shop?useSSL=false&serverTimezone=UTC"})
	require.NoError(t, err)
	assert.Equal(t, []string{"serverTimezone"}, source.Ignored)

	for _, url := range []string{"jdbc:postgresql://a:port/shop?password=hunter2", "jdbc:postgresql://a/shop?sslmode=maybe&password=hunter2", "jdbc:oracle:thin:me/hunter2@a"} {
		_, err := NewSource(Login{URL: url})
		require.Error(t, err, url)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func FuzzTranslate(f *testing.F) {
	f.Add(`SELECT ?, E'\'', $a$?$a$, "?" ?? -- ?`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, d := range []dialect{postgres, mySQL} {
			_, marks := translate(text, d)
			assert.LessOrEqual(t, marks, strings.Count(text, "?"))
		}
	})
}
