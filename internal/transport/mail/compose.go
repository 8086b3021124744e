package mail

import (
	"bytes"
	"cmp"
	"mime"
	"net/http"
	netmail "net/mail"
	"slices"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/esb/esb/internal/transport"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const maxRecipients = 100

// letter is a mail that is ready to go.
type letter struct {
	recipients []*netmail.Address
	text       []byte
}

func (e endpoint) compose(m *message.Message) (letter, error) {
	named := map[string][]*netmail.Address{}
	for _, header := range []string{"From", "To", "Cc", "Bcc", "Reply-To"} {
		var err error
		if named[header], err = e.addressesIn(m, header); err != nil {
			return letter{}, err
		}
	}
	to := slices.Concat(e.to, named["To"])
	out := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	out.FromMailAddress(append(named["From"], e.from)[0])
	out.ToMailAddress(to...)
	out.CcMailAddress(named["Cc"]...)
	out.ReplyToMailAddress(named["Reply-To"]...)
	out.Subject(strings.Join(strings.Fields(m.Headers.Get("Subject")), " "))
	if err := setBody(out, m); err != nil {
		return letter{}, err
	}
	var text bytes.Buffer
	_, err := out.WriteTo(&text)
	return letter{slices.Concat(to, named["Cc"], named["Bcc"]), text.Bytes()}, err
}

func (e endpoint) addressesIn(m *message.Message, header string) ([]*netmail.Address, error) {
	if m.Headers.Get(header) == "" {
		return nil, nil
	}
	addresses, err := netmail.ParseAddressList(m.Headers.Get(header))
	if err != nil || len(addresses) > maxRecipients {
		return nil, errorcodes.Refuse(http.StatusBadRequest, "The %s header must list at most %d mail addresses", header, maxRecipients)
	}
	for _, a := range addresses {
		if header != "Reply-To" && !slices.Contains(e.domains, domainOf(a)) && !slices.Contains(e.domains, "*") {
			return nil, errorcodes.Refuse(http.StatusForbidden, "The %s header names a domain that is not among the domains of --smtp-server", header)
		}
	}
	return addresses, nil
}

func domainOf(a *netmail.Address) string {
	return strings.ToLower(a.Address[strings.LastIndexByte(a.Address, '@')+1:])
}

// setBody makes the message's body the mail's, or an attachment if the config asks for that.
func setBody(out *gomail.Msg, m *message.Message) error {
	body, err := m.ReadContent()
	if err != nil {
		return err
	}
	mediaType, parameters, _ := mime.ParseMediaType(m.Headers.Get("Content-Type"))
	contentType := gomail.ContentType(cmp.Or(mediaType, "text/plain"))
	if format := transport.ConfigOption(m, "transport.mail.Format"); format == "Multipart" || format == "Attachment" {
		out.SetBodyString(gomail.TypeTextPlain, cmp.Or(transport.ConfigOption(m, "transport.mail.bodyWhenAttached"), "The message is attached."))
		name := cmp.Or(transport.ConfigOption(m, "transport.mail.AttachmentFile"), "attachment")
		return out.AttachReader(name, bytes.NewReader(body), gomail.WithFileContentType(contentType))
	}
	options := []gomail.PartOption{gomail.WithPartEncoding(gomail.EncodingB64)} // which leaves line ends alone
	if charset := parameters["charset"]; charset != "" && mime.FormatMediaType(charset, nil) != "" {
		options = append(options, gomail.WithPartCharset(gomail.Charset(charset)))
	}
	out.SetBodyString(contentType, string(body), options...)
	return nil
}
