package mock

import (
	"bytes"
	"math/rand/v2"
	"sync"
	"time"
)

// A Fault is a way of not answering properly.
type Fault string

// The faults. Each strikes after the whole request has been read.
const (
	Drop      Fault = "drop"      // close without a response
	Reset     Fault = "reset"     // abort the connection with a TCP reset
	Malformed Fault = "malformed" // send bytes that are not HTTP
	Truncate  Fault = "truncate"  // close halfway through the response body
	Hang      Fault = "hang"      // say nothing until the client gives up
)

// A Reply says how to answer one request. The zero Reply is a 200 whose body is the server's name.
type Reply struct {
	Status int
	// Headers are "Name: value" lines, sent as they are written. Content-Type is guessed from the
	// body unless one of them sets it.
	Headers []string
	// Body is nil for the server's name; use an empty slice for no body.
	Body []byte
	// Echo sends back the request's body, Content-Type and Content-Encoding.
	Echo    bool
	Chunked bool
	// Delay passes before the response or the fault.
	Delay time.Duration
	Fault Fault
}

// A Step departs from a Behavior's usual reply for one request. Its zero fields change nothing.
type Step struct {
	Status int
	Delay  time.Duration
	Fault  Fault
}

// A Chance is a Step taken for a share of requests, from 0 to 1.
type Chance struct {
	Step
	Share float64
}

// A Behavior says how to answer a series of requests.
type Behavior struct {
	Reply
	// Func, if set, gives the usual reply in place of Reply. It is called concurrently.
	Func func(*Request) Reply
	// Script has one step for each of the first requests.
	Script []Step
	// Random applies once the script is over. The same Seed gives the same series.
	Random []Chance
	Seed   uint64
}

// A player is a Behavior in progress.
type player struct {
	Behavior

	mu   sync.Mutex
	next int
	dice *rand.Rand
}

func newPlayer(b Behavior) *player {
	return &player{Behavior: b, dice: rand.New(rand.NewPCG(b.Seed, 0))}
}

func (p *player) reply(req *Request) Reply {
	r := p.Reply
	if p.Func != nil {
		r = p.Func(req)
	}
	return p.step().apply(r)
}

func (p *player) step() Step {
	if len(p.Script) == 0 && len(p.Random) == 0 {
		return Step{}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.next < len(p.Script) {
		p.next++
		return p.Script[p.next-1]
	}
	roll := p.dice.Float64()
	for _, c := range p.Random {
		if roll -= c.Share; roll < 0 {
			return c.Step
		}
	}
	return Step{}
}

func (s Step) apply(r Reply) Reply {
	if s.Status != 0 {
		r.Status = s.Status
	}
	if s.Delay != 0 {
		r.Delay = s.Delay
	}
	if s.Fault != "" {
		r.Fault = s.Fault
	}
	return r
}

// GuessContentType picks a media type by the look of body: JSON, SOAP 1.1, SOAP 1.2, XML or text.
func GuessContentType(body []byte) string {
	start := bytes.TrimSpace(body[:min(len(body), 1024)])
	switch {
	case bytes.HasPrefix(start, []byte("{")), bytes.HasPrefix(start, []byte("[")):
		return "application/json"
	case !bytes.HasPrefix(start, []byte("<")):
		return "text/plain"
	case bytes.Contains(start, []byte("http://www.w3.org/2003/05/soap-envelope")):
		return "application/soap+xml"
	case bytes.Contains(start, []byte("http://schemas.xmlsoap.org/soap/envelope/")):
		return "text/xml"
	}
	return "application/xml"
}
