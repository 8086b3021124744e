package parser

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func namesIn[T any](table map[string]T, more ...string) []string {
	return slices.AppendSeq(more, maps.Keys(table))
}

// classesIn leaves the packages out.
func classesIn[T any](table map[string]T) (classes []string) {
	for name := range table {
		classes = append(classes, name[strings.LastIndex(name, ".")+1:])
	}
	return classes
}

func TestTheCompatibilityTableIsTheParsers(t *testing.T) {
	page, err := os.ReadFile("../../docs/compatibility.md")
	require.NoError(t, err)
	listed := map[string][]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\w+) \| (.+?) \| (yes|partly|no) \|`).FindAllStringSubmatch(string(page), -1) {
		kind := row[1]
		if row[3] == "no" {
			kind = "no " + kind
		}
		listed[kind] = append(listed[kind], strings.Split(strings.Trim(row[2], "`"), "`, `")...)
	}

	// The parser keeps no list of the transports that it lacks.
	for kind, has := range map[string][]string{"listener": namesIn(listenerBuilders()), "sender": namesIn(senderSchemes())} {
		for _, name := range listed["no "+kind] {
			assert.NotContains(t, has, name)
		}
		delete(listed, "no "+kind)
	}
	want := map[string][]string{
		"artifact": namesIn(artifactKinds()), "no artifact": namesIn(unsupportedArtifacts),
		"mediator": namesIn(mediatorBuilders()), "no mediator": namesIn(unsupportedMediators),
		"endpoint": namesIn(endpointKinds()), "no endpoint": namesIn(unsupportedEndpoints),
		"listener": namesIn(listenerBuilders(), "http", "https"), "sender": namesIn(senderSchemes()),
		"store": classesIn(storeBuilders()), "processor": classesIn(processorBuilders()),
	}
	require.ElementsMatch(t, namesIn(want), namesIn(listed))
	for kind, names := range want {
		assert.ElementsMatch(t, slices.Compact(slices.Sorted(slices.Values(names))), listed[kind], kind)
	}
}
