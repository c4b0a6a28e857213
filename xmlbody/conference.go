package xmlbody

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// ConferenceState says how an element relates to what the subscriber already knows (RFC 4575 4.4).
type ConferenceState uint8

// The values of a ConferenceState.
const (
	StateFull    ConferenceState = iota // replaces it
	StatePartial                        // changes only what it names
	StateDeleted                        // removes it
)

// String returns the attribute's value.
func (s ConferenceState) String() string {
	switch s {
	case StatePartial:
		return "partial"
	case StateDeleted:
		return "deleted"
	}
	return "full"
}

// The values of Endpoint.Status that tell who is in a call. RFC 4575 has more, which are kept as text.
const (
	EndpointConnected    = "connected"
	EndpointDisconnected = "disconnected"
)

// Conference is a conference-info body (RFC 4575, TS 24.281 9.2.3): who is in a group call. A Roster
// puts a subscription's bodies together.
type Conference struct {
	Group string

	// State is that of the list of users: a partial body that carries the whole list reads as full.
	// StateDeleted means that the call is over.
	State ConferenceState

	Version     uint32
	Unversioned bool // the body has no version
	Users       []ConferenceUser
}

// ConferenceUser is a participant.
type ConferenceUser struct {
	ID        string // the MCVideo ID
	State     ConferenceState
	Name      string
	Endpoints []Endpoint
}

// Endpoint is one of a participant's devices.
type Endpoint struct {
	URI    string
	State  ConferenceState
	Status string
	Alias  string // the functional alias that the user has bound to the group (TS 24.281 9.2.3.6.1)
}

// Marshal returns the body. Whatever is deleted is written without content.
func (c Conference) Marshal() []byte {
	w := newWriter(256 + 192*len(c.Users))
	w.markup(`<conference-info xmlns="urn:ietf:params:xml:ns:conference-info"`)
	w.attribute("entity", c.Group)
	w.attribute("state", c.State.String())
	if !c.Unversioned {
		w.attribute("version", strconv.FormatUint(uint64(c.Version), 10))
	}
	w.markup(">")
	if c.State == StateFull {
		w.markup("<conference-description/>") // RFC 4575 5.2 wants one in a full body
	}
	if c.State != StateDeleted {
		w.markup(`<users state="`, c.State.String(), `">`)
		for _, user := range c.Users {
			w.conferenceUser(user)
		}
		w.markup("</users>")
	}
	w.markup("</conference-info>")
	return w
}

func (w *writer) conferenceUser(user ConferenceUser) {
	w.markup("<user")
	w.attribute("entity", user.ID)
	w.markup(` state="`, user.State.String(), `">`)
	if user.State != StateDeleted {
		w.element("display-text", user.Name)
		for _, endpoint := range user.Endpoints {
			w.markup("<endpoint")
			w.optionalAttribute("entity", endpoint.URI)
			w.markup(` state="`, endpoint.State.String(), `">`)
			if endpoint.State != StateDeleted {
				w.element("status", endpoint.Status)
				w.endpointAlias(endpoint.Alias)
			}
			w.markup("</endpoint>")
		}
	}
	w.markup("</user>")
}

func (w *writer) endpointAlias(alias string) {
	if alias != "" {
		w.markup(`<functional-alias xmlns="urn:3gpp:ns:mcvideoConfInfo:1.0">`)
		w.text(alias)
		w.markup("</functional-alias>")
	}
}

// ParseConference reads a conference-info body. A version or a state that cannot be read counts as absent, and a
// user without an ID is left out.
func ParseConference(body []byte) (Conference, error) {
	root, err := parse(body, "conference-info", MaxDocumentSize)
	if err != nil {
		return Conference{}, err
	}
	c := Conference{Group: root.Attribute("entity"), State: conferenceStateOf(root), Unversioned: true}
	if version, err := strconv.ParseUint(root.Attribute("version"), 10, 32); err == nil {
		c.Version = uint32(version)
		c.Unversioned = false
	}
	users := root.Find("users")
	if users == nil || c.State == StateDeleted {
		return c, nil
	}
	state := conferenceStateOf(users)
	for e := range users.All("user") {
		if state != StateDeleted && e.Attribute("entity") != "" {
			c.Users = append(c.Users, conferenceUserOf(e))
		}
	}
	// A list is full by default, but one that holds changes cannot be: its sender left the state out.
	holdsChanges := slices.ContainsFunc(c.Users, func(u ConferenceUser) bool { return u.State != StateFull })
	if state != StatePartial && !holdsChanges {
		c.State = StateFull
	}
	return c, nil
}

func conferenceUserOf(e *xmltree.Element) ConferenceUser {
	user := ConferenceUser{ID: e.Attribute("entity"), State: conferenceStateOf(e)}
	if user.State == StateDeleted {
		return user
	}
	user.Name = e.Find("display-text").Text()
	for child := range e.All("endpoint") {
		endpoint := Endpoint{URI: child.Attribute("entity"), State: conferenceStateOf(child)}
		if endpoint.State != StateDeleted {
			endpoint.Status = child.Find("status").Text()
			endpoint.Alias = child.Find("functional-alias").Text()
		}
		user.Endpoints = append(user.Endpoints, endpoint)
	}
	return user
}

func conferenceStateOf(e *xmltree.Element) ConferenceState {
	switch strings.ToLower(e.Attribute("state")) {
	case "partial":
		return StatePartial
	case "deleted":
		return StateDeleted
	}
	return StateFull
}
