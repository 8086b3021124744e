package e2e

import (
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/parser"
)

// A page is the README or a file in docs/.
type page struct{ path, text string }

func manual(t *testing.T) (pages []page) {
	paths, err := filepath.Glob("../docs/*.md")
	require.NoError(t, err)
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		pages = append(pages, page{path, string(text)})
	}
	return pages
}

// find returns the first group of each match.
func (p page) find(pattern string) (groups []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(p.text, -1) {
		groups = append(groups, match[1])
	}
	return groups
}

func (p page) blocks(language string) []string { return p.find("(?ms)^```" + language + "\n(.*?)^```") }

func (p page) anchors() (anchors []string) {
	for _, heading := range p.find(`(?m)^#+ (.*)`) {
		words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func TestManualLinks(t *testing.T) {
	pages := manual(t)
	readme := pages[len(pages)-1]
	for _, p := range pages {
		if p != readme {
			assert.Contains(t, readme.find(`\]\((docs/[^)#]+)`), strings.TrimPrefix(p.path, "../"), "the README lists every page")
		}
		for _, link := range p.find(`\]\(([\w./#-]+)\)`) {
			file, anchor, _ := strings.Cut(link, "#")
			target := p.path
			if file != "" {
				target = filepath.Join(filepath.Dir(p.path), file)
			}
			if _, err := os.Stat(target); assert.NoError(t, err, p.path) && anchor != "" {
				text, _ := os.ReadFile(target)
				assert.Contains(t, page{text: string(text)}.anchors(), anchor, "%s links to %s", p.path, link)
			}
		}
	}
}

func TestManualHasEveryFlagOfRun(t *testing.T) {
	t.Parallel()
	help, err := exec.Command("esb", "run", "--help").Output()
	require.NoError(t, err)
	documented := map[string]bool{}
	for _, p := range manual(t) {
		for _, flag := range p.find(`(--[a-z-]+)`) {
			documented[flag] = true
		}
	}
	flags := page{text: string(help)}.find(`(?m)^ +(--[a-z-]+)`)
	require.NotEmpty(t, flags)
	for _, flag := range flags {
		assert.True(t, documented[flag], "no page mentions %s", flag)
	}
}

// TestManualConfigs loads each XML example. It may lack only what it names and does not show, such as a stylesheet.
func TestManualConfigs(t *testing.T) {
	t.Parallel()
	const namespaces = `xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions"`
	artifact := regexp.MustCompile(`^(<!--.*-->\s*)?<(api|proxy|endpoint|sequence name|sequence xmlns|template|localEntry|task|inboundEndpoint|message(Store|Processor)|esb:(failSafe|webhooks|partner))\b`)
	for _, p := range manual(t) {
		for _, example := range p.blocks("xml") {
			switch {
			case strings.HasPrefix(example, "<unit-test"), strings.HasPrefix(example, "<mock-service"):
				continue // TestManualCommands runs these
			case strings.HasPrefix(example, "<definitions"):
				if !strings.Contains(example, "xmlns:esb") {
					example = strings.Replace(example, "<definitions", `<definitions xmlns:esb="urn:esb:extensions"`, 1)
				}
			case artifact.MatchString(example):
				example = "<definitions " + namespaces + ">" + example + "</definitions>"
			default:
				example = `<sequence name="main" ` + namespaces + ">" + example + "</sequence>"
			}
			file := filepath.Join(t.TempDir(), "example.xml")
			require.NoError(t, os.WriteFile(file, []byte(example), 0o644))
			config, _ := parser.Load(file, parser.Options{Offline: true, Logger: slog.New(slog.DiscardHandler)})
			for _, d := range config.Diagnostics {
				assert.Equal(t, parser.CodeUnresolved, d.Code, "%s: %s\n%s", p.path, d.Message, example)
			}
		}
	}
}
