package e2e

import (
	"bytes"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

func (s *script) send(args []string) error {
	return s.request(args, func(path string) string { return s.engine.URL + path })
}

func (s *script) admin(args []string) error {
	withToken := append([]string{"-H", "Authorization: Bearer " + s.engine.Token}, args...)
	return s.request(withToken, func(path string) string {
		if !strings.HasPrefix(path, "/") {
			path = "/management/" + path
		}
		return s.engine.AdminURL + path
	})
}

func (s *script) request(args []string, resolve func(path string) string) error {
	var req esbtest.Request
	flags := pflag.NewFlagSet("send", pflag.ContinueOnError)
	flags.StringArrayVarP(&req.Headers, "header", "H", nil, "")
	flags.StringVar(&req.Target, "target", "", "")
	flags.BoolVar(&req.Chunked, "chunked", false, "")
	flags.DurationVar(&req.Timeout, "timeout", 0, "")
	body := flags.StringP("body", "d", "", "")
	times := flags.IntP("times", "n", 1, "")
	clients := flags.IntP("clients", "c", 1, "")
	if err := flags.Parse(args); err != nil {
		return usageError(err.Error())
	}
	words := flags.Args()
	background := slices.Contains(words, "&")
	if background {
		words = words[:len(words)-1]
	}
	if len(words) == 2 {
		req.Method, words = words[0], words[1:]
	}
	if len(words) != 1 || *times < 1 || *clients < 1 {
		return usageError("send [METHOD] PATH|URL [-H HEADER]... [-d BODY|@FILE] [-n TIMES] [-c CLIENTS] [&]")
	}
	if req.URL = words[0]; !strings.HasPrefix(req.URL, "http://") {
		req.URL = resolve(req.URL)
	}
	var err error
	if req.Body, err = mock.ReadBody(*body, s.readFile); err != nil {
		return usageError(err.Error())
	}

	finish := s.launch(req, *times, *clients)
	if background {
		s.pending = append(s.pending, finish)
		return nil
	}
	return finish()
}

// launch starts the requests, and returns a function that waits for the responses and shows them.
func (s *script) launch(req esbtest.Request, times, clients int) func() error {
	responses := make([]*esbtest.Response, times)
	done := make(chan error, 1)
	go func() {
		var group errgroup.Group
		group.SetLimit(clients)
		for i := range responses {
			group.Go(func() (err error) {
				responses[i], err = req.Do()
				return err
			})
		}
		done <- group.Wait()
	}()
	return func() error {
		if err := <-done; err != nil {
			s.show("", "")
			return err
		}
		s.showResponses(responses...)
		return nil
	}
}

func (s *script) showResponses(responses ...*esbtest.Response) {
	var output string
	var statuses []int
	for _, r := range responses {
		output = endLine(output) + r.String()
		statuses = append(statuses, r.Status)
	}
	s.show(output, responses[len(responses)-1].Body, statuses...)
}

func endLine(text string) string {
	if text == "" || strings.HasSuffix(text, "\n") {
		return text
	}
	return text + "\n"
}

func (s *script) await(args []string) error {
	if len(args) > 0 || len(s.pending) == 0 {
		return usageError("await, once for each earlier send that ends in &")
	}
	finish := s.pending[0]
	s.pending = s.pending[1:]
	return finish()
}

func (s *script) raw(args []string) error {
	if len(args) != 1 {
		return usageError("raw FILE")
	}
	wire, err := s.readFile(args[0])
	if err != nil {
		return usageError(err.Error())
	}
	wire = bytes.ReplaceAll(wire, []byte("\n"), []byte("\r\n"))
	r, err := esbtest.Exchange(strings.TrimPrefix(s.engine.URL, "http://"), wire, esbtest.Patience)
	if err != nil {
		s.show("", "")
		return err
	}
	s.showResponses(r)
	return nil
}
