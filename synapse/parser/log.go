package parser

import (
	"log/slog"

	"github.com/esb/esb/synapse/mediator"
)

var logLevels = map[string]slog.Level{
	"TRACE": slog.LevelDebug, "DEBUG": slog.LevelDebug, "INFO": slog.LevelInfo,
	"WARN": slog.LevelWarn, "ERROR": slog.LevelError, "FATAL": slog.LevelError,
}

func (b *builder) log(e *element) mediator.Mediator {
	l := &mediator.Log{
		Level:     logLevels[e.field("category").choice("INFO", "TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL")],
		Separator: ", ", Properties: namedValues(e, "property"),
	}
	if separator, set := e.verbatim("separator"); set {
		l.Separator = separator
	}
	level := "simple"
	if text := e.childField("message"); text.at != e {
		l.Text, level = text.template(), "custom"
	}
	// Synapse reads a level that it does not know as the default.
	switch written := e.attr("level"); written {
	case "simple", "headers", "full", "custom":
		level = written
	case "":
	default:
		e.ignored("level %q has no effect: it is one of simple, headers, full and custom", written)
	}
	e.has("logMessageID") // every line has it
	l.Addresses, l.SOAPHeaders = level == "simple" || level == "full", level == "headers"
	l.Body = e.field("logFullPayload").boolean(false) || level == "full"
	return l
}
