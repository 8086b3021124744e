package vfs

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"time"

	"github.com/esb/esb/internal/transport"
)

const (
	// foreignLockSuffix marks a file that Synapse, or a writer that follows its habit, is busy with.
	foreignLockSuffix = ".lock"
	// An engine renews its lock while it works. One that is older than lockLife was left by an engine that died.
	lockRenewal = 5 * time.Second
	lockLife    = 30 * time.Second
)

func (l *listener) isStaleLock(info fs.FileInfo) bool {
	life := l.foreignLockLife
	if strings.HasPrefix(info.Name(), ownPrefix) {
		life = lockLife
	}
	return strings.HasSuffix(info.Name(), foreignLockSuffix) && life > 0 && time.Since(info.ModTime()) > life
}

// clearIfStale looks at a lock once more before it removes it, and reports whether it was there.
func (l *listener) clearIfStale(s system, name string) bool {
	info, err := s.Stat(name)
	if err == nil && l.isStaleLock(info) {
		_ = s.Remove(name) // another engine may be quicker
	}
	return err == nil
}

// lock claims a file against other engines that poll the folder. unlock is nil if one of them has it.
func (l *listener) lock(ctx context.Context, folder location, name string) (unlock func(), err error) {
	if !l.locking {
		return func() {}, nil
	}
	lock := folder.join(fmt.Sprintf("%s%.12x%s", ownPrefix, sha256.Sum256([]byte(name)), foreignLockSuffix))
	use := func(work func(system) error) error { return l.transport.use(ctx, lock, transport.Target{}, work) }
	renew := func(s system) error { return s.Touch(lock.path, time.Now()) } // by our clock, which is the one that judges it
	taken := false
	err = use(func(s system) error {
		err := s.Create(lock.path, emptyFile())
		if err == nil {
			_ = renew(s) // not every server allows it
			return nil
		}
		// SFTP has no error that says "exists".
		if taken = l.clearIfStale(s, lock.path) || errors.Is(err, fs.ErrExist); taken {
			return nil
		}
		return err
	})
	if err != nil || taken {
		return nil, err
	}
	held, release := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for transport.Sleep(held, lockRenewal) {
			_ = use(renew) // at worst the lock lapses, and the file is mediated twice
		}
	})
	return func() {
		release()
		renewing.Wait()
		_ = use(func(s system) error { return s.Remove(lock.path) }) // else it lapses
	}, nil
}
