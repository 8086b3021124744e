// Package command is the esb command, for a program that adds mediators of its own.
package command

import (
	"github.com/esb/esb/internal/cli"
	"github.com/esb/esb/synapse/mediator"
)

// Main runs the esb command that os.Args names, and returns its exit status.
// The classes stand in for <class> mediators, by Java class name, in run, check and test.
func Main(classes map[string]mediator.ClassFunc) int { return cli.Main(classes) }
