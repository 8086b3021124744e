// Package early paces the collector before the libraries are initialised, whose tables would otherwise set off
// a collection as the program starts. It runs ahead of them because it imports so little.
package early

import "github.com/esb/esb/internal/memory"

func init() { memory.PaceCollector() } //nolint:gochecknoinits // main would run after the libraries have allocated
