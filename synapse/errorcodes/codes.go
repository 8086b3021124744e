// Package errorcodes names the failures that a config can react to, and carries them as Go errors.
//
// A class mediator turns a client away with [Refuse]. [From] finds the [Code] of any error.
package errorcodes

import "net/http"

// Code is the value of the ERROR_CODE property, and what an endpoint's errorCodes lists name.
type Code int

// The codes. Each transport code stands for one network event, whatever the phase of the connection.
const (
	Mediation Code = 0 // a mediator failed

	ClientWrite Code = 101000
	ClientRead  Code = 101001

	WriteFailed       Code = 101500
	ReadFailed        Code = 101501
	ConnectFailed     Code = 101503
	ResponseTimeout   Code = 101504
	ConnectionClosed  Code = 101505
	MalformedResponse Code = 101506
	ConnectCancelled  Code = 101507
	ConnectTimeout    Code = 101508
	SendAborted       Code = 101509

	NoReadyChild    Code = 303000
	NotReady        Code = 303001
	Authentication  Code = 303003
	KeyNotFound     Code = 305100
	Busy            Code = 306001
	FailSafeOpen    Code = 306002
	LimitReached    Code = 306003
	Unacknowledged  Code = 306004
	SessionNotReady Code = 309001

	SOAPFault        Code = 500000
	MissingParameter Code = 500101
	MalformedBody    Code = 601000
)

type meaning struct {
	status int
	text   string
}

var meanings = map[Code]meaning{
	Mediation:         {http.StatusInternalServerError, "Mediation failed"},
	ClientWrite:       {http.StatusBadRequest, "Writing to the client failed"},
	ClientRead:        {http.StatusBadRequest, "Reading from the client failed"},
	WriteFailed:       {http.StatusBadGateway, "Writing to the back end failed"},
	ReadFailed:        {http.StatusBadGateway, "Reading from the back end failed"},
	ConnectFailed:     {http.StatusBadGateway, "Error connecting to the back end"},
	ResponseTimeout:   {http.StatusGatewayTimeout, "Send timeout"},
	ConnectionClosed:  {http.StatusBadGateway, "The back end closed the connection without a response"},
	MalformedResponse: {http.StatusBadGateway, "The back end's response is malformed"},
	ConnectCancelled:  {http.StatusBadGateway, "Connecting to the back end was cancelled"},
	ConnectTimeout:    {http.StatusGatewayTimeout, "Connecting to the back end timed out"},
	SendAborted:       {http.StatusBadGateway, "The send was aborted"},
	NoReadyChild:      {http.StatusServiceUnavailable, "No endpoint of the group is ready"},
	NotReady:          {http.StatusServiceUnavailable, "The endpoint is not ready"},
	Authentication:    {http.StatusBadGateway, "Authenticating to the back end failed"},
	KeyNotFound:       {http.StatusInternalServerError, "No endpoint has that key"},
	Busy:              {http.StatusServiceUnavailable, "The back end is busy"},
	FailSafeOpen:      {http.StatusServiceUnavailable, "The back end is being given time to recover"},
	LimitReached:      {http.StatusServiceUnavailable, "The endpoint has too many messages in flight"},
	Unacknowledged:    {http.StatusGatewayTimeout, "The partner did not acknowledge the message"},
	SessionNotReady:   {http.StatusServiceUnavailable, "The session's endpoint is not ready"},
	SOAPFault:         {http.StatusInternalServerError, "The back end answered with a SOAP fault"},
	MissingParameter:  {http.StatusInternalServerError, "A mandatory template parameter is missing"},
	MalformedBody:     {http.StatusBadRequest, "The message is malformed"},
}

func (c Code) meaning() meaning {
	if m, ok := meanings[c]; ok {
		return m
	}
	return meanings[Mediation]
}

// Text describes the code in a short sentence that names no host.
func (c Code) Text() string { return c.meaning().text }

// status is the HTTP status that a client gets when no sequence answers the fault.
func (c Code) status() int { return c.meaning().status }

// Known reports whether the engine ever raises the code.
func (c Code) Known() bool {
	_, ok := meanings[c]
	return ok
}
