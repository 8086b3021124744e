package esbtest

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/mock"
)

// A Request is sent on a connection of its own and exactly as it is written: the path is not
// cleaned, header case is kept, and nothing is retried or followed.
type Request struct {
	// Method defaults to POST with a body and GET without.
	Method string
	URL    string
	// Target, if set, replaces the URL's path in the request line: for an absolute URI.
	Target string
	// Headers are "Name: value" lines. Host, Content-Length and a guessed Content-Type are added
	// unless they are here; "Name:" with no value leaves a header out.
	Headers []string
	Body    []byte
	Chunked bool
	// Timeout defaults to Patience.
	Timeout time.Duration
}

// A Response is a complete HTTP response.
type Response struct {
	Status int
	Header http.Header
	// Head is the status line and the headers, exactly as they were sent.
	Head string
	Body string
}

// String returns the head with plain line ends, a blank line, and the body.
func (r *Response) String() string { return strings.ReplaceAll(r.Head, "\r\n", "\n") + r.Body }

// Do sends the request. A response that is cut short is an error.
func (r Request) Do() (*Response, error) {
	host, path, _ := strings.Cut(strings.TrimPrefix(r.URL, "http://"), "/")
	if r.Method == "" && len(r.Body) > 0 {
		r.Method = http.MethodPost
	}
	var wire bytes.Buffer
	fmt.Fprintf(&wire, "%s %s HTTP/1.1\r\n", cmp.Or(r.Method, http.MethodGet), cmp.Or(r.Target, "/"+path))
	for _, line := range r.headers(host) {
		fmt.Fprintf(&wire, "%s\r\n", line)
	}
	wire.WriteString("\r\n")
	if r.Chunked {
		for chunk := range slices.Chunk(r.Body, 16<<10) {
			fmt.Fprintf(&wire, "%x\r\n%s\r\n", len(chunk), chunk)
		}
		wire.WriteString("0\r\n\r\n")
	} else {
		wire.Write(r.Body)
	}
	return Exchange(host, wire.Bytes(), cmp.Or(r.Timeout, Patience))
}

func (r Request) headers(host string) []string {
	defaults := []string{"Host: " + host}
	if len(r.Body) > 0 {
		defaults = append(defaults, "Content-Type: "+mock.GuessContentType(r.Body))
	}
	if r.Chunked {
		defaults = append(defaults, "Transfer-Encoding: chunked")
	} else if len(r.Body) > 0 || r.Method == http.MethodPost || r.Method == http.MethodPut {
		defaults = append(defaults, fmt.Sprint("Content-Length: ", len(r.Body)))
	}
	name := func(line string) string { return strings.ToLower(strings.Split(line, ":")[0]) }
	defaults = slices.DeleteFunc(defaults, func(d string) bool {
		return slices.ContainsFunc(r.Headers, func(h string) bool { return name(h) == name(d) })
	})
	return slices.DeleteFunc(append(defaults, r.Headers...), func(h string) bool { return strings.EqualFold(h, name(h)+":") })
}

// Exchange writes wire to a new connection and reads the final response.
func Exchange(addr string, wire []byte, timeout time.Duration) (*Response, error) {
	conn, err := net.DialTimeout("tcp", addr, timeout)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(timeout)); err != nil {
		return nil, err
	}
	// A server may refuse a request before reading all of it, so only the read decides.
	go func() { _, _ = conn.Write(wire) }()

	method, _, _ := bytes.Cut(wire, []byte(" "))
	in := bufio.NewReader(conn)
	for {
		var head string
		if head, in, err = mock.PeekHead(in); err != nil {
			return nil, fmt.Errorf("no response: %w", err)
		}
		resp, err := http.ReadResponse(in, &http.Request{Method: string(method)})
		if err != nil {
			return nil, err
		}
		body, err := io.ReadAll(resp.Body)
		if err != nil {
			return nil, fmt.Errorf("the body of a %d response is cut short: %w", resp.StatusCode, err)
		}
		if resp.StatusCode != http.StatusContinue {
			return &Response{Status: resp.StatusCode, Header: resp.Header, Head: head, Body: string(body)}, nil
		}
	}
}
