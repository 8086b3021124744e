// Command esb runs Apache Synapse and WSO2 ESB configurations.
package main

import (
	"os"

	"github.com/esb/esb/internal/cli"
	_ "github.com/esb/esb/internal/memory/early" // spares the start a collection
)

func main() {
	os.Exit(cli.Main(nil))
}
