// Package console serves the web console: static files that call the admin API from the browser.
package console

import (
	"cmp"
	"embed"
	"net/http"
	"path"
	"strings"
)

//go:embed index.html icon.svg css js
var files embed.FS

// policy lets the page load its own files and call its own port, and no more. With no Trusted Types
// policy allowed, the browser refuses to turn any string into markup or code.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// contentTypes stands in for package mime, which on Windows may call a script text/plain.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Serve answers / with the page, and /console/NAME with one of its files.
func Serve(w http.ResponseWriter, r *http.Request) {
	name := cmp.Or(strings.TrimPrefix(strings.TrimPrefix(r.URL.Path, "/"), "console/"), "index.html")
	if name == "index.html" && r.URL.Path != "/" {
		// The page's links are relative, so that it works below a proxy's path prefix.
		w.Header().Set("Location", "../")
		w.WriteHeader(http.StatusFound)
		return
	}
	content, err := files.ReadFile(name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-cache")
	_, _ = w.Write(content) // fails only if the client has gone
}
