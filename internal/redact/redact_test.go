package redact

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		`dial amqp://app:p@ss@broker:5672/ failed`:           `dial amqp://app:***@broker:5672/ failed`,
		`jdbc:sqlserver://db;user=app;password=hunter2;x=1`:  `jdbc:sqlserver://db;user=app;password=***;x=1`,
		`grant_type=password&client_secret=abc&scope=a`:      `grant_type=password&client_secret=***&scope=a`,
		`{"user":"a", "accessToken" : "x\"y", "n":"tokens"}`: `{"user":"a", "accessToken" : "***", "n":"tokens"}`,
		`{"password":"cut sho`:                               `{"password":"***`,
		`var apiKey = 'abc';`:                                `var apiKey = '***';`,
		`<w:Password Type="text">abc</w:Password><a>b</a>`:   `<w:Password Type="text">***</w:Password><a>b</a>`,
		`Bearer eyJhbGciOiJIUzI1NiJ9.e30.abc is old`:         `Bearer *** is old`,
	} {
		assert.Equal(t, want, Text(text))
	}
	for _, text := range []string{`http://host:80/a@b`, `getting a token from host: refused`, `<tokenUrl>http://a/</tokenUrl>`, `<password a="b"/>text`} {
		assert.Equal(t, text, Text(text))
	}
}
