package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/admin"
)

func TestConsoleLinkKeepsTheTokenOutOfLogs(t *testing.T) {
	s := &server{settings: &settings{}, adminURL: "http://127.0.0.1:9191"}
	s.settings.engine.DataDir = t.TempDir()
	token, err := admin.EnsureToken(s.settings.engine.DataDir)
	require.NoError(t, err)
	terminal, err := os.Open(os.DevNull) // a character device, as a terminal is
	require.NoError(t, err)
	defer terminal.Close()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()

	assert.Equal(t, "http://127.0.0.1:9191/#token="+token, consoleLink(terminal, s))
	assert.Equal(t, "http://127.0.0.1:9191/", consoleLink(log, s))
	s.settings.adminToken = "chosen"
	assert.Equal(t, "http://127.0.0.1:9191/", consoleLink(terminal, s))
}
