package endpoint

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

const (
	switchFileName    = "endpoints.json"
	switchFileVersion = 1
)

// switchFile remembers which endpoints are off. A name stays in it while the config lacks that endpoint,
// so that a config that was briefly wrong switches nothing on.
type switchFile struct {
	Version int      `json:"version"`
	Off     []string `json:"off"`

	path string // "" for none
}

func openSwitchFile(dir string) (*switchFile, error) {
	if dir == "" {
		return &switchFile{}, nil
	}
	f := &switchFile{path: filepath.Join(dir, switchFileName)}
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	}
	if err == nil {
		err = json.Unmarshal(data, f)
	}
	if err == nil && f.Version != switchFileVersion {
		err = fmt.Errorf("it has version %d, and this engine reads version %d", f.Version, switchFileVersion)
	}
	if err != nil {
		return nil, fmt.Errorf("reading which endpoints are off from %s (remove it to switch all on): %w", f.path, err)
	}
	return f, nil
}

func (f *switchFile) isOff(name string) bool { return slices.Contains(f.Off, name) }

func (f *switchFile) set(name string, off bool) error {
	if f.isOff(name) == off {
		return nil
	}
	next := switchFile{Version: switchFileVersion, path: f.path}
	next.Off = slices.DeleteFunc(append([]string{}, f.Off...), func(other string) bool { return other == name })
	if off {
		next.Off = append(next.Off, name)
	}
	if err := next.save(); err != nil {
		return fmt.Errorf("saving the switch: %w", err)
	}
	*f = next
	return nil
}

// save replaces the file in one step, so that a crash leaves the old one or the new.
func (f *switchFile) save() error {
	if f.path == "" {
		return nil
	}
	dir := filepath.Dir(f.path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	temporary, err := os.OpenFile(f.path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(temporary).Encode(f), temporary.Sync(), temporary.Close()); err != nil {
		return err
	}
	if err := os.Rename(temporary.Name(), f.path); err != nil {
		return err
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync() // not every system can
		_ = folder.Close()
	}
	return nil
}
