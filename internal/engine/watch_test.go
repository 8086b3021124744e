package engine

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/message"
)

// watchRig is an engine that watches real files on a fake clock.
type watchRig struct {
	*Engine
	t   *testing.T
	dir string
}

func watching(t *testing.T, prepare, test func(r *watchRig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &watchRig{t: t, dir: t.TempDir()}
		prepare(r)
		var err error
		r.Engine, err = New(Options{Conf: r.path("conf"), DataDir: r.path("conf/data"), Watch: true, Logger: slog.New(slog.DiscardHandler)})
		require.NoError(t, err)
		defer func() { assert.NoError(t, r.Close(context.Background())) }()
		time.Sleep(time.Second + time.Millisecond) // just after a look, which is the worst moment for a change
		test(r)
	})
}

func (r *watchRig) path(name string) string { return filepath.Join(r.dir, name) }

func (r *watchRig) write(name, content string) {
	require.NoError(r.t, os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	require.NoError(r.t, os.WriteFile(r.path(name), []byte(content), 0o644))
	require.NoError(r.t, os.Chtimes(r.path(name), time.Now(), time.Now())) // the real clock may not have ticked since the last write
}

func (r *watchRig) rename(from, to string) { require.NoError(r.t, os.Rename(r.path(from), r.path(to))) }
func (r *watchRig) remove(name string)     { require.NoError(r.t, os.RemoveAll(r.path(name))) }

// link points a link somewhere else in one step.
func (r *watchRig) link(name, target string) {
	require.NoError(r.t, os.Symlink(target, r.path(name+"_tmp")))
	r.rename(name+"_tmp", name)
}

func (r *watchRig) status(path string) int {
	m := message.New(r.t.Context(), nil)
	defer m.Exchange().Close()
	m.Method, m.To = "GET", path
	return r.Serve(m).Status
}

// expect holds within a second of the change.
func (r *watchRig) expect(path string, status, generation, failures int) {
	r.t.Helper()
	time.Sleep(time.Second)
	config := r.ConfigStatus()
	require.Equal(r.t, []int{status, generation, failures}, []int{r.status(path), config.Generation, config.FailedReloads}, "%+v", config.LastReload)
}

func api(name string, status int) string {
	return fmt.Sprintf(`<api name="%[1]s" context="/%[1]s"><resource><inSequence>
		<property name="HTTP_SC" scope="axis2" value="%[2]d"/><respond/></inSequence></resource></api>`, name, status)
}

func oneAPI(r *watchRig) { r.write("conf/a.xml", api("a", 201)) }

func TestAFileThatIsAddedChangedOrRemovedIsLiveWithinASecond(t *testing.T) {
	watching(t, oneAPI, func(r *watchRig) {
		r.write("conf/new/deep/b.xml", api("b", 202))
		r.expect("/b", 202, 2, 0)
		r.write("conf/new/deep/b.xml", api("b", 203))
		r.expect("/b", 203, 3, 0)
		r.remove("conf/new")
		r.expect("/b", 404, 4, 0)
		assert.Equal(t, ByWatcher, r.ConfigStatus().LastReload.Trigger)
	})
}

func TestAnEditorsSaveIsOneReload(t *testing.T) {
	watching(t, func(r *watchRig) { oneAPI(r); r.write("conf/b.xml", api("b", 201)) }, func(r *watchRig) {
		r.write("conf/.a.xml.swp", "swap")
		r.write("conf/4913", "")
		r.rename("conf/a.xml", "conf/a.xml~")
		time.Sleep(400 * time.Millisecond)
		r.write("conf/a.xml", api("a", 202))
		r.expect("/a", 202, 2, 0)

		r.write("conf/a.xml.tmp", api("a", 203))
		r.rename("conf/a.xml.tmp", "conf/a.xml")
		r.expect("/a", 203, 3, 0)
	})
}

func TestAHalfWrittenFileNeverServes(t *testing.T) {
	watching(t, func(r *watchRig) { oneAPI(r); r.write("conf/b.xml", api("b", 201)) }, func(r *watchRig) {
		whole := api("a", 202)
		for size := 0; size < len(whole); size += 10 {
			r.write("conf/a.xml", whole[:size])
			time.Sleep(100 * time.Millisecond)
		}
		r.write("conf/a.xml", whole)
		r.expect("/a", 202, 2, 0)

		// A writer that stalls is a bad change, which is reported once.
		r.write("conf/a.xml", "")
		r.expect("/a", 202, 2, 1)
		r.write("conf/a.xml", api("a", 203)[:40])
		r.expect("/a", 202, 2, 2)
		r.expect("/a", 202, 2, 2)
		assert.Equal(t, "syntax", r.ConfigStatus().LastReload.Diagnostics[0].Code)
		r.write("conf/a.xml", api("a", 203))
		r.expect("/a", 203, 3, 2)
	})
}

func TestFilesThatComeTogetherServeTogetherOrNotAtAll(t *testing.T) {
	watching(t, oneAPI, func(r *watchRig) {
		for i := range 20 {
			r.write(fmt.Sprintf("conf/%d.xml", i), api(fmt.Sprint("n", i), 202))
			time.Sleep(150 * time.Millisecond)
		}
		r.write("conf/bad.xml", `<sequence name="bad"><sned/></sequence>`)
		r.expect("/n0", 404, 1, 1)
		r.remove("conf/bad.xml")
		r.expect("/n19", 202, 2, 1)
	})
}

func TestKubernetesSwapsItsLink(t *testing.T) {
	sameTime := time.Unix(1, 0) // so that only the file's identity tells the two apart
	version := func(r *watchRig, name string, status int) {
		r.write("conf/"+name+"/a.xml", api("a", status))
		require.NoError(r.t, os.Chtimes(r.path("conf/"+name+"/a.xml"), sameTime, sameTime))
		r.link("conf/..data", name)
	}
	watching(t, func(r *watchRig) { version(r, "..v1", 201); r.link("conf/a.xml", "..data/a.xml") }, func(r *watchRig) {
		version(r, "..v2", 202)
		r.remove("conf/..v1")
		r.expect("/a", 202, 2, 0)
	})
}

func TestTheFolderItselfIsSwappedOrGoes(t *testing.T) {
	watching(t, func(r *watchRig) { r.write("v1/a.xml", api("a", 201)); r.link("conf", "v1") }, func(r *watchRig) {
		r.write("v2/a.xml", api("a", 202))
		r.link("conf", "v2")
		r.expect("/a", 202, 2, 0)
		r.remove("v2")
		r.expect("/a", 202, 2, 1)
		r.write("v2/a.xml", api("a", 203))
		r.expect("/a", 203, 3, 1)
	})
}

func TestOnlyWhatTheConfigDependsOnCounts(t *testing.T) {
	watching(t, func(r *watchRig) {
		oneAPI(r)
		r.write("outside/text", "1")
		r.write("conf/registry/gov/item", "1")
		r.write("conf/entry.xml", `<localEntry key="e" src="file:`+filepath.ToSlash(r.path("outside/text"))+`"/>`)
	}, func(r *watchRig) {
		for _, name := range []string{"conf/esb.log", "conf/README.md", "conf/.git/x.xml", "conf/data/state.json", "conf/registry/gov/item~"} {
			r.write(name, "noise")
		}
		r.expect("/a", 201, 1, 0)
		r.write("outside/text", "22")
		r.expect("/a", 201, 2, 0)
		r.write("conf/registry/gov/other", "1")
		r.expect("/a", 201, 3, 0)

		r.write("conf/a.xml", api("a", 202))
		require.True(t, r.Reload(ByAPI).OK)
		r.expect("/a", 202, 4, 0) // the watcher has nothing left to do
	})
}

func TestFilesThatChangeWhileTheyAreReadAreNotUsed(t *testing.T) {
	watching(t, oneAPI, func(r *watchRig) {
		last := r.lastRead.Load()
		r.write("conf/b.xml", api("b", 202))
		settled := last.watched.Snapshot()
		r.write("conf/c.xml", api("c", 202))
		r.reloadChanged(last, settled)
		assert.Equal(t, 404, r.status("/b"))
		r.expect("/b", 202, 2, 0)
	})
}
