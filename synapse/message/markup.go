package message

// Markup is a property value that is text, and is known to be well-formed XML or JSON that was serialised from
// a message or written in the config. A template inserts it as structure. Any other string is only ever text,
// whatever it looks like.
type Markup string
