//go:build linux

package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/valyala/fasthttp"
	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/admin"
	"github.com/esb/esb/internal/mock"
)

const conversations = 100

const config = `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">
	<proxy name="pass-through"><target endpoint="backend"/></proxy>
	<proxy name="store"><target><inSequence><store messageStore="store"/></inSequence></target></proxy>
	<proxy name="webhooks"><target><inSequence><esb:deliver to="webhooks"/></inSequence></target></proxy>

	<endpoint name="backend"><address uri="http://%s/"/></endpoint>
	<messageStore name="store"/>
	<messageProcessor name="store" messageStore="store" targetEndpoint="backend"
		class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor"/>
	<esb:webhooks name="webhooks" conversation="$trp:Conversation" retentionTime="24h">
		<esb:webhook><endpoint name="webhooks"><address uri="http://%[1]s/"/></endpoint></esb:webhook>
	</esb:webhooks>
</definitions>`

var body = `{"text": "` + strings.Repeat("x", 1012) + `"}`

// engine is the esb process, with a backend that echoes.
type engine struct {
	*settings
	dir, address string
	admin        admin.Client
	cmd          *exec.Cmd
}

func newEngine(s *settings, dir string) (*engine, error) {
	backend, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	go fasthttp.Serve(backend, func(c *fasthttp.RequestCtx) { c.SetBody(c.PostBody()) }) //nolint:errcheck // it lasts as long as the program
	e := &engine{settings: s, dir: dir}
	var adminAddress string
	for _, address := range []*string{&e.address, &adminAddress} {
		if *address, _, err = mock.ReservePort(); err != nil {
			return nil, err
		}
	}
	e.admin = admin.Client{URL: "http://" + adminAddress, Token: "bench"}
	return e, os.WriteFile(filepath.Join(dir, "config.xml"), fmt.Appendf(nil, config, backend.Addr()), 0o600)
}

func (e *engine) start(ctx context.Context) error {
	e.cmd = exec.Command(e.esb, "run", "--conf", filepath.Join(e.dir, "config.xml"), "--data", filepath.Join(e.dir, "data"), "--database", e.database,
		"--listen", e.address, "--admin", strings.TrimPrefix(e.admin.URL, "http://"), "--admin-token", e.admin.Token, "--log-level", "error")
	e.cmd.Stderr, e.cmd.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := e.cmd.Start(); err != nil {
		return err
	}
	for end := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		if err := e.admin.Call(ctx, http.MethodGet, "/healthz", nil, nil); err == nil || ctx.Err() != nil || time.Now().After(end) {
			return err
		}
	}
}

// startAfresh starts on an empty data folder, with delivery switched off. A database keeps what it has.
func (e *engine) startAfresh(ctx context.Context) error {
	e.kill()
	if err := os.RemoveAll(filepath.Join(e.dir, "data")); err != nil {
		return err
	}
	err := e.start(ctx)
	for _, q := range queues {
		err = cmp.Or(err, e.deliver(q, false))
	}
	return err
}

func (e *engine) kill() {
	if e.cmd != nil && e.cmd.Process != nil {
		_ = e.cmd.Process.Kill()
		_ = e.cmd.Wait()
	}
}

// privateMB is the heap and all else that is not a file's pages, which the system takes back as it needs.
func (e *engine) privateMB() float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", e.cmd.Process.Pid))
	_, value, _ := strings.Cut(string(status), "RssAnon:")
	var kilobytes float64
	_, _ = fmt.Sscan(value, &kilobytes)
	return kilobytes / 1024
}

func (e *engine) deliver(t target, on bool) error {
	status := map[bool]string{true: "active", false: "inactive"}[on]
	return e.admin.Call(context.Background(), http.MethodPost, "/management/"+t.switchAt, map[string]string{"name": t.name, "status": status}, nil)
}

func (e *engine) pending(t target) (int, error) {
	var reply struct {
		Size, Pending, DeadLetters int
		Error                      string
	}
	err := e.admin.Call(context.Background(), http.MethodGet, "/management/"+t.status+"?name="+t.name, nil, &reply)
	if err == nil && (reply.DeadLetters > 0 || reply.Error != "") {
		err = fmt.Errorf("%s", cmp.Or(reply.Error, "there are dead letters"))
	}
	return reply.Size + reply.Pending, err
}

// fill brings the backlog to at least that size.
func (e *engine) fill(ctx context.Context, t target, size int) error {
	have, err := e.pending(t)
	if err == nil {
		_, err = e.load(ctx, t, func(sent int) bool { return have+sent < size })
	}
	return err
}

// load has each client send one request after another while more says so. One wrong answer fails it.
func (e *engine) load(ctx context.Context, t target, more func(sent int) bool) (int, error) {
	want := http.StatusAccepted
	if t == passThrough {
		want = http.StatusOK
	}
	var requests [conversations][]byte
	for i := range requests {
		requests[i] = fmt.Appendf(nil, "POST /services/%s HTTP/1.1\r\nHost: bench\r\nContent-Type: application/json\r\n"+
			"Conversation: %d\r\nContent-Length: %d\r\n\r\n%s", t.name, i, len(body), body)
	}
	var sent atomic.Int64
	clients, ctx := errgroup.WithContext(ctx)
	for range e.clients {
		clients.Go(func() error {
			conn, err := net.Dial("tcp", e.address)
			if err != nil {
				return err
			}
			defer conn.Close()
			defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
			var response fasthttp.Response
			for in := bufio.NewReader(conn); more(int(sent.Load())); {
				if _, err := conn.Write(requests[sent.Add(1)%conversations]); err != nil {
					return err
				}
				if err := response.Read(in); err != nil {
					return err
				}
				if response.StatusCode() != want {
					return fmt.Errorf("%s answered %d %s", t.name, response.StatusCode(), response.Body())
				}
			}
			return nil
		})
	}
	err := clients.Wait()
	return int(sent.Load()), err
}
