// Package sample runs the bundled samples. A sample is a folder with a config in conf/ and a
// sample.yaml that lists its backends, its traffic and what it promises; docs/samples.md has the format.
package sample

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"time"

	"go.yaml.in/yaml/v3"
)

const manifest = "sample.yaml"

// A Sample is a config with the story that shows it at work.
type Sample struct {
	Name  string `yaml:"-"`
	Files fs.FS  `yaml:"-"`

	Title string
	About string
	// Flags are added to those of `esb run`.
	Flags    []string
	Backends []Backend
	Steps    []Step
}

// A Backend is a mock that stands at an address which the config names.
type Backend struct {
	Name string
	// At is that address, as host:port. A run replaces it with a free port in all the sample's files.
	At string
	// Mock are flags of `esb mock`.
	Mock []string
}

// A Step does one thing, then checks its promises.
type Step struct {
	Say string

	// Send is "METHOD /path" for the message port, and Admin the same for the admin API.
	Send, Admin string
	Headers     []string
	Body        string
	Times       int
	// Client names the sender. Each one has its own cookies.
	Client string

	// Stop, Start and Change name a backend. Change gives it the flags in Mock.
	Stop, Start, Change string
	Mock                []string

	Wait time.Duration

	Expect Promise
	// Eventually repeats the step until its promises hold.
	Eventually bool
}

// A Promise is what must be true after a step. Its empty fields promise nothing.
type Promise struct {
	// Status and Reply hold for every response of the step. Reply lists texts in its headers or body.
	Status int
	Reply  []string
	// Reaches lists, in order, the backend of each request that arrived during the step.
	Reaches *[]string
	// Received gives, by backend, texts in the last request that it got.
	Received map[string][]string
	// Counts gives, by backend, how many requests it has had in all.
	Counts map[string]int
	// States gives endpoints' states by name.
	States map[string]string
}

// List returns the samples in the folders of root, by name.
func List(root fs.FS) ([]*Sample, error) {
	manifests, err := fs.Glob(root, "*/"+manifest)
	if err != nil {
		return nil, err
	}
	var samples []*Sample
	for _, file := range manifests {
		files, err := fs.Sub(root, path.Dir(file))
		if err != nil {
			return nil, err
		}
		s, err := Load(path.Dir(file), files)
		if err != nil {
			return nil, err
		}
		samples = append(samples, s)
	}
	return samples, nil
}

// Load reads the sample whose folder is files.
func Load(name string, files fs.FS) (*Sample, error) {
	text, err := fs.ReadFile(files, manifest)
	if err != nil {
		return nil, err
	}
	s := &Sample{Name: name, Files: files}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true) // a misspelt promise would otherwise always hold
	if err := decoder.Decode(s); err != nil {
		return nil, fmt.Errorf("%s/%s: %w", name, manifest, err)
	}
	if err := s.validate(); err != nil {
		return nil, fmt.Errorf("%s/%s: %w", name, manifest, err)
	}
	return s, nil
}

func (s *Sample) validate() error {
	for _, b := range s.Backends {
		if b.Name == "" || b.At == "" {
			return errors.New("a backend needs a name, and its address in at")
		}
	}
	for i, step := range s.Steps {
		if step.Send == "" && step.Admin == "" && (step.Expect.Status != 0 || len(step.Expect.Reply) > 0) {
			return fmt.Errorf("step %d promises a reply but sends nothing", i+1)
		}
	}
	return nil
}
