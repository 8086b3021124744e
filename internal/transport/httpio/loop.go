package httpio

import (
	"net"
	"net/http"
	"sync"

	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

// maxHops is how deep services may call each other through the process's own ports.
const maxHops = 32

// dialled maps the ends of each connection that this process opened to its *backendConn. A server that finds
// its client here learns how many hops the request has made, with no header to add or for a config to remove.
var dialled sync.Map

type ends struct{ from, to string }

func endsOf(from, to net.Addr) ends { return ends{from.String(), to.String()} }

func findCaller(accepted net.Conn) *backendConn {
	found, _ := dialled.Load(endsOf(accepted.RemoteAddr(), accepted.LocalAddr()))
	caller, _ := found.(*backendConn)
	return caller
}

func countHops(origin *message.Origin, caller *backendConn) error {
	if caller == nil {
		return nil
	}
	if origin.Hops = int(caller.hops.Load()) + 1; origin.Hops > maxHops {
		return errorcodes.Refuse(http.StatusLoopDetected, "The request came back to this engine %d times: a service routes to itself", maxHops)
	}
	return nil
}
