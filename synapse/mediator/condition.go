package mediator

import (
	"cmp"
	"net/url"

	"github.com/esb/esb/internal/urlparts"
	"github.com/esb/esb/synapse/message"
)

// Condition is the <condition> of a rewrite rule or a route. It tests a message and a URL, usually its To.
type Condition func(m *message.Message, address string) (bool, error)

// Subject gives the text that a condition tests. set is false if there is none.
type Subject func(m *message.Message, address string) (text string, set bool, err error)

// Satisfies holds if the subject has a text that passes the test.
func (s Subject) Satisfies(test func(string) (bool, error)) Condition {
	return func(m *message.Message, address string) (bool, error) {
		text, set, err := s(m, address)
		if err != nil || !set {
			return false, err
		}
		return test(text)
	}
}

// URLPart is the subject that is a part of the URL, decoded unless it is the whole.
func URLPart(part urlparts.Part) Subject {
	return func(_ *message.Message, address string) (string, bool, error) {
		text := urlparts.Split(address).Get(part)
		switch decoded, err := url.PathUnescape(text); {
		case part == urlparts.Full:
			return address, true, nil
		case part == urlparts.Port:
			return cmp.Or(text, "-1"), true, nil
		case err == nil:
			text = decoded
		}
		return text, text != "" || part == urlparts.Path, nil
	}
}

// QueryParam is the subject that is a parameter in the URL's query.
func QueryParam(name string) Subject {
	return func(_ *message.Message, address string) (text string, set bool, err error) {
		for key, value := range urlparts.QueryParams(address) {
			if key == name {
				text, set = value, true
			}
		}
		return text, set, nil
	}
}

// AnyOf holds if one of the conditions does.
func AnyOf(conditions ...Condition) Condition {
	return func(m *message.Message, address string) (bool, error) {
		for _, condition := range conditions {
			if holds, err := condition(m, address); holds || err != nil {
				return holds, err
			}
		}
		return false, nil
	}
}

// AllOf holds if every one of the conditions does.
func AllOf(conditions ...Condition) Condition {
	return func(m *message.Message, address string) (bool, error) {
		for _, condition := range conditions {
			if holds, err := condition(m, address); !holds || err != nil {
				return false, err
			}
		}
		return true, nil
	}
}

// Not is the opposite of a condition.
func Not(condition Condition) Condition {
	return func(m *message.Message, address string) (bool, error) {
		holds, err := condition(m, address)
		return !holds && err == nil, err
	}
}
