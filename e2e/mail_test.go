package e2e

import (
	"crypto/tls"
	"encoding/base64"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/transport/certs/certstest"
)

// mailSession gives each mail as its envelope, a line for each address, and then its text.
type mailSession struct {
	conn     *smtp.Conn
	mails    chan<- string
	loggedIn bool
	envelope string
}

func (s *mailSession) AuthMechanisms() []string { return []string{sasl.Plain} }
func (s *mailSession) Reset()                   { s.envelope = "" }
func (s *mailSession) Logout() error            { return nil }

func (s *mailSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, password string) error {
		s.loggedIn = password == "hunter2"
		return nil
	}), nil
}

func (s *mailSession) Mail(from string, _ *smtp.MailOptions) error {
	if _, secure := s.conn.TLSConnectionState(); !secure || !s.loggedIn {
		return errors.New("log in first")
	}
	s.envelope = "from " + from + "\n"
	return nil
}

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	if strings.HasPrefix(to, "nobody@") {
		return &smtp.SMTPError{Code: 550, Message: "no such user"}
	}
	s.envelope += "to " + to + "\n"
	return nil
}

func (s *mailSession) Data(r io.Reader) error {
	text, err := io.ReadAll(r)
	s.mails <- s.envelope + string(text)
	return err
}

func TestMail(t *testing.T) {
	t.Parallel()
	authority, mails, conns := certstest.NewAuthority(t), make(chan string, 10), make(chan net.Conn, 10)
	identity := authority.Issue(t, "mail")
	certificate, err := tls.LoadX509KeyPair(identity.Cert, identity.Key)
	require.NoError(t, err)
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) {
		conns <- c.Conn()
		return &mailSession{conn: c, mails: mails}, nil
	}))
	server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate}}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	go func() { _ = server.Serve(listener) }()
	defer server.Close()

	engine := esbtest.Start(t, "<definitions>"+
		apiAt("note", oneWay+`<property name="Subject" expression="json-eval($.subject)" scope="transport"/>`+sendTo("mailto:ops@shop.invalid"))+
		apiAt("file", oneWay+`<property name="transport.mail.Format" value="Attachment" scope="axis2"/>
<property name="transport.mail.AttachmentFile" value="order.xml" scope="axis2"/>`+sendTo("mailto:ops@shop.invalid"))+
		apiAt("nobody", oneWay+sendTo("mailto:nobody@shop.invalid"))+"</definitions>",
		"--backend-ca", authority.Cert, "--smtp-server", "smtp://esb:hunter2@"+listener.Addr().String()+"?from=esb@shop.invalid&domains=partner.invalid")

	const body = `{"subject": "late\r\nCc: x@other.invalid"}`
	require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/note", body, "Bcc: Audit <audit@partner.invalid>", "Cookie: private").Status)
	got := <-mails
	assert.Regexp(t, `^from esb@shop.invalid\nto ops@shop.invalid\nto audit@partner.invalid\n[A-Z]`, got)
	for _, part := range []string{"\nSubject: late Cc: x@other.invalid\r", "application/json", base64.StdEncoding.EncodeToString([]byte(body))} {
		assert.Contains(t, got, part)
	}
	assert.NotRegexp(t, `Bcc|Cookie|\nCc|Reply-To`, got)

	for len(conns) > 0 { // as a server drops an idle connection
		_ = (<-conns).Close()
	}
	require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/file", "<order/>").Status)
	assert.Contains(t, <-mails, `filename="order.xml"`)

	assert.Equal(t, http.StatusForbidden, engine.Send(t, "POST", "/file", "<a/>", "Cc: x@other.invalid").Status, "a client cannot use it as a relay")
	assert.Equal(t, http.StatusBadRequest, engine.Send(t, "POST", "/file", "<a/>", "Cc: nobody@shop.invalid").Status)
	assert.Contains(t, engine.Send(t, "POST", "/nobody", "<a/>").Body, "101500")
	assert.Empty(t, mails)
	assert.NotContains(t, engine.Log(), "hunter2")
}
