package admin

import (
	"context"
	"net/http"
	"strings"

	"github.com/esb/esb/internal/delivery"
)

// A Channel is a webhook or partner channel.
type Channel struct {
	Name        string `json:"name"`
	Type        string `json:"type"`
	State       string `json:"state"`
	Pending     int    `json:"pending"`
	DeadLetters int    `json:"deadLetters"`
	// Error says why the other fields are not known.
	Error string `json:"error,omitempty"`
}

// A Store is a message store. The fields from File on are given for one that is asked for by name.
type Store struct {
	Name        string `json:"name"`
	Type        string `json:"type"`
	Size        int    `json:"size"`
	DeadLetters int    `json:"deadLetters"`
	Error       string `json:"error,omitempty"`

	File          string            `json:"file,omitempty"`
	Properties    map[string]string `json:"properties,omitzero"`
	Configuration string            `json:"configuration,omitempty"`
}

// A Processor is a message processor. The fields from FileName on are given for one that is asked for by name.
type Processor struct {
	Name string `json:"name"`
	Type string `json:"type"`
	// Status is active or inactive, or with an Error unknown.
	Status       string `json:"status"`
	MessageStore string `json:"messageStore"`
	Error        string `json:"error,omitempty"`

	FileName      string            `json:"fileName,omitempty"`
	Parameters    map[string]string `json:"parameters,omitzero"`
	Configuration string            `json:"configuration,omitempty"`
}

func (a *API) delivery() *delivery.Config { return &a.engine.Config().Delivery }

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func channelOf(ctx context.Context, c delivery.Channel) Channel {
	s, err := delivery.ChannelStatus(ctx, c)
	return Channel{Name: s.Name, Type: s.Type, State: s.State, Pending: s.Pending, DeadLetters: s.DeadLetters, Error: errorText(err)}
}

func storeOf(ctx context.Context, store *delivery.Store) Store {
	s, err := store.Status(ctx)
	return Store{Name: s.Name, Type: s.Type, Size: s.Pending, DeadLetters: s.DeadLetters, Error: errorText(err)}
}

func processorOf(ctx context.Context, p *delivery.Processor) Processor {
	shown := Processor{Name: p.Name, Type: p.Type, Status: "inactive", MessageStore: p.Store.Name}
	if active, err := p.IsActive(ctx); err != nil {
		shown.Status, shown.Error = "unknown", err.Error()
	} else if active {
		shown.Status = "active"
	}
	return shown
}

func describeAll[From, To any](r *http.Request, all []From, describe func(context.Context, From) To) (list []To) {
	for _, one := range all {
		list = append(list, describe(r.Context(), one))
	}
	return list
}

func (a *API) channels(w http.ResponseWriter, r *http.Request) {
	config, name := a.delivery(), r.URL.Query().Get("name")
	switch channel := config.Channel(name); {
	case name == "":
		writeList(w, r, describeAll(r, config.Channels, channelOf), func(c Channel) string { return c.Name })
	case channel == nil:
		writeError(w, http.StatusNotFound, "Channel does not exist")
	default:
		writeJSON(w, http.StatusOK, channelOf(r.Context(), channel))
	}
}

func (a *API) messageStores(w http.ResponseWriter, r *http.Request) {
	config, name := a.delivery(), r.URL.Query().Get("name")
	switch store := config.Store(name); {
	case name == "":
		writeList(w, r, describeAll(r, config.Stores, storeOf), func(s Store) string { return s.Name })
	case store == nil:
		writeError(w, http.StatusNotFound, "Message store does not exist")
	default:
		shown := storeOf(r.Context(), store)
		shown.File, shown.Properties, shown.Configuration = store.File, store.Parameters, store.Configuration
		writeJSON(w, http.StatusOK, shown)
	}
}

func (a *API) messageProcessors(w http.ResponseWriter, r *http.Request) {
	config, name := a.delivery(), r.URL.Query().Get("name")
	switch p := config.Processor(name); {
	case name == "":
		writeList(w, r, describeAll(r, config.Processors, processorOf), func(p Processor) string { return p.Name })
	case p == nil:
		writeError(w, http.StatusNotFound, "Message processor does not exist")
	default:
		shown := processorOf(r.Context(), p)
		shown.FileName, shown.Parameters, shown.Configuration = p.File, p.Parameters, p.Configuration
		writeJSON(w, http.StatusOK, shown)
	}
}

func (a *API) switchProcessor(w http.ResponseWriter, r *http.Request) {
	var request struct{ Name, Status string }
	if !readJSON(w, r, &request) {
		return
	}
	p, active := a.delivery().Processor(request.Name), strings.EqualFold(request.Status, "active")
	switch {
	case p == nil:
		writeError(w, http.StatusNotFound, "Message processor does not exist")
		return
	case !active && !strings.EqualFold(request.Status, "inactive"):
		writeError(w, http.StatusBadRequest, "Provided state is not valid")
		return
	}
	if err := p.SetActive(r.Context(), active); err != nil {
		writeError(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	a.logger.Info("an operator switched a processor", "processor", p.Name, "active", active)
	if active {
		writeMessage(w, p.Name+" : is activated")
	} else {
		writeMessage(w, p.Name+" : is deactivated")
	}
}
