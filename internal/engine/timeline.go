package engine

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

const maxEvents = 500

// The levels of an Event.
const (
	LevelInfo    = "info"
	LevelWarning = "warning"
	LevelError   = "error"
)

// Event is a change that an operator would want to know of.
type Event struct {
	// ID counts from 1 since the engine started.
	ID      uint64    `json:"id"`
	At      time.Time `json:"at"`
	Type    string    `json:"type"`
	Name    string    `json:"name"`
	Level   string    `json:"level"`
	Message string    `json:"message"`
	From    string    `json:"from,omitempty"`
	State   string    `json:"state,omitempty"`
}

// Timeline keeps the latest events. Readers fetch what they lack, so a slow one holds up nothing. The zero value is empty.
type Timeline struct {
	mu     sync.Mutex
	events []Event
	lastID uint64
	added  chan struct{} // nil while nobody waits
}

// Add gives an event its id and time.
func (t *Timeline) Add(e Event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lastID++
	e.ID, e.At, e.Level = t.lastID, time.Now(), cmp.Or(e.Level, LevelInfo)
	if t.events = append(t.events, e); len(t.events) > maxEvents {
		t.events = t.events[1:]
	}
	if t.added != nil {
		close(t.added)
		t.added = nil
	}
}

// After returns the events that follow an id, oldest first, and a channel that is closed when there are more.
// An id that has not been given out is from before a restart, and all events follow it.
func (t *Timeline) After(id uint64) (events []Event, more <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.added == nil {
		t.added = make(chan struct{})
	}
	news := min(t.lastID-id, uint64(len(t.events)))
	if id > t.lastID {
		news = uint64(len(t.events))
	}
	return slices.Clone(t.events[uint64(len(t.events))-news:]), t.added
}
