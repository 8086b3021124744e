package endpoint

import (
	"errors"
	"time"

	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/trace"
	"github.com/esb/esb/synapse/errorcodes"
	"github.com/esb/esb/synapse/message"
)

const forceErrorOnFault = "FORCE_ERROR_ON_SOAP_FAULT"

var errGivenUp = errors.New("the client has gone, or the engine is stopping")

// exchange turns a message into this leaf's request, and gets the response.
func (l *Leaf) exchange(m *message.Message, a *attempt, sign func(*message.Message) error) (response *message.Message, err error) {
	if l.set.runtime.options.Senders[a.to.Scheme] == nil {
		return nil, errorcodes.Errorf(errorcodes.Mediation, "There is no transport for the scheme %.20q", a.to.Scheme)
	}
	output := l.output()
	a.to.Method = l.Method
	if l.appendsPostfix(m, output.Format) && address.IsHTTP(a.to.Scheme) {
		if a.to.Path, err = address.Join(a.to.Path, m.Postfix); err != nil {
			return nil, err
		}
	}
	request, converted, err := output.prepare(m, &a.to)
	if err != nil {
		return nil, err
	}
	strip := output.Addressing == "" && output.Format != "get" && request.HasAddressing() && !m.IsTrue(message.Default, preserveAddressing)
	addressed := request
	if strip {
		if request, err = withoutAddressing(request); err != nil {
			return nil, err
		}
	}
	if sign != nil {
		if err := sign(request); err != nil {
			return nil, err
		}
	}
	if l.BusySignal != nil {
		response, err = l.sendWhileBusy(request, a)
	} else {
		response, err = l.sendOnce(request, a)
	}
	if err != nil || response == nil {
		return nil, err
	}
	if m.IsTrue(message.Default, forceErrorOnFault) || m.IsTrue(message.Axis2, forceErrorOnFault) {
		err = soapFault(response)
	}
	if converted {
		restoreFormat(response, m)
	}
	if strip {
		relate(response, addressed)
	}
	return response, err
}

// output lets a fetched WSDL's port decide the format.
func (l *Leaf) output() Output {
	output := l.Output
	if wsdl, ok := l.Address.(*address.RemoteWSDL); ok {
		output.Format = wsdl.Port().Format
	}
	return output
}

func (l *Leaf) appendsPostfix(m *message.Message, format string) bool {
	switch l.Address.(type) {
	case address.Member:
		return false
	case address.To:
		if l.Implicit || m.ToByClient {
			return false // it is the whole URL already
		}
	}
	return l.Method == "" && (format == "rest" || m.Exchange().Origin.REST && format != "soap11" && format != "soap12")
}

// soapFault returns an error if the response is a SOAP fault.
func soapFault(response *message.Message) error {
	if !response.Format().IsSOAP() || response.Content().Len() == 0 {
		return nil
	}
	if _, err := response.Envelope(); err != nil {
		return errorcodes.New(errorcodes.MalformedResponse, err)
	}
	if response.IsFault() {
		return errorcodes.New(errorcodes.SOAPFault, nil)
	}
	return nil
}

// sendOnce is the only way out to a transport, so that the fail-safe sees everything.
func (l *Leaf) sendOnce(m *message.Message, a *attempt) (response *message.Message, err error) {
	var began time.Time
	if a.guard != nil {
		began = time.Now()
	}
	if traced := trace.Of(m.Context()); traced != nil {
		response, err = traced.Attempt(l.Name, m, a.to, func() (*message.Message, error) { return l.transmit(m, a) })
	} else {
		response, err = l.transmit(m, a)
	}
	if a.guard != nil {
		a.guard.observe(l, began, m, response, err)
	}
	return response, err
}

func (l *Leaf) transmit(m *message.Message, a *attempt) (*message.Message, error) {
	senders := l.set.runtime.options.Senders
	if l.Authenticator != nil {
		return l.Authenticator.Send(senders, m, a.to)
	}
	return senders[a.to.Scheme].Send(m, a.to)
}
