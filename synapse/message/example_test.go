package message_test

import (
	"context"
	"fmt"
	"log"

	"github.com/esb/esb/synapse/message"
)

func ExampleMessage() {
	m := message.New(context.Background(), nil)
	defer m.Exchange().Close()
	m.SetJSON([]byte(`{"item":"lamp"}`))

	// Any body has an XML view, and an edit to it shows in the body's own format.
	envelope, err := m.EditEnvelope()
	if err != nil {
		log.Panic(err)
	}
	item := message.SOAPBody(envelope).FirstChild.FirstChild
	item.FirstChild.Data = "desk"

	text, err := m.JSONText()
	fmt.Println(string(text), err)
	// Output: {"item":"desk"} <nil>
}
