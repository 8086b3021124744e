//go:build linux

package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
)

const controlName = "esb, 1 API"

// peer is a program under test.
type peer struct {
	name string
	// mediates is false for the plain proxies.
	mediates, jvm bool
	// prepare returns the config and the command, which must stay in the foreground as one process.
	prepare func(s scenario, at placement) (config string, command []string)
}

// placement is where one run of a peer lives.
type placement struct {
	configFile, backend string
	port, connections   int
}

func (at placement) listen() string { return "127.0.0.1:" + strconv.Itoa(at.port) }

func (s *settings) choosePeers(dir string) (peers []peer, err error) {
	for _, name := range s.peers {
		switch name {
		case "esb":
			if len(s.esb) == 0 {
				s.esb = []string{filepath.Join(dir, "esb")}
				err = build(s.esb[0])
			}
			for _, binary := range s.esb {
				peers = append(peers, s.esbPeer(binary))
			}
		case "haproxy":
			peers = ifInstalled(peers, "HAProxy", name, haproxy)
		case "nginx":
			peers = ifInstalled(peers, "nginx", name, nginx)
		case "synapse":
			peers = append(peers, s.synapsePeer()...)
		default:
			err = fmt.Errorf("no peer is named %q; there are esb, haproxy, nginx and synapse", name)
		}
		if err != nil {
			return nil, err
		}
	}
	return peers, nil
}

// contenders are those of the peers that can run a scenario, and the first esb once more on its control.
func contenders(peers []peer, s scenario) []peer {
	peers = slices.DeleteFunc(slices.Clone(peers), func(p peer) bool { return p.jvm && s.wso2 })
	if i := slices.IndexFunc(peers, func(p peer) bool { return p.mediates && !p.jvm }); i >= 0 && s.control != nil {
		control := peers[i]
		control.name, control.prepare = controlName, func(s scenario, at placement) (string, []string) {
			s.own = s.control
			return peers[i].prepare(s, at)
		}
		return append(peers, control)
	}
	return peers
}

// build makes the binary as packaging/release does.
func build(binary string) error {
	log.Print("building esb")
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w", "-o", binary, "github.com/esb/esb/cmd/esb")
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	return cmd.Run()
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

func (s *settings) esbPeer(binary string) peer {
	return peer{name: filepath.Base(binary), mediates: true, prepare: func(sc scenario, at placement) (string, []string) {
		command := []string{absolute(binary), "run", "--conf", at.configFile, "--listen", at.listen(), "--admin", "127.0.0.1:0"}
		return sc.definitions(at.backend), append(command, s.esbFlags...)
	}}
}

func (s *settings) synapsePeer() []peer {
	if s.synapse == "" {
		log.Print("leaving out Apache Synapse: there is no --synapse")
		return nil
	}
	script := absolute(s.synapse)
	if info, err := os.Stat(script); err == nil && info.IsDir() {
		script = filepath.Join(script, "synapse")
	}
	return []peer{{name: "Synapse", mediates: true, jvm: true, prepare: func(sc scenario, at placement) (string, []string) {
		return sc.definitions(at.backend), []string{script, "run", at.configFile, strconv.Itoa(at.port)}
	}}}
}

func ifInstalled(peers []peer, name, program string, prepare func(string, scenario, placement) (string, []string)) []peer {
	for _, candidate := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(candidate); err == nil {
			return append(peers, peer{name: name, prepare: func(s scenario, at placement) (string, []string) { return prepare(path, s, at) }})
		}
	}
	log.Printf("leaving out %s: it is not installed", name)
	return peers
}

// haproxy may keep all its backend connections: by default it drops them once they take a fifth of its descriptors.
func haproxy(program string, s scenario, at placement) (string, []string) {
	rule, backup := "default_backend right", ""
	switch s.plain {
	case onHeader:
		rule = "use_backend right if { req.hdr(X-Region) -m reg ^north$ }"
	case withBackup:
		backup = "server backup " + at.backend + " backup"
	}
	return fmt.Sprintf(`global
	nbthread 1
	no strict-limits
	maxconn %d
	tune.pool-low-fd-ratio 100
	tune.pool-high-fd-ratio 100
defaults
	mode http
	timeout connect 10s
	timeout client 60s
	timeout server 60s
	http-reuse always
frontend front
	bind %s
	%s
backend right
	server primary %s
	%s
`, at.connections+100, at.listen(), rule, at.backend, backup), []string{program, "-db", "-f", at.configFile}
}

// nginx gets buffers that keep the largest message off the disk, and connections that last.
func nginx(program string, s scenario, at placement) (string, []string) {
	rule, backup := "", ""
	switch s.plain {
	case onHeader:
		rule = `if ($http_x_region !~ ^north$) { return 500; }`
	case withBackup:
		backup = "server " + at.backend + " backup;"
	}
	return fmt.Sprintf(`daemon off;
master_process off;
pid nginx.pid;
events { worker_connections %d; }
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	client_max_body_size 0;
	client_body_buffer_size 256k;
	proxy_buffers 16 16k;
	keepalive_requests 100000000;
	upstream right { server %s; %s keepalive %d; keepalive_requests 100000000; }
	server {
		listen %s backlog=4096;
		location / { %s proxy_pass http://right; proxy_http_version 1.1; proxy_set_header Connection ""; }
	}
}
`, 2*at.connections+100, at.backend, backup, at.connections, at.listen(), rule),
		[]string{program, "-e", "stderr", "-p", filepath.Dir(at.configFile), "-c", at.configFile}
}
