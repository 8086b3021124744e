package e2e

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
	"github.com/esb/esb/internal/testserver"
)

func folderProxy(name, uri, steps string, more ...string) string {
	return `<proxy name="` + name + `" transports="vfs"><target><inSequence>` + steps + `</inSequence></target>` +
		parameters(append(more, "transport.vfs.FileURI", uri, "transport.PollInterval", "20ms", "transport.vfs.CheckSizeInterval", "20")...) + `</proxy>`
}

func putFile(t *testing.T, name, content string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
	unfinished := filepath.Join(filepath.Dir(name), ".esb-test")
	require.NoError(t, os.WriteFile(unfinished, []byte(content), 0o644))
	require.NoError(t, os.Rename(unfinished, name))
}

func namesIn(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func contentOf(name string) string {
	content, _ := os.ReadFile(name)
	return string(content)
}

func TestSFTP(t *testing.T) {
	t.Parallel()
	server, local := testserver.StartSFTP(t), t.TempDir()
	known := "transport.vfs.SFTPKnownHosts=" + server.KnownHosts
	byPassword := func(path string) string {
		return "sftp://user:" + testserver.SFTPSecret + "@" + server.Address + path + "?" + known
	}
	byKey := "vfs:sftp://user@" + server.Address + "/out/?" + known + "&transport.vfs.SFTPIdentities=" + server.Identity +
		"&transport.vfs.SFTPIdentityPassPhrase=" + testserver.SFTPSecret
	putFile(t, filepath.Join(local, "impostor"), "["+strings.Replace(server.Address, ":", "]:", 1)+
		" ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEB\n")
	large := strings.Repeat("0123456789", 100_000)
	putFile(t, filepath.Join(server.Home, "in", "large.txt"), large)
	putFile(t, filepath.Join(server.Home, "in", "bad.txt"), "bad")

	engine := esbtest.Start(t, "<definitions>"+
		folderProxy("relay", byPassword("/in"), `<filter source="$trp:FILE_NAME" regex="bad.*"><throwError type="BAD" errorMessage="bad"/></filter>
<property name="transport.vfs.ReplyFileName" expression="$trp:FILE_NAME" scope="transport"/>`+sendTo(byKey),
			"transport.vfs.ActionAfterProcess", "MOVE", "transport.vfs.MoveAfterProcess", byPassword("/done"),
			"transport.vfs.ActionAfterFailure", "MOVE", "transport.vfs.MoveAfterFailure", "file://"+local+"/failed")+
		apiAt("append", oneWay+sendTo("vfs:"+byPassword("/log.txt")+"&transport.vfs.Append=true"))+
		apiAt("impostor", oneWay+sendTo("vfs:"+strings.Replace(byPassword("/never"), server.KnownHosts, filepath.Join(local, "impostor"), 1)))+
		apiAt("stranger", oneWay+sendTo("vfs:"+strings.Replace(byPassword("/never"), testserver.SFTPSecret, "mistaken", 1)))+
		"</definitions>")

	until(t, "the folder is emptied", func() bool { return namesIn(filepath.Join(server.Home, "in")) == nil })
	assert.Equal(t, []string{"large.txt"}, namesIn(filepath.Join(server.Home, "out")))
	assert.True(t, large == contentOf(filepath.Join(server.Home, "out", "large.txt")))
	assert.Equal(t, []string{"large.txt"}, namesIn(filepath.Join(server.Home, "done")))
	assert.Equal(t, "bad", contentOf(filepath.Join(local, "failed", "bad.txt")))

	for _, line := range []string{"one\n", "two\n"} {
		assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/append", line).Status)
	}
	assert.Equal(t, "one\ntwo\n", contentOf(filepath.Join(server.Home, "log.txt")))
	assert.Contains(t, engine.Send(t, "POST", "/impostor", "x").Body, "101503")
	assert.Contains(t, engine.Send(t, "POST", "/stranger", "x").Body, "101503")
	assert.NoFileExists(t, filepath.Join(server.Home, "never"))
	assert.NotContains(t, engine.Log(), testserver.SFTPSecret)
}

func TestFTP(t *testing.T) {
	t.Parallel()
	server := testserver.StartFTP(t)
	at := func(scheme, path string) string {
		return "vfs:" + scheme + "://ftp:" + testserver.FTPPassword + "@" + server.Address + path
	}
	large := strings.Repeat("0123456789", 100_000)
	putFile(t, filepath.Join(server.Home, "in", "-large [1].txt"), large)
	putFile(t, filepath.Join(server.Home, "in", "empty.txt"), "")
	config := "<definitions>" +
		folderProxy("relay", at("ftps", "/in?vfs.passive=true"),
			`<property name="transport.vfs.ReplyFileName" expression="$trp:FILE_NAME" scope="transport"/>`+sendTo(at("ftps", "/out/new/")),
			"transport.vfs.ActionAfterProcess", "MOVE", "transport.vfs.MoveAfterProcess", at("ftps", "/done")) +
		apiAt("append", oneWay+sendTo(at("ftp", "/log.txt?transport.vfs.Append=true&transport.vfs.fileType=ASCII"))) +
		apiAt("replace", oneWay+sendTo(at("ftps", "/last.txt"))) +
		apiAt("stranger", oneWay+sendTo(strings.Replace(at("ftp", "/never"), testserver.FTPPassword, "mistaken", 1))) +
		"</definitions>"
	engine := esbtest.Start(t, config, "--backend-ca", server.Authority)

	until(t, "the folder is emptied", func() bool { return namesIn(filepath.Join(server.Home, "in")) == nil })
	for _, folder := range []string{"out/new", "done"} {
		assert.Equal(t, []string{"-large [1].txt", "empty.txt"}, namesIn(filepath.Join(server.Home, folder)))
		assert.True(t, large == contentOf(filepath.Join(server.Home, folder, "-large [1].txt")))
	}
	for _, line := range []string{"one\n", "two\r\n"} {
		assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/append", line).Status)
		assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/replace", line).Status)
	}
	assert.Equal(t, "one\r\ntwo\r\n", contentOf(filepath.Join(server.Home, "log.txt")), "this server keeps what is on the wire")
	assert.Equal(t, "two\r\n", contentOf(filepath.Join(server.Home, "last.txt")))
	assert.Contains(t, engine.Send(t, "POST", "/stranger", "x").Body, "101503")
	assert.NotContains(t, engine.Log(), testserver.FTPPassword)

	require.NoError(t, engine.Stop())
	require.NoError(t, engine.Start())
	assert.Contains(t, engine.Send(t, "POST", "/replace", "x").Body, "101503", "the certificate is checked")
}

func TestFileThatIsBeingWrittenIsLeft(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells whether a file is open for writing")
	}
	t.Parallel()
	in, backend := t.TempDir(), mock.New(t, "backend", mock.Behavior{})
	stalled, err := os.Create(filepath.Join(in, "a-stalled.txt"))
	require.NoError(t, err)
	_, err = stalled.WriteString("first half, ")
	require.NoError(t, err)
	putFile(t, filepath.Join(in, "b-whole.txt"), "whole")
	esbtest.Start(t, folderProxy("files", in, sendTo(backend.URL())))

	until(t, "the file after it is taken", func() bool { return backend.Count() > 0 })
	_, err = stalled.WriteString("second half")
	require.NoError(t, err)
	require.NoError(t, stalled.Close())
	until(t, "the folder is emptied", func() bool { return namesIn(in) == nil })
	assert.Equal(t, []string{"whole", "first half, second half"}, bodiesAt(backend))
}

func TestUploadThatBreaksOffLeavesNoFile(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	engine := esbtest.Start(t, apiAt("save", sendTo("vfs:file://"+out)))
	conn, err := net.Dial("tcp", strings.TrimPrefix(engine.URL, "http://"))
	require.NoError(t, err)
	_, err = fmt.Fprint(conn, "POST /save HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000\r\n\r\n", strings.Repeat("x", 2_000_000))
	require.NoError(t, err)
	until(t, "writing begins", func() bool { return namesIn(out) != nil })
	assert.True(t, strings.HasPrefix(namesIn(out)[0], ".esb-"))
	require.NoError(t, conn.Close())
	until(t, "the part is removed", func() bool { return namesIn(out) == nil })
	assert.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/save", "whole").Status)
	assert.NotContains(t, engine.Log(), "SUSPENDED", "that was not the endpoint's fault")
}

func TestEnginesShareAFolder(t *testing.T) {
	t.Parallel()
	in, backend := t.TempDir(), mock.New(t, "backend", mock.Behavior{Reply: mock.Reply{Delay: 5 * time.Millisecond}})
	for range 2 {
		esbtest.Start(t, folderProxy("files", in, sendTo(backend.URL())))
	}
	var want []string
	for i := range 60 {
		want = append(want, fmt.Sprint("file ", i))
		putFile(t, filepath.Join(in, want[i]), want[i])
	}
	until(t, "the folder is emptied", func() bool { return namesIn(in) == nil })
	assert.ElementsMatch(t, want, bodiesAt(backend))
}

func TestFileOutlivesTheEngine(t *testing.T) {
	t.Parallel()
	in, backend := t.TempDir(), mock.New(t, "backend", mock.Behavior{Reply: mock.Reply{Delay: time.Minute}})
	putFile(t, filepath.Join(in, "order"), "precious")
	engine := esbtest.Start(t, folderProxy("files", in, sendTo(backend.URL())))
	until(t, "it is being mediated", func() bool { return backend.Count() == 1 })
	engine.Kill()

	backend.Set(mock.Behavior{})
	lock := filepath.Join(in, namesIn(in)[0])
	require.NoError(t, os.Chtimes(lock, time.Time{}, time.Now().Add(-time.Minute)), "as if its lock had lapsed")
	require.NoError(t, engine.Start())
	until(t, "the folder is emptied", func() bool { return namesIn(in) == nil })
	assert.Equal(t, []string{"precious", "precious"}, bodiesAt(backend))
}

func TestAppendsDoNotMix(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "log.txt")
	engine := esbtest.Start(t, apiAt("log", oneWay+sendTo("vfs:file://"+log+"?transport.vfs.Append=true")))
	var want []string
	var clients sync.WaitGroup
	for _, letter := range "abcdefgh" {
		line := strings.Repeat(string(letter), 400_000)
		want = append(want, line)
		clients.Go(func() { post(engine, "/log", line+"\n") })
	}
	clients.Wait()
	got := strings.Fields(contentOf(log))
	slices.Sort(got)
	assert.True(t, slices.Equal(want, got))
}
