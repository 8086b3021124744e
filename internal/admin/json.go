package admin

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

const maxRequest = 1 << 20

// A List is how the API returns several of anything.
type List[T any] struct {
	Count int `json:"count"`
	List  []T `json:"list"`
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}

func writeError(w http.ResponseWriter, status int, text string) {
	writeJSON(w, status, map[string]string{"Error": text})
}

func writeMessage(w http.ResponseWriter, text string) {
	writeJSON(w, http.StatusOK, map[string]string{"Message": text})
}

// writeList writes the items whose name contains the request's searchKey, in any case.
func writeList[T any](w http.ResponseWriter, r *http.Request, items []T, name func(T) string) {
	key := strings.ToLower(r.URL.Query().Get("searchKey"))
	found := []T{}
	for _, item := range items {
		if strings.Contains(strings.ToLower(name(item)), key) {
			found = append(found, item)
		}
	}
	writeJSON(w, http.StatusOK, List[T]{Count: len(found), List: found})
}

// readJSON decodes the request's body into v. If it cannot, it answers the request and returns false.
func readJSON(w http.ResponseWriter, r *http.Request, v any) bool {
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequest)).Decode(v)
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case tooLarge:
		writeError(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("The payload is over %d bytes", maxRequest))
	case errors.Is(err, io.EOF):
		writeError(w, http.StatusBadRequest, "JSON payload is missing")
	case err != nil:
		writeError(w, http.StatusBadRequest, "The payload is not the JSON that this call takes: "+err.Error())
	}
	return err == nil
}
