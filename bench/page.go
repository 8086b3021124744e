//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const resultsBegin, resultsEnd = "<!-- results: written by go run ./bench -->\n", "<!-- end of results -->\n"

// page is a Markdown file with a place for the results.
type page struct{ path, before, after string }

// openPage is called before the run, so that a wrong path does not waste it. It gives nil for no path.
func openPage(path string) (*page, error) {
	if path == "" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	before, rest, _ := strings.Cut(string(text), resultsBegin)
	_, after, found := strings.Cut(rest, resultsEnd)
	if !found {
		return nil, fmt.Errorf("%s needs the lines %q and %q", path, resultsBegin, resultsEnd)
	}
	return &page{path, before, after}, nil
}

func (p *page) update(r *report) error {
	if p == nil {
		return nil
	}
	chart := strings.TrimSuffix(p.path, ".md") + ".svg"
	results := fmt.Sprintf("![CPU time a request](%s)\n\n%s", filepath.Base(chart), r.markdown())
	return errors.Join(save(chart, r.chart()), save(p.path, p.before+resultsBegin+results+resultsEnd+p.after))
}

func save(path, text string) error { return os.WriteFile(path, []byte(text), 0o644) }
