package vfs

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/esb/esb/internal/transport"
)

func dialSFTP(ctx context.Context, s server, ring *keyRing) (*transport.Conn[remoteSystem], error) {
	config := &ssh.ClientConfig{User: s.user}
	if err := errors.Join(s.addLogins(config, ring), s.addHostKeys(config)); err != nil {
		return nil, err
	}
	return transport.Connect(ctx, []string{s.host}, nil, func(socket net.Conn, _ string) (remoteSystem, error) {
		conn, channels, requests, err := ssh.NewClientConn(socket, s.host, config)
		if err != nil {
			return nil, err
		}
		client, err := sftp.NewClient(ssh.NewClient(conn, channels, requests))
		if err != nil {
			return nil, err
		}
		system := &sftpSystem{Client: client}
		go func() {
			_ = client.Wait()
			system.ended.Store(true)
		}()
		return system, nil
	})
}

// keyRing keeps the keys that it has unlocked, since that is slow by design.
type keyRing struct {
	mu   sync.Mutex
	keys map[[2]string]ssh.Signer
}

func (r *keyRing) unlock(pem []byte, passphrase string) (ssh.Signer, error) {
	const maxKeys = 100
	key, err := ssh.ParsePrivateKey(pem)
	if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); !locked {
		return key, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	id := [2]string{string(pem), passphrase}
	if r.keys[id] != nil {
		return r.keys[id], nil
	}
	if key, err = ssh.ParsePrivateKeyWithPassphrase(pem, []byte(passphrase)); err != nil {
		return nil, err
	}
	if r.keys == nil || len(r.keys) >= maxKeys {
		r.keys = map[[2]string]ssh.Signer{}
	}
	r.keys[id] = key
	return key, nil
}

func (s server) addLogins(config *ssh.ClientConfig, ring *keyRing) error {
	var keys []ssh.Signer
	for name := range strings.FieldsFuncSeq(s.identities, func(r rune) bool { return r == ',' }) {
		pem, err := os.ReadFile(strings.TrimSpace(name))
		if err != nil {
			return err
		}
		key, err := ring.unlock(pem, s.passphrase)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		keys = append(keys, key)
	}
	if keys != nil {
		config.Auth = append(config.Auth, ssh.PublicKeys(keys...))
	}
	if s.password != "" {
		config.Auth = append(config.Auth, ssh.Password(s.password), ssh.KeyboardInteractive(
			func(_, _ string, questions []string, _ []bool) ([]string, error) {
				return slices.Repeat([]string{s.password}, len(questions)), nil
			}))
	}
	return nil
}

func (s server) addHostKeys(config *ssh.ClientConfig) error {
	if s.trustAnyHost {
		config.HostKeyCallback = ssh.InsecureIgnoreHostKey() // the config asks for it
		return nil
	}
	home, _ := os.UserHomeDir()
	name := cmp.Or(s.knownHosts, filepath.Join(home, ".ssh", "known_hosts"))
	check, err := knownhosts.New(name)
	if err == nil {
		config.HostKeyCallback, config.HostKeyAlgorithms = check, knownAlgorithms(check, s.host)
	}
	if config.HostKeyAlgorithms == nil {
		return errors.Join(fmt.Errorf("the key of %s is not known: add it to %s with ssh-keyscan, or name another file in transport.vfs.SFTPKnownHosts", s.host, name), err)
	}
	return nil
}

// knownAlgorithms lists the kinds of key on file for a host. Left to choose, a server may present another kind.
// The library tells them only in its complaint about a wrong key.
func knownAlgorithms(check ssh.HostKeyCallback, host string) []string {
	wrong, _ := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	complaint, ok := errors.AsType[*knownhosts.KeyError](check(host, &net.TCPAddr{}, wrong))
	if !ok {
		return nil
	}
	var algorithms []string
	for _, known := range complaint.Want {
		if known.Key.Type() == ssh.KeyAlgoRSA {
			algorithms = append(algorithms, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
		}
		algorithms = append(algorithms, known.Key.Type())
	}
	return algorithms
}

type sftpSystem struct {
	*sftp.Client
	ended atomic.Bool
}

func (s *sftpSystem) Alive() bool                           { return !s.ended.Load() }
func (s *sftpSystem) Touch(name string, at time.Time) error { return s.Chtimes(name, at, at) }
func (s *sftpSystem) BeingWritten(string) bool              { return false }

func (s *sftpSystem) begin(context.Context)                    {}
func (s *sftpSystem) Open(name string) (io.ReadCloser, error)  { return s.Client.Open(name) }
func (s *sftpSystem) Create(name string, body io.Reader) error { return create(s, name, body) }
func (s *sftpSystem) Append(name string, body io.Reader) error { return appendTo(s, name, body) }

func (s *sftpSystem) openFile(name string, flags int) (file, error) {
	f, err := s.OpenFile(name, flags)
	if _, canSync := s.HasExtension("fsync@openssh.com"); !canSync {
		return unsyncedFile{f}, err
	}
	return f, err
}

type unsyncedFile struct{ *sftp.File }

func (unsyncedFile) Sync() error { return nil }

func (s *sftpSystem) Rename(from, to string) error {
	if _, ok := s.HasExtension("posix-rename@openssh.com"); ok {
		return s.PosixRename(from, to)
	}
	// The protocol's own rename does not replace.
	if err := s.Remove(to); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return s.Client.Rename(from, to)
}
