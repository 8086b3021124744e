package e2e

import (
	"archive/zip"
	"bytes"
	"fmt"
	"net/http"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
)

func TestAnArchiveNamesNoFileOutsideItself(t *testing.T) {
	t.Parallel()
	const proxy = `<proxy name="P"><target><inSequence><respond/></inSequence></target></proxy>`
	engine := esbtest.Prepare(t)
	engine.WriteFile(t, "outside.xml", proxy)
	start := func(file string) error {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		require.NoError(t, archive.AddFS(fstest.MapFS{
			"P/artifact.xml": {Data: fmt.Appendf(nil, `<artifact name="P" type="synapse/proxy-service"><file>%s</file></artifact>`, file)},
			"P/inside.xml":   {Data: []byte(proxy)},
		}))
		require.NoError(t, archive.Close())
		engine.WriteFile(t, "app.car", packed.String())
		return engine.Start("--conf", "app.car")
	}
	for _, file := range []string{"../outside.xml", "../../outside.xml", filepath.Join(engine.Dir, "outside.xml")} {
		require.ErrorContains(t, start(file), "outside.xml")
	}
	require.NoError(t, start("inside.xml"))
	assert.Equal(t, http.StatusOK, engine.Send(t, "POST", "/services/P", "text").Status)
}
