package mediator

import (
	"net/http"

	"github.com/esb/esb/synapse/message"
)

// Respond gives the message to the client, and ends the flow.
func Respond(f *Flow) error {
	f.Stop()
	return f.reply(f.Message)
}

// reply answers the client with m, which is not the flow's to change afterwards.
func (f *Flow) reply(m *message.Message) error {
	x := m.Exchange()
	if x.Answered() {
		return nil
	}
	if err := matchClient(m); err != nil {
		return err
	}
	if err := m.Encode(); err != nil {
		return err
	}
	m.Status = replyStatus(m)
	m.Response = true
	m.Headers.Del("Host") // left from the request, when no backend was called
	x.Answer(m)
	return nil
}

func replyStatus(m *message.Message) int {
	switch {
	case m.Status != 0:
		return m.Status
	case m.IsFault() && !m.IsTrue(message.Axis2, "FAULTS_AS_HTTP_200"):
		return http.StatusInternalServerError
	}
	return http.StatusOK
}

// matchClient gives a SOAP client its own version of SOAP.
func matchClient(m *message.Message) error {
	origin := &m.Exchange().Origin
	if origin.REST || origin.ContentType == m.Headers.Get("Content-Type") || m.Content().Len() == 0 && !m.IsFault() {
		return nil
	}
	client, current := message.FormatOf(origin.ContentType), m.Format()
	if !client.IsSOAP() || !current.IsSOAP() || client == current {
		return nil
	}
	return m.ConvertTo(client)
}
