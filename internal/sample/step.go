package sample

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/mock"
)

const (
	patience   = 30 * time.Second
	retryPause = 250 * time.Millisecond
	shownRunes = 160
)

func (r *run) play(ctx context.Context, step Step) error {
	if step.Say != "" {
		r.printf("\n%s\n", strings.TrimSpace(step.Say))
	}
	for deadline := time.Now().Add(patience); ; {
		r.takeReached()
		err := r.act(ctx, step)
		if err == nil {
			err = r.check(ctx, step.Expect)
		}
		if err == nil || !step.Eventually || time.Now().After(deadline) {
			return err
		}
		if err := sleep(ctx, retryPause); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *run) act(ctx context.Context, step Step) error {
	switch {
	case step.Send != "" || step.Admin != "":
		for range max(step.Times, 1) {
			if err := r.send(ctx, step); err != nil {
				return err
			}
		}
	case step.Stop != "":
		server, err := r.backend(step.Stop)
		if err != nil {
			return err
		}
		server.Stop()
		r.printf("  * %s is down\n", step.Stop)
	case step.Start != "":
		server, err := r.backend(step.Start)
		if err != nil {
			return err
		}
		r.printf("  * %s is up\n", step.Start)
		return server.Restart()
	case step.Change != "":
		r.printf("  * %s: %s\n", step.Change, cmp.Or(strings.Join(step.Mock, " "), "back to normal"))
		return r.change(step.Change, step.Mock)
	case step.Wait > 0:
		r.printf("  * %v later\n", step.Wait)
		return sleep(ctx, step.Wait)
	}
	return nil
}

func (r *run) send(ctx context.Context, step Step) error {
	body, err := mock.ReadBody(r.toReal.Replace(step.Body), r.readFile)
	if err != nil {
		return err
	}
	req, err := r.newRequest(ctx, step, body)
	if err != nil {
		return err
	}
	if r.cookies[step.Client] == nil {
		r.cookies[step.Client], _ = cookiejar.New(nil) // never fails
	}
	client := http.Client{Jar: r.cookies[step.Client], Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}

	r.printf("  > %s\n", excerpt(step.Client, cmp.Or(step.Send, step.Admin), strings.Join(step.Headers, "; "), string(body)))
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	}
	r.printf("  < %d %s\n", resp.StatusCode, excerpt(string(reply)))

	if want := step.Expect.Status; want != 0 && resp.StatusCode != want {
		return fmt.Errorf("the status is %d, but the sample promises %d", resp.StatusCode, want)
	}
	var head strings.Builder
	_ = resp.Header.Write(&head) // a Builder never fails
	return r.contains("the reply", head.String()+string(reply), step.Expect.Reply)
}

func (r *run) newRequest(ctx context.Context, step Step, body []byte) (*http.Request, error) {
	line, base, headers := step.Send, r.engine.URL, step.Headers
	if step.Admin != "" {
		line, base = step.Admin, r.engine.Admin.URL
		headers = append([]string{"Authorization: Bearer " + r.engine.Admin.Token}, headers...)
	}
	method, path, _ := strings.Cut(line, " ")
	if !strings.HasPrefix(path, "/") {
		return nil, fmt.Errorf("%q is not of the form 'METHOD /path'", line)
	}
	req, err := http.NewRequestWithContext(ctx, method, base+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if len(body) > 0 {
		req.Header.Set("Content-Type", mock.GuessContentType(body))
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ":")
		req.Header.Set(name, strings.TrimSpace(value))
	}
	return req, nil
}

// excerpt joins texts into one short line.
func excerpt(texts ...string) string {
	line := []rune(strings.Join(strings.Fields(strings.Join(texts, " ")), " "))
	if len(line) > shownRunes {
		return string(line[:shownRunes]) + "..."
	}
	return string(line)
}

func (r *run) contains(what, text string, wanted []string) error {
	for _, want := range wanted {
		if !strings.Contains(text, r.toReal.Replace(want)) {
			return fmt.Errorf("%s lacks %q, which the sample promises:\n%s", what, want, text)
		}
	}
	return nil
}

// check tests the promises that are about backends and endpoints.
func (r *run) check(ctx context.Context, p Promise) error {
	if reached := r.takeReached(); p.Reaches != nil && !slices.Equal(reached, *p.Reaches) {
		return fmt.Errorf("requests reached %v, but the sample promises %v", reached, *p.Reaches)
	}
	for name, wanted := range p.Received {
		server, err := r.backend(name)
		if err != nil {
			return err
		}
		if server.Last() == nil {
			return fmt.Errorf("%s has had no request", name)
		}
		if err := r.contains("the last request to "+name, server.Last().String(), wanted); err != nil {
			return err
		}
	}
	for name, want := range p.Counts {
		server, err := r.backend(name)
		if err != nil {
			return err
		}
		if got := server.Count(); got != want {
			return fmt.Errorf("%s has had %d requests, but the sample promises %d", name, got, want)
		}
	}
	for name, want := range p.States {
		var endpoint struct{ State string }
		if err := r.engine.Admin.Call(ctx, http.MethodGet, "/management/endpoints?endpointName="+url.QueryEscape(name), nil, &endpoint); err != nil {
			return fmt.Errorf("endpoint %s: %w", name, err)
		}
		if endpoint.State != want {
			return fmt.Errorf("endpoint %s is %s, but the sample promises %s", name, endpoint.State, want)
		}
	}
	return nil
}
