package testserver

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

// SFTPSecret is the password of an SFTP server's one user, and the pass phrase of that user's key.
const SFTPSecret = "throwaway-secret"

// SFTP is OpenSSH's sftp-server behind an SSH server of our own, since sshd wants real accounts.
type SFTP struct {
	// Address is host:port.
	Address string
	// Home is the user's folder. KnownHosts and Identity are files for a client.
	Home, KnownHosts, Identity string
}

// StartSFTP starts a server. It has two host keys, of which KnownHosts lists the one that clients like less.
func StartSFTP(t testing.TB) *SFTP {
	t.Helper()
	program := Program(t, "sftp-server", "/usr/lib/openssh/sftp-server", "/usr/libexec/sftp-server", "/usr/libexec/openssh/sftp-server")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	dir := t.TempDir()
	s := &SFTP{Address: listener.Addr().String(), Home: t.TempDir(), KnownHosts: filepath.Join(dir, "known_hosts"), Identity: filepath.Join(dir, "id")}
	config := s.newConfig(t)
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			socket, err := listener.Accept()
			if err != nil {
				return
			}
			context.AfterFunc(t.Context(), func() { _ = socket.Close() })
			serving.Go(func() { s.serve(socket, config, program) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		serving.Wait()
	})
	return s
}

func (s *SFTP) newConfig(t testing.TB) *ssh.ServerConfig {
	signer := func(key any, err error) ssh.Signer {
		require.NoError(t, err)
		made, err := ssh.NewSignerFromKey(key)
		require.NoError(t, err)
		return made
	}
	_, hostKey, err := ed25519.GenerateKey(nil)
	host := signer(hostKey, err)
	require.NoError(t, os.WriteFile(s.KnownHosts, []byte(knownhosts.Line([]string{s.Address}, host.PublicKey())+"\n"), 0o600))
	userKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	user := signer(userKey, err)
	der, err := x509.MarshalECPrivateKey(userKey)
	require.NoError(t, err)
	//nolint:staticcheck // OpenSSH's own format takes seconds to unlock under the race detector
	block, err := x509.EncryptPEMBlock(rand.Reader, "EC PRIVATE KEY", der, []byte(SFTPSecret), x509.PEMCipherAES128)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(s.Identity, pem.EncodeToMemory(block), 0o600))

	verdict := func(ok bool) (*ssh.Permissions, error) {
		if !ok {
			return nil, errors.New("refused")
		}
		return nil, nil
	}
	config := &ssh.ServerConfig{
		PasswordCallback: func(_ ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			return verdict(string(password) == SFTPSecret)
		},
		PublicKeyCallback: func(_ ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			return verdict(bytes.Equal(key.Marshal(), user.PublicKey().Marshal()))
		},
	}
	config.AddHostKey(host)
	config.AddHostKey(signer(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))
	return config
}

// serve runs the one session of a connection. Its errors are the client's to report.
func (s *SFTP) serve(socket net.Conn, config *ssh.ServerConfig, program string) {
	defer socket.Close()
	_, channels, requests, err := ssh.NewServerConn(socket, config)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	for offer := range channels {
		channel, requests, err := offer.Accept()
		if err != nil {
			return
		}
		if request := <-requests; request != nil {
			_ = request.Reply(request.Type == "subsystem", nil)
		}
		cmd := exec.Command(program, "-d", s.Home)
		cmd.Stdin, cmd.Stdout, cmd.Stderr = channel, channel, io.Discard
		_ = cmd.Run()
		_ = channel.Close()
	}
}
