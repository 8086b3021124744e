package parser_test

import (
	"fmt"

	"github.com/esb/esb/synapse/parser"
)

// This config names a Java class, and the options have no function for it.
func ExampleLoad() {
	config, err := parser.Load("../testdata/greeter.xml", parser.Options{Offline: true})
	for _, d := range config.Diagnostics {
		fmt.Println(d.Line, d.Severity, d.Code)
	}
	fmt.Println("runs:", err == nil)
	// Output:
	// 4 error unsupported
	// runs: false
}
