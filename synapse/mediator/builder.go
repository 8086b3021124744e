package mediator

import (
	"strings"

	"github.com/esb/esb/synapse/message"
)

// Builder reads the body now, so that one that is malformed faults here.
type Builder struct {
	// ReadAs gives the media type whose reader serves another.
	ReadAs map[string]string
}

// Mediate leaves the Content-Type as it is.
func (b *Builder) Mediate(f *Flow) error {
	m := f.Message
	contentType := m.Headers.Get("Content-Type")
	mediaType, _, _ := strings.Cut(contentType, ";")
	if readAs := b.ReadAs[strings.ToLower(strings.TrimSpace(mediaType))]; readAs != "" {
		defer m.Headers.Set("Content-Type", contentType)
		if err := m.SetProperty(message.Axis2, "ContentType", readAs+contentType[len(mediaType):]); err != nil {
			return err
		}
	}
	_, err := m.Envelope()
	return err
}
