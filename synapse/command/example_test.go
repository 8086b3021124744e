package command_test

import (
	"fmt"
	"os"

	"github.com/esb/esb/synapse/command"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

func ExampleMain() {
	defer func(args []string) { os.Args = args }(os.Args)
	os.Args = []string{"esb", "check", "../testdata/greeter.xml"}

	status := command.Main(map[string]mediator.ClassFunc{
		"com.example.Greeter": func(m *message.Message, properties map[string]string) (bool, error) {
			m.SetText("Hello, " + properties["name"])
			return true, nil
		},
	})
	fmt.Println("exit status", status) // a program passes it to os.Exit
	// Output:
	// Files that load: 1 of 1 (0 errors, 0 warnings)
	// exit status 0
}
