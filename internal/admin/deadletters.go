package admin

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/esb/esb/internal/delivery"
)

// MaxDeadLetters is the most that one call lists, or names.
const MaxDeadLetters = 1000

var credentialHeader = regexp.MustCompile(`(?i)auth|cookie|token|secret|passw|key|jwt|session`)

// A DeadLetter is a message that a store or channel gave up on.
type DeadLetter struct {
	Number       uint64    `json:"number"`
	ID           string    `json:"id"`
	Kind         string    `json:"kind,omitempty"`
	Conversation string    `json:"conversation,omitempty"`
	AcceptedAt   time.Time `json:"acceptedAt"`
	DiedAt       time.Time `json:"diedAt"`
	Attempts     int       `json:"attempts"`
	Reason       string    `json:"reason"`

	// These are given for one that is asked for by number. A body that is not UTF-8 is in BodyBase64.
	Headers    []string `json:"headers,omitempty"`
	Body       string   `json:"body,omitempty"`
	BodyBase64 []byte   `json:"bodyBase64,omitempty"`
}

// A DeadLetterAction replays or purges the dead letters with those Numbers, or All.
type DeadLetterAction struct {
	Name    string   `json:"name"`
	Type    string   `json:"type,omitempty"`
	Action  string   `json:"action"`
	Numbers []uint64 `json:"numbers,omitempty"`
	All     bool     `json:"all,omitempty"`
}

func deadLetterOf(l delivery.DeadLetter) DeadLetter {
	shown := DeadLetter{
		Number: l.Number, ID: l.ID, Kind: l.Group, Conversation: l.Conversation,
		AcceptedAt: l.Accepted.UTC(), DiedAt: l.Died.UTC(), Attempts: l.Attempts, Reason: l.Reason,
	}
	for _, h := range l.Headers {
		if credentialHeader.MatchString(h.Name) {
			h.Value = "***"
		}
		shown.Headers = append(shown.Headers, h.Name+": "+h.Value)
	}
	if utf8.Valid(l.Body) {
		shown.Body = string(l.Body)
	} else {
		shown.BodyBase64 = l.Body
	}
	return shown
}

// deadLettersOf finds a store's or a channel's. If it cannot, it answers the request and returns false.
func (a *API) deadLettersOf(w http.ResponseWriter, name, kind string) (letters delivery.DeadLetters, ok bool) {
	config := a.delivery()
	store, channel := config.Store(name), config.Channel(name)
	switch {
	case name == "":
		writeError(w, http.StatusBadRequest, "The name of a message store or a channel is missing")
	case kind == "" && store != nil && channel != nil:
		writeError(w, http.StatusBadRequest, "A store and a channel have that name; give the type, store or channel")
	case store != nil && cmp.Or(kind, "store") == "store":
		return store.DeadLetters(), true
	case channel != nil && cmp.Or(kind, "channel") == "channel":
		return delivery.ChannelDeadLetters(channel), true
	default:
		writeError(w, http.StatusNotFound, fmt.Sprintf("There is no %s named %q", cmp.Or(kind, "store or channel"), name))
	}
	return letters, false
}

// deadLetters lists a page, whose count is that of all pages, or reads one.
func (a *API) deadLetters(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	letters, ok := a.deadLettersOf(w, query.Get("name"), query.Get("type"))
	if !ok {
		return
	}
	numbers := map[string]uint64{"number": 0, "after": 0, "limit": 100}
	for name := range numbers {
		if !query.Has(name) {
			continue
		}
		var err error
		if numbers[name], err = strconv.ParseUint(query.Get(name), 10, 64); err != nil {
			writeError(w, http.StatusBadRequest, name+" must be a whole number")
			return
		}
	}
	if query.Has("number") {
		readDeadLetter(w, r, letters, numbers["number"])
		return
	}
	page, total, err := letters.List(r.Context(), numbers["after"], int(min(numbers["limit"], MaxDeadLetters)))
	if err != nil {
		writeError(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	list := List[DeadLetter]{Count: total, List: []DeadLetter{}}
	for _, letter := range page {
		list.List = append(list.List, deadLetterOf(letter))
	}
	writeJSON(w, http.StatusOK, list)
}

func readDeadLetter(w http.ResponseWriter, r *http.Request, letters delivery.DeadLetters, number uint64) {
	switch letter, found, err := letters.Read(r.Context(), number); {
	case err != nil:
		writeError(w, http.StatusServiceUnavailable, err.Error())
	case !found:
		writeError(w, http.StatusNotFound, "Dead letter does not exist")
	default:
		writeJSON(w, http.StatusOK, deadLetterOf(letter))
	}
}

func (a *API) actOnDeadLetters(w http.ResponseWriter, r *http.Request) {
	var request DeadLetterAction
	if !readJSON(w, r, &request) {
		return
	}
	letters, ok := a.deadLettersOf(w, request.Name, request.Type)
	if !ok {
		return
	}
	act, done := letters.Replay, "replayed"
	switch {
	case request.All == (len(request.Numbers) > 0) || len(request.Numbers) > MaxDeadLetters:
		writeError(w, http.StatusBadRequest, fmt.Sprintf("Give either numbers, at most %d, or all", MaxDeadLetters))
		return
	case request.Action == "purge":
		act, done = letters.Purge, "purged"
	case request.Action != "replay":
		writeError(w, http.StatusBadRequest, "The action must be replay or purge")
		return
	}
	count, err := act(r.Context(), request.Numbers...)
	a.logger.Info("an operator "+done+" dead letters", "name", request.Name, "count", count)
	switch {
	case err != nil:
		writeError(w, http.StatusServiceUnavailable, fmt.Sprintf("After %d were %s: %v", count, done, err))
	case count == 0 && !request.All:
		writeError(w, http.StatusNotFound, "Dead letter does not exist")
	default:
		writeJSON(w, http.StatusOK, map[string]any{"count": count, "Message": fmt.Sprintf("%d %s", count, done)})
	}
}
