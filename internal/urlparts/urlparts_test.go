package urlparts

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestUnchangedURLsStayAsTheyAre(t *testing.T) {
	for _, s := range []string{"", "/", "//a/b", "http://h/", "http://u:p@[::1]:80/a%2Fb//c?x=%26+#f", "file:///a", "jms:/q?a=b://c", "mailto:a@b"} {
		got, err := Split(s).Join()
		require.NoError(t, err)
		assert.Equal(t, s, got)
	}
}

func TestPartsAreEscaped(t *testing.T) {
	u := Split("http://h")
	u.Set(Path, "@x/é 100%?#")
	u.Set(Query, "a=b c#")
	assert.Equal(t, "http://h/@x/%C3%A9%20100%25%3F%23?a=b%20c%23", u.Get(Full))
}

func FuzzNoPartChangesTheHost(f *testing.F) {
	f.Add("http://h/a", 1, "x/@")
	f.Add("http:/a", 4, "//other/")
	f.Add("http://h/a", 3, "1@other")
	f.Fuzz(func(t *testing.T, s string, part int, value string) {
		u := Split(s)
		if u.Get(Protocol) == "" || part <= int(Protocol) || part >= int(Full) {
			return
		}
		u.Set(Part(part), value)
		if joined, err := u.Join(); err == nil {
			require.Equal(t, u.Get(Host), Split(joined).Get(Host))
		}
	})
}
