package delivery

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/esb/esb/synapse/message"
)

// ParseSecrets reads Standard Webhooks secrets: base64, with or without the prefix whsec_.
// There are several, with space between them, while one replaces another.
func ParseSecrets(text string) (keys [][]byte, err error) {
	for secret := range strings.FieldsSeq(text) {
		key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimPrefix(secret, "whsec_"), "="))
		if err != nil || len(key) == 0 {
			return nil, errors.New("a secret is whsec_ and then base64")
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// sign sets the headers of the Standard Webhooks specification on an encoded request.
func sign(m *message.Message, id string, now time.Time, keys [][]byte) error {
	timestamp := strconv.FormatInt(now.Unix(), 10)
	m.Headers.Set("webhook-id", id)
	m.Headers.Set("webhook-timestamp", timestamp)
	if m.Headers.Del("webhook-signature"); len(keys) == 0 {
		return nil
	}
	body, err := m.ReadContent()
	if err != nil {
		return err
	}
	var signatures []string
	for _, key := range keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	m.Headers.Add("webhook-signature", strings.Join(signatures, " "))
	return nil
}
