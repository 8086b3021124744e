package admin

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// The files in the data folder by which commands find a running engine.
const (
	tokenFile = "admin.token"
	urlFile   = "admin.url"
)

// TokenPath returns where the generated token is kept.
func TokenPath(dataDir string) string { return filepath.Join(dataDir, tokenFile) }

// ReadToken returns the token that was generated into dataDir.
func ReadToken(dataDir string) (string, error) {
	content, err := os.ReadFile(TokenPath(dataDir))
	token := strings.TrimSpace(string(content))
	if err == nil && token == "" {
		return "", fmt.Errorf("%s is empty: %w", TokenPath(dataDir), fs.ErrNotExist)
	}
	return token, err
}

// EnsureToken returns the token in dataDir, generating it the first time.
func EnsureToken(dataDir string) (string, error) {
	token, err := ReadToken(dataDir)
	if !errors.Is(err, fs.ErrNotExist) {
		return token, err
	}
	// An empty file that is already there would keep its mode.
	if err := os.Remove(TokenPath(dataDir)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	token = rand.Text()
	return token, os.WriteFile(TokenPath(dataDir), []byte(token+"\n"), 0o600)
}

// PublishURL notes in dataDir where the admin API listens.
func PublishURL(dataDir, url string) error {
	return os.WriteFile(filepath.Join(dataDir, urlFile), []byte(url+"\n"), 0o600)
}

// PublishedURL returns the admin URL of the engine that last used dataDir, or "".
func PublishedURL(dataDir string) string {
	content, _ := os.ReadFile(filepath.Join(dataDir, urlFile)) // no engine has run here
	return strings.TrimSpace(string(content))
}
