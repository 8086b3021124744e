package xpath_test

import (
	"fmt"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
)

func Example() {
	e, err := xpath.Compile(`sum(//m:item[@sku = $ctx:sku]/@qty)`, xpath.Options{
		Namespaces: map[string]string{"m": "urn:orders"},
		Variable: func(name xpath.Name) (xpath.Func, error) {
			return func(c *xpath.Context, _ []xpath.Value) (xpath.Value, error) {
				return xpath.String(c.Host.(map[string]string)[name.Local]), nil
			}, nil
		},
	})
	if err != nil {
		panic(err)
	}
	doc, _ := xmltree.ParseString(`<o xmlns="urn:orders"><item sku="a" qty="2"/><item sku="b" qty="5"/></o>`, xmltree.Options{})
	fmt.Println(e.Text(&xpath.Context{Node: xpath.Node{Tree: doc}, Host: map[string]string{"sku": "b"}}))
	// Output: 5 <nil>
}
