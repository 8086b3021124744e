package e2e

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// A soakOrder is one request. Its text repeats its name, so that any part of another's would show.
type soakOrder struct{ client, n, repeats int }

func (o soakOrder) text() string {
	return strings.Repeat(fmt.Sprintf("(%d %d %d)", o.client, o.n, o.repeats), o.repeats)
}

// orderIn finds the order that a body is the whole of, in one of the routes' forms.
func orderIn(body []byte) (order soakOrder, err error) {
	text := string(body)
	if _, err := fmt.Sscanf(text[max(strings.IndexByte(text, '('), 0):], "(%d %d %d)", &order.client, &order.n, &order.repeats); err == nil {
		for _, form := range []string{"%s", soakXML, soakJSON} {
			if text == fmt.Sprintf(form, order.text()) {
				return order, nil
			}
		}
	}
	return order, fmt.Errorf("%d bytes are not a whole order: %.200q", len(body), body)
}

const (
	soakXML  = "<order><text>%s</text></order>"
	soakJSON = `{"text":"%s"}`
)

// A soakRoute is a proxy of the config. Its request and its reply are formats for an order's text.
// One with no reply answers 202.
type soakRoute struct{ name, request, reply string }

func (r soakRoute) durable() bool { return r.name == "store" || r.name == "webhook" }

var soakRoutes = []soakRoute{
	{"leaf", "%s", "%s"},
	{"busy", "%s", "%s"},
	{"failover", "%s", "%s"},
	{"balance", "%s", "%s"},
	{"sticky", "%s", "%s"},
	{"xml", soakXML, soakXML},
	{"xslt", soakXML, soakXML},
	{"json", soakJSON, soakJSON},
	{"split", soakJSON, `[{"text":"%s"},{"text":"%[1]s"}]`},
	{"oneway", "%s", ""},
	{"store", "%s", ""},
	{"webhook", soakJSON, ""},
}

// soakErrors are those that a backend's fault, an operator's switch or too many clients may cause.
var soakErrors = regexp.MustCompile(`\b(1015\d\d|30300[01]|30600[123]|309001|max-in-flight)\b`)

// A soakClient writes HTTP by hand on one connection at a time. A library would retry, and would hide a second reply.
type soakClient struct {
	soak  *soak
	dice  *rand.Rand
	id, n int
	conn  net.Conn
	in    *bufio.Reader
}

func (c *soakClient) run(ctx context.Context) {
	defer c.hangUp()
	for c.soak.pause(ctx, c.dice, 10*time.Millisecond) {
		route, repeats := soakRoutes[c.dice.IntN(len(soakRoutes))], 1+c.dice.IntN(100)
		if roll := c.dice.IntN(400); roll == 0 {
			repeats *= 2000 // up to 3 MB, which is spooled to disk for resending
		} else if roll < 20 {
			repeats *= 100 // up to 150 KB, which is streamed
		}
		switch roll := c.dice.IntN(100); {
		case route.durable() && c.soak.backlog() > 500: // or the calm would take longer than the storm
		case roll < 2:
			c.walkAway(route, repeats)
		case roll < 4:
			c.finish()
		default:
			c.ask(route, repeats)
		}
	}
	c.finish()
}

func (c *soakClient) request(route soakRoute, repeats int) (soakOrder, string) {
	c.n++
	order := soakOrder{c.id, c.n, repeats}
	body := fmt.Sprintf(route.request, order.text())
	head := fmt.Sprintf("POST /services/%s HTTP/1.1\r\nHost: esb\r\nX-Client: %d\r\nCookie: JSESSIONID=%[2]d\r\nContent-Type: %s\r\n",
		route.name, c.id, mock.GuessContentType([]byte(body)))
	if half := len(body) / 2; c.dice.IntN(5) == 0 {
		return order, fmt.Sprintf("%sTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n%x\r\n%s\r\n0\r\n\r\n", head, half, body[:half], len(body)-half, body[half:])
	}
	return order, fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", head, len(body), body)
}

func (c *soakClient) connect() (err error) {
	if c.conn == nil {
		if c.conn, err = net.Dial("tcp", strings.TrimPrefix(c.soak.engine.URL, "http://")); err != nil {
			return err
		}
		c.in = bufio.NewReader(c.conn)
	}
	return c.conn.SetDeadline(time.Now().Add(esbtest.Patience))
}

func (c *soakClient) hangUp() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}

// ask sends one request, checks its reply, and returns the status.
func (c *soakClient) ask(route soakRoute, repeats int) int {
	order, wire := c.request(route, repeats)
	status, outcome, err := c.exchange(route, order, wire)
	if err != nil {
		c.soak.t.Errorf("order %v to %s, of %d bytes: %v", order, route.name, len(wire), err)
		c.hangUp()
		return http.StatusInternalServerError
	}
	c.soak.count("requests")
	c.soak.count("reply: " + outcome)
	return status
}

func (c *soakClient) exchange(route soakRoute, order soakOrder, wire string) (status int, outcome string, err error) {
	if err := c.connect(); err != nil {
		return 0, "", err
	}
	// An error may be answered before the whole request is read, so only the read decides.
	written := make(chan error, 1)
	go func(conn net.Conn) {
		_, err := io.WriteString(conn, wire)
		written <- err
	}(c.conn)
	response, err := http.ReadResponse(c.in, nil)
	if err != nil {
		return 0, "", fmt.Errorf("no reply: %w", err)
	}
	bytes, cut := io.ReadAll(response.Body)
	if cut != nil || response.Close || <-written != nil {
		c.hangUp()
	}
	status, body := response.StatusCode, string(bytes)
	own := fmt.Sprintf(route.reply, order.text())
	switch {
	case cut == nil && route.reply != "" && body == own:
		return status, fmt.Sprint(status, " with its own body"), nil
	case cut == nil && status > http.StatusInternalServerError && len(body) < 500 && soakErrors.MatchString(body):
		return status, fmt.Sprint(status, " with error ", soakErrors.FindString(body)), nil
	case route.reply == "" && status == http.StatusAccepted && body == "":
		if route.durable() {
			c.soak.settle(order, false)
		}
		return status, "202", nil
	case cut != nil && !errors.Is(cut, os.ErrDeadlineExceeded) && strings.HasPrefix(own, body):
		// A response is streamed, so when the backend breaks off, all that the engine can do is break off too.
		return http.StatusBadGateway, "its own body, visibly cut", nil
	}
	return 0, "", errors.Join(fmt.Errorf("the reply is %d %.300q, of %d bytes", status, body, len(body)), cut)
}

// walkAway hangs up in the middle of a request, or just after it.
func (c *soakClient) walkAway(route soakRoute, repeats int) {
	_, wire := c.request(route, repeats)
	if assert.NoError(c.soak.t, c.connect()) {
		_ = c.conn.SetDeadline(time.Now().Add(time.Second))
		_, _ = io.WriteString(c.conn, wire[:min(c.dice.IntN(2*len(wire)), len(wire))])
		c.soak.count("client: hung up early")
	}
	c.hangUp()
}

// finish checks that the engine has nothing more to say on the connection.
func (c *soakClient) finish() {
	if conn, ok := c.conn.(*net.TCPConn); ok && assert.NoError(c.soak.t, c.connect()) && conn.CloseWrite() == nil {
		more, err := io.ReadAll(c.in)
		assert.NoError(c.soak.t, err)
		assert.Empty(c.soak.t, string(more), "a reply too many")
	}
	c.hangUp()
}
