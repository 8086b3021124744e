// Package xmlns names the XML namespaces that several packages know.
package xmlns

// The namespaces.
const (
	SOAP11 = "http://schemas.xmlsoap.org/soap/envelope/"
	SOAP12 = "http://www.w3.org/2003/05/soap-envelope"

	AddressingFinal      = "http://www.w3.org/2005/08/addressing"
	AddressingSubmission = "http://schemas.xmlsoap.org/ws/2004/08/addressing"

	SchemaInstance = "http://www.w3.org/2001/XMLSchema-instance"

	// Payload holds the elements text and binary, which stand for bodies that are not XML.
	Payload = "http://ws.apache.org/commons/ns/payload"
)
