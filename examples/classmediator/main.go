// Command classmediator is esb with one Java class mediator rewritten in Go. Its XML stays as it was.
//
//	go run ./examples/classmediator run --conf examples/classmediator/conf
//	curl localhost:8280/quote -H 'Content-Type: application/json' -d '{"item": "lamp", "price": 80}'
package main

import (
	"encoding/json"
	"net/http"
	"os"
	"strconv"

	"github.com/esb/esb/synapse/command"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

var classes = map[string]mediator.ClassFunc{"com.example.DiscountMediator": discount}

func main() { os.Exit(command.Main(classes)) }

func discount(m *message.Message, properties map[string]string) (goOn bool, err error) {
	percent, err := strconv.ParseFloat(properties["percent"], 64)
	if err != nil {
		return false, err
	}
	body, err := m.JSONText()
	if err != nil {
		return false, err
	}
	var quote struct {
		Item  string  `json:"item"`
		Price float64 `json:"price"`
	}
	if json.Unmarshal(body, &quote) != nil {
		return false, errorcodes.Refuse(http.StatusBadRequest, "A quote has an item and a price")
	}
	quote.Price -= quote.Price * percent / 100
	if body, err = json.Marshal(quote); err != nil {
		return false, err
	}
	m.SetJSON(body)
	return true, nil
}
