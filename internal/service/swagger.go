package service

import (
	"encoding/json"
	"errors"
	"net/http"

	"go.yaml.in/yaml/v3"

	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// Swagger returns what serves an API's OpenAPI document, which is YAML or JSON, by the query that asks for each form.
func Swagger(document []byte) (map[string]*mediator.Service, error) {
	asJSON := document
	if !json.Valid(document) {
		var err error
		if asJSON, err = yamlToJSON(document); err != nil {
			return nil, err
		}
	}
	return map[string]*mediator.Service{
		"swagger.json": fixedReply(http.StatusOK, asJSON, message.Header{Name: "Content-Type", Value: "application/json"}),
		"swagger.yaml": fixedReply(http.StatusOK, document, message.Header{Name: "Content-Type", Value: "application/yaml"}),
	}, nil
}

func yamlToJSON(document []byte) ([]byte, error) {
	var root yaml.Node
	if err := yaml.Unmarshal(document, &root); err != nil {
		return nil, err
	}
	keepAsText(&root)
	var object map[string]any
	if err := root.Decode(&object); err != nil || object == nil {
		return nil, errors.New("it is not a JSON or YAML object")
	}
	return json.Marshal(object)
}

// keepAsText marks as strings what JSON has no other form for: keys such as 200, and dates.
func keepAsText(n *yaml.Node) {
	for i, child := range n.Content {
		if isKey := n.Kind == yaml.MappingNode && i%2 == 0; isKey && child.Tag != "!!merge" || child.Tag == "!!timestamp" {
			child.Tag = "!!str"
		}
		keepAsText(child)
	}
}
