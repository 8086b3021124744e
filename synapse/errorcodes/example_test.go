package errorcodes_test

import (
	"errors"
	"fmt"

	"github.com/esb/esb/synapse/errorcodes"
)

func ExampleFrom() {
	refused := errorcodes.New(errorcodes.ConnectFailed, errors.New("dial orders:9000: refused"))
	for _, err := range []error{fmt.Errorf("sending: %w", refused), errors.New("division by zero")} {
		coded := errorcodes.From(err)
		fmt.Println(coded.Code, coded.HTTPStatus(), coded.Text())
	}
	// Output:
	// 101503 502 Error connecting to the back end
	// 0 500 Mediation failed
}
