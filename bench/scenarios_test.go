//go:build linux

package main

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse"
)

func TestEachScenarioPassesItsChecksAndAWrongPayloadFailsThem(t *testing.T) {
	backend, err := startBackend()
	require.NoError(t, err)
	defer backend.Close()
	b := &bench{settings: &settings{sizes: []int{1, 100}, clients: 1}}
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			conf := filepath.Join(t.TempDir(), "config.xml")
			require.NoError(t, save(conf, s.definitions(backend.Addr().String())))
			engine, err := synapse.New(synapse.Options{Conf: conf, DataDir: t.TempDir()})
			require.NoError(t, err)
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			require.NoError(t, err)
			go engine.Serve(listener)                   //nolint:errcheck // a request would fail
			defer engine.Shutdown(context.Background()) //nolint:errcheck // nothing is in flight

			c := connection{address: listener.Addr().String(), deadline: time.Now().Add(time.Minute)}
			defer c.close()
			for _, trial := range b.trials(s) {
				backend.expect(trial.traffic, peer{mediates: true})
				require.NoError(t, c.ask(&trial.load))
				trial.traffic.mediated += "more"
				backend.expect(trial.traffic, peer{mediates: true})
				require.ErrorContains(t, c.ask(&trial.load), "wrong response")
			}
		})
	}
}

func TestThePageKeepsItsText(t *testing.T) {
	text, err := os.ReadFile("../docs/benchmarks.md")
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "page.md")
	require.NoError(t, save(path, string(text)))
	before, err := openPage(path)
	require.NoError(t, err)

	require.NoError(t, before.update(&report{settings: &settings{}, groups: []group{{"body", 1, []result{
		{peer: "esb", samples: []sample{{cpuMicros: 30}}}, {peer: "HAProxy", samples: []sample{{cpuMicros: 20}}},
	}}}}))
	after, err := openPage(path)
	require.NoError(t, err)
	require.Equal(t, before, after)
	text, err = os.ReadFile(path)
	require.NoError(t, err)
	require.Contains(t, string(text), "| body | 1 | 1.50 |")
	require.FileExists(t, filepath.Join(filepath.Dir(path), "page.svg"))
}
