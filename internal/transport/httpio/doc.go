// Package httpio is HTTP/1.1 in and out: a Server that turns requests into messages, and a Client that sends them.
//
// Both sides read with one strict codec (head.go, body.go) and write every head afresh (write.go), so a peer
// never sees framing that the other peer chose. Strings in a message are copies. A body is either a pooled
// buffer or a stream, and belongs to the message's exchange.
package httpio
