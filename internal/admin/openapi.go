package admin

import (
	_ "embed"
	"net/http"

	"go.yaml.in/yaml/v3"
)

//go:embed openapi.yaml
var openAPISource []byte

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	var document map[string]any
	if err := yaml.Unmarshal(openAPISource, &document); err != nil {
		writeError(w, http.StatusInternalServerError, err.Error())
		return
	}
	delete(document, "x-anchors")
	writeJSON(w, http.StatusOK, document)
}
