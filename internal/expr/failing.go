package expr

import "github.com/esb/esb/synapse/message"

// Failing returns an XPath that gives err for every message.
func Failing(src string, err error) *Expr {
	return &Expr{src: src, language: XPath, eval: func(*message.Message) (any, error) { return nil, err }}
}
