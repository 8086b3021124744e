package message

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	brotli "github.com/molecule-man/go-brrr"

	"github.com/esb/esb/synapse/errorcodes"
)

// maxZstdWindow is the most that HTTP allows (RFC 9659).
const maxZstdWindow = 8 << 20

// readInflated returns the content without its Content-Encoding, within the limits on a body that must be parsed.
func (m *Message) readInflated(encoding string) ([]byte, error) {
	data, err := m.ReadContent()
	encoding = strings.ToLower(strings.TrimSpace(encoding))
	if err != nil || len(data) == 0 || encoding == "" || encoding == "identity" {
		return data, err
	}
	r, err := inflater(encoding, data)
	if err == nil {
		data, err = m.exchange.readHeld(r, -1)
	}
	if _, coded := errors.AsType[*errorcodes.Error](err); err != nil && !coded {
		return nil, malformed(encoding, err)
	}
	return data, err
}

func inflater(encoding string, data []byte) (io.Reader, error) {
	switch encoding {
	case "gzip", "x-gzip":
		return gzip.NewReader(bytes.NewReader(data))
	case "deflate":
		if r, err := zlib.NewReader(bytes.NewReader(data)); err == nil {
			return r, nil
		}
		return flate.NewReader(bytes.NewReader(data)), nil // some senders leave out the zlib header
	case "br":
		return brotli.NewReader(bytes.NewReader(data)), nil
	case "zstd":
		// With a concurrency of one it starts no goroutine, and needs no Close.
		return zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	}
	err := errorcodes.Errorf(errorcodes.MalformedBody, "The Content-Encoding %.40q is not supported", encoding)
	err.Status = http.StatusUnsupportedMediaType
	return nil, err
}

var gzipWriters = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// setEncoded makes data the Content: in gzip if the header says so, and otherwise plain, with no such header.
func (m *Message) setEncoded(data []byte) error {
	if len(data) == 0 || !strings.EqualFold(m.Headers.Get(contentEncoding), "gzip") {
		m.Headers.Del(contentEncoding)
	} else {
		var packed bytes.Buffer
		w := gzipWriters.Get().(*gzip.Writer)
		defer gzipWriters.Put(w)
		w.Reset(&packed)
		_, err := w.Write(data)
		if err = errors.Join(err, w.Close()); err != nil {
			return err
		}
		data = packed.Bytes()
	}
	m.dropDigests()
	m.content, m.body.wireEncoding = Bytes(data), m.Headers.Get(contentEncoding)
	return nil
}
