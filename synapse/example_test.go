package synapse_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"

	"github.com/esb/esb/synapse"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
	"github.com/esb/esb/synapse/parser"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func Example() {
	data := must(os.MkdirTemp("", "esb"))
	defer os.RemoveAll(data)

	engine := must(synapse.New(synapse.Options{
		Conf: "testdata/greeter.xml", DataDir: data,
		Classes: map[string]mediator.ClassFunc{
			"com.example.Greeter": func(m *message.Message, properties map[string]string) (bool, error) {
				m.SetText("Hello, " + properties["name"])
				return true, nil
			},
		},
	}))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	served := make(chan error)
	go func() { served <- engine.Serve(listener) }()

	response := must(http.Get("http://" + listener.Addr().String() + "/greet/Ada"))
	defer response.Body.Close()
	fmt.Println(string(must(io.ReadAll(response.Body))))
	fmt.Println(engine.Reload(), engine.Shutdown(context.Background()), <-served)
	// Output:
	// Hello, Ada
	// <nil> <nil> <nil>
}

func ExampleNew_invalid() {
	_, err := synapse.New(synapse.Options{Conf: "testdata/greeter.xml", DataDir: "data"})
	if d, ok := errors.AsType[parser.Diagnostic](err); ok {
		fmt.Println(d.Line, d.Code)
	}
	// Output: 4 unsupported
}
