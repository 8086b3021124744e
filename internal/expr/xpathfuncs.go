package expr

import (
	"errors"
	"fmt"
	"strings"

	"github.com/esb/esb/internal/javatime"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xpath"
	"github.com/esb/esb/synapse/message"
)

// binder resolves Synapse's variables and functions while one XPath is compiled.
type binder struct {
	env      *Env
	lastRead reader
}

var envelopeParts = map[string]func(envelope *xmltree.Node) *xmltree.Node{
	"env":    func(envelope *xmltree.Node) *xmltree.Node { return envelope },
	"body":   message.SOAPBody,
	"header": func(envelope *xmltree.Node) *xmltree.Node { return message.SOAPHeader(envelope, false) },
}

func (b *binder) variable(name xpath.Name) (xpath.Func, error) {
	if name.Prefix != "" {
		return b.reading(variableReader(name.Prefix, name.Local, b.env)), nil
	}
	part := envelopeParts[name.Local]
	if part == nil {
		return nil, fmt.Errorf("there is no variable $%s; a property is $ctx:%[1]s", name.Local)
	}
	return func(c *xpath.Context, _ []xpath.Value) (xpath.Value, error) {
		envelope, err := evaluationOf(c).envelope()
		if err != nil {
			return xpath.Value{}, err
		}
		return xpath.Trees(part(envelope)), nil
	}, nil
}

func (b *binder) reading(read reader) xpath.Func {
	b.lastRead = read
	return func(c *xpath.Context, _ []xpath.Value) (xpath.Value, error) {
		e := evaluationOf(c)
		v, err := read(e.m)
		return e.operand(v), err
	}
}

var synapseFunctions = []string{"get-property", "base64Encode", "base64Decode", "url-encode", "hmac-generate", "vault-lookup"}

// function matches by local name alone, as Synapse does.
func (b *binder) function(name xpath.Name, args []*xpath.Expr) (xpath.Func, error) {
	switch name.Local {
	case "get-property":
		return b.getProperty(args)
	case "base64Encode":
		return textFunction(name, args, 1, 2, func(a []string) (string, error) { return base64Encode(a[0], a[1]) })
	case "base64Decode":
		return textFunction(name, args, 1, 2, func(a []string) (string, error) { return base64Decode(a[0], a[1]) })
	case "url-encode":
		return textFunction(name, args, 1, 2, func(a []string) (string, error) { return encodePathAndQuery(a[0], a[1]) })
	case "hmac-generate":
		return textFunction(name, args, 2, 3, func(a []string) (string, error) { return hmacHex(a[0], a[1], a[2]) })
	case "vault-lookup":
		return textFunction(name, args, 1, 3, func(a []string) (string, error) {
			if name.Prefix == "hashicorp" {
				return b.env.secret(strings.Join(a[:len(args)], "."))
			}
			return b.env.secret(a[0]) // the others say where WSO2 keeps it, and whether encrypted
		})
	case "encrypt", "decrypt":
		return nil, unsupported(name.Local + "() needs a Java key store; do it in a mediator written in Go")
	}
	return nil, nil
}

// unsupported is the error for what Synapse does and we do not.
type unsupported string

func (e unsupported) Error() string        { return string(e) }
func (e unsupported) Is(target error) bool { return target == errors.ErrUnsupported }

// textFunction binds a function of strings. Arguments that are left out are empty.
func textFunction(name xpath.Name, args []*xpath.Expr, least, most int, f func([]string) (string, error)) (xpath.Func, error) {
	if len(args) < least || len(args) > most {
		return nil, fmt.Errorf("%s() takes %d to %d arguments", name.Local, least, most)
	}
	return func(_ *xpath.Context, values []xpath.Value) (xpath.Value, error) {
		s, err := f(texts(values, most))
		if err != nil {
			err = fmt.Errorf("%s(): %w", name.Local, err)
		}
		return xpath.String(s), err
	}, nil
}

func texts(values []xpath.Value, size int) []string {
	out := make([]string, size)
	for i, v := range values {
		out[i] = v.String()
	}
	return out
}

func (b *binder) getProperty(args []*xpath.Expr) (xpath.Func, error) {
	if len(args) < 1 || len(args) > 3 {
		return nil, errors.New("get-property() takes 1 to 3 arguments")
	}
	var literals []string
	for _, arg := range args {
		if s, ok := arg.Literal(); ok {
			literals = append(literals, s)
		}
	}
	if len(literals) < len(args) {
		return func(c *xpath.Context, values []xpath.Value) (xpath.Value, error) {
			e := evaluationOf(c)
			v, err := b.env.getProperty(e.m, texts(values, len(values)))
			return e.operand(v), err
		}, nil
	}
	if n := len(literals); n > 1 && literals[n-2] == "SYSTEM_DATE" {
		if _, err := javatime.Compile(literals[n-1]); err != nil {
			return nil, err
		}
	}
	return b.reading(func(m *message.Message) (any, error) { return b.env.getProperty(m, literals) }), nil
}
