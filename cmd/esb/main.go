// Command esb runs Apache Synapse and WSO2 ESB configurations.
package main

import (
	"os"

	"github.com/esb/esb/internal/cli"
)

func main() {
	os.Exit(cli.Main(nil))
}
