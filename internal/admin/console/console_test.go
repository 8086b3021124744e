package console

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func get(target string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	Serve(w, httptest.NewRequest(http.MethodGet, target, nil))
	return w
}

// TestFiles starts at the page and follows its links. That must reach every file, and none from outside.
func TestFiles(t *testing.T) {
	links := regexp.MustCompile(`(?:href="|src="|from '|url\()([^"')]+)`)
	markup := regexp.MustCompile(`innerHTML|outerHTML|insertAdjacentHTML|document\.write|eval\(`)
	served := map[string]bool{}
	var visit func(target string)
	visit = func(target string) {
		if served[target] {
			return
		}
		served[target] = true
		w := get(target)
		require.Equal(t, http.StatusOK, w.Code, target)
		assert.NotEmpty(t, w.Header().Get("Content-Type"), target)
		assert.Regexp(t, "^default-src 'none'.*require-trusted-types-for", w.Header().Get("Content-Security-Policy"), target)
		assert.Empty(t, markup.FindString(w.Body.String()), "%s makes markup or code of a string", target)
		for _, link := range links.FindAllStringSubmatch(w.Body.String(), -1) {
			visit(path.Join(path.Dir(target), link[1]))
		}
	}
	visit("/")

	require.NoError(t, fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != "index.html" {
			assert.True(t, served["/console/"+name], "nothing uses %s", name)
		}
		return err
	}))
}

func TestOtherPaths(t *testing.T) {
	for _, target := range []string{"/console/js", "/console/js/", "/console/missing.js", "/console/console.go"} {
		assert.Equal(t, http.StatusNotFound, get(target).Code, target)
	}
	for _, target := range []string{"/console/", "/console/index.html"} {
		assert.Equal(t, "../", get(target).Header().Get("Location"), target)
	}
}
