package errorcodes

import (
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheManualHasEveryCodeWithItsStatus(t *testing.T) {
	page, err := os.ReadFile("../../docs/error-codes.md")
	require.NoError(t, err)
	listed, raised := map[string]string{}, map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\d+) \| (\d+) \|`).FindAllStringSubmatch(string(page), -1) {
		listed[row[1]] = row[2]
	}
	for code := range meanings {
		raised[strconv.Itoa(int(code))] = strconv.Itoa(New(code, nil).HTTPStatus())
	}
	assert.Equal(t, listed, raised)
}
