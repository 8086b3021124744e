// Package esb holds the files that are built into the esb command. The engine as a library is
// package synapse.
package esb

import "embed"

// Files has the starter config in conf/ and the samples in samples/.
//
//go:embed conf samples
var Files embed.FS
