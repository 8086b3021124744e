package parser_test

import (
	"archive/zip"
	"bytes"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/esb/esb/synapse/parser"
)

var offline = parser.Options{Offline: true, Logger: slog.New(slog.NewTextHandler(io.Discard, nil))}

func writeFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
	require.NoError(t, os.WriteFile(name, data, 0o644))
	return name
}

func TestFilesLoadAlikeHoweverTheyWereSaved(t *testing.T) {
	const clean = "<api name=\"café\" context=\"/a\">\n<resource>\n<inSequence><respond/></inSequence>\n</resource>\n</api>\n"
	declared := func(encoding string) string { return `<?xml version="1.0" encoding="` + encoding + `"?>` + clean }
	must := func(text string, err error) string {
		require.NoError(t, err)
		return text
	}
	for name, text := range map[string]string{
		"BOM":              "\uFEFF" + clean,
		"UTF-16LE":         must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))),
		"UTF-16BE, stale":  must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-8"))),
		"Windows-1252":     must(charmap.Windows1252.NewEncoder().String(declared("windows-1252"))),
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"blank first line": "\n" + declared("UTF-8"),
		"padded values":    strings.NewReplacer(`="`, `=" `, `" `, ` " `).Replace(clean),
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "my conf")
			writeFile(t, filepath.Join(dir, "API.XML"), []byte(text))
			config, err := parser.Load(dir, offline)
			require.NoError(t, err)
			require.Len(t, config.APIs, 1)
			assert.Equal(t, "café", config.APIs[0].Name)
			assert.Empty(t, config.Diagnostics)
		})
	}

	legacy := writeFile(t, filepath.Join(t.TempDir(), "a.xml"), []byte(must(charmap.Windows1252.NewEncoder().String(clean))))
	_, err := parser.Load(legacy, offline)
	assert.ErrorContains(t, err, "UTF-8", "an undeclared code page is not guessed")
}

func TestCarbonArchive(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, text := range map[string]string{
		"artifacts.xml": `<artifacts><artifact type="carbon/application">
			<dependency artifact="shop" version="1.0" include="true"/><dependency artifact="old" version="1.0" include="false"/>
			</artifact></artifacts>`,
		"shop_1.0/artifact.xml": `<artifact type="synapse/api"><file>shop-1.0.xml</file></artifact>`,
		"shop_1.0/shop-1.0.xml": `<api name="shop" context="/shop"><resource inSequence="conf:/flows/in.xml"/></api>`,
		"old_1.0/artifact.xml":  `<artifact type="synapse/api"><file>old.xml</file></artifact>`,
		"old_1.0/old.xml":       `<api name="shop"/>`,
		"in_1.0/artifact.xml":   `<artifact type="registry/resource"><file>registry-info.xml</file></artifact>`,
		"in_1.0/registry-info.xml": `<resources><item><file>in.xml</file><path>/_system/config/flows</path></item>
			<item><file>../../../outside.xml</file><path>/_system/config</path></item></resources>`,
		"in_1.0/resources/in.xml": `<sequence xmlns="http://ws.apache.org/ns/synapse"><respond/></sequence>`,
	} {
		entry, err := w.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(entry, text)
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "outside.xml"), []byte(`<sequence xmlns="http://ws.apache.org/ns/synapse"/>`))
	car := writeFile(t, filepath.Join(dir, "apps", "shop.car"), archive.Bytes())

	for _, path := range []string{car, filepath.Dir(car)} {
		config, err := parser.Load(path, offline)
		require.NoError(t, err)
		assert.Empty(t, config.Diagnostics)
		assert.Len(t, config.APIs, 1)
		assert.NotNil(t, config.Library.Sequence("conf:flows/in.xml"))
		assert.Nil(t, config.Library.Sequence("conf:outside.xml"))
	}

	_, err := parser.Load(writeFile(t, car, archive.Bytes()[:archive.Len()/2]), offline)
	assert.ErrorContains(t, err, "not a whole .car archive")
}

func TestALoopOfLinksEnds(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Symlink(".", filepath.Join(dir, "again")))
	_, err := parser.Load(dir, offline)
	assert.ErrorContains(t, err, "looping")
}

// FuzzLoad starts from every config in the end-to-end scripts.
func FuzzLoad(f *testing.F) {
	scripts, err := filepath.Glob("../../e2e/testdata/*/*.txtar")
	require.NoError(f, err)
	for _, script := range scripts {
		text, err := os.ReadFile(script)
		require.NoError(f, err)
		for _, section := range strings.Split(string(text), "\n-- ")[1:] {
			if name, content, _ := strings.Cut(section, " --\n"); strings.HasPrefix(name, "conf/") && strings.HasSuffix(name, ".xml") {
				f.Add(strings.NewReplacer("{{", "http://", "}}", "").Replace(content))
			}
		}
	}
	file := filepath.Join(f.TempDir(), "conf", "a.xml")
	f.Fuzz(func(t *testing.T, text string) {
		config, err := parser.Load(writeFile(t, file, []byte(text)), offline)
		failed := false
		for _, d := range config.Diagnostics {
			failed = failed || d.Severity == parser.SeverityError
			assert.NotEmpty(t, d.Message)
			assert.NotEmpty(t, d.File)
			assert.LessOrEqual(t, d.Line, 1+strings.Count(text, "\n")+strings.Count(text, "\r"), d.Message)
			assert.False(t, strings.Contains(d.Message, "%!") && !strings.Contains(text, "%"), "a malformed message: %s", d.Message)
		}
		assert.Equal(t, failed, err != nil)
	})
}
