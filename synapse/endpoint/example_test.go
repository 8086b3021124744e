package endpoint_test

import (
	"encoding/json"
	"fmt"
	"log"

	"github.com/esb/esb/synapse/endpoint"
)

// A Snapshot decodes what the admin API says of an endpoint.
func ExampleSnapshot() {
	const reply = `{"name": "orders", "state": "SUSPENDED", "suspendDurationMs": 30000, "lastError": {"code": 101503}}`

	var s endpoint.Snapshot
	if err := json.Unmarshal([]byte(reply), &s); err != nil {
		log.Fatal(err)
	}
	if s.State == endpoint.Suspended {
		fmt.Println(s.Name, "rests for", s.SuspendDurationMs, "ms:", s.LastError.Code.Text())
	}
	// Output: orders rests for 30000 ms: Error connecting to the back end
}
