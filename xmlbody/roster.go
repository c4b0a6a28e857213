package xmlbody

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// The errors of Roster.Apply, besides ErrTooLarge.
var (
	ErrStaleVersion  = errors.New("conference-info is no newer than the last") // ignore the body
	ErrMissedVersion = errors.New("conference-info builds on a missed one")    // refresh the subscription
)

// Roster is the state that one subscription's conference-info bodies add up to (RFC 4575 4.6). The
// zero value is ready for the first. It holds at most MaxElements users and endpoints, and
// MaxDocumentSize bytes of their text.
type Roster struct {
	users     rosterUsers
	version   uint32
	versioned bool
}

// rosterUsers is keyed by MCVideo ID.
type rosterUsers map[string]rosterUser

type rosterUser struct {
	name      string
	endpoints map[string]Endpoint // by URI, and without State
}

// Apply takes the next body. After an error the roster is as it was.
func (r *Roster) Apply(c Conference) error {
	ordered := r.versioned && !c.Unversioned
	if ordered && c.Version <= r.version {
		return fmt.Errorf("%w: version %d after %d", ErrStaleVersion, c.Version, r.version)
	}
	users := rosterUsers{}
	if c.State == StatePartial {
		if !ordered || c.Version != r.version+1 {
			return fmt.Errorf("%w: version %d is partial", ErrMissedVersion, c.Version)
		}
		for id, user := range r.users {
			users[id] = rosterUser{user.name, maps.Clone(user.endpoints)}
		}
	}
	if c.State != StateDeleted {
		for _, change := range c.Users {
			users.apply(change)
		}
	}
	if err := users.checkSize(); err != nil {
		return err
	}
	*r = Roster{users, c.Version, !c.Unversioned}
	return nil
}

func (users rosterUsers) apply(change ConferenceUser) {
	if change.State == StateDeleted {
		delete(users, change.ID)
		return
	}
	user, known := users[change.ID]
	if !known || change.State != StatePartial {
		user = rosterUser{endpoints: map[string]Endpoint{}}
	}
	user.name = cmp.Or(change.Name, user.name)
	for _, endpoint := range change.Endpoints {
		var held Endpoint
		switch endpoint.State {
		case StateDeleted:
			delete(user.endpoints, endpoint.URI)
			continue
		case StatePartial:
			held = user.endpoints[endpoint.URI]
		}
		user.endpoints[endpoint.URI] = Endpoint{
			URI: endpoint.URI, Status: cmp.Or(endpoint.Status, held.Status), Alias: cmp.Or(endpoint.Alias, held.Alias),
		}
	}
	users[change.ID] = user
}

// checkSize keeps partial bodies from adding up to more than a full one could carry.
func (users rosterUsers) checkSize() error {
	entries, size := len(users), 0
	for id, user := range users {
		entries += len(user.endpoints)
		size += len(id) + len(user.name)
		for uri, endpoint := range user.endpoints {
			size += len(uri) + len(endpoint.Status) + len(endpoint.Alias)
		}
	}
	switch {
	case entries > MaxElements:
		return tooLarge("users", MaxElements, "users and endpoints")
	case size > MaxDocumentSize:
		return tooLarge("users", MaxDocumentSize, "bytes")
	}
	return nil
}

// Users returns a copy of the list, sorted by ID and URI. It includes those who are listed as
// disconnected.
func (r *Roster) Users() (users []ConferenceUser) {
	for _, id := range slices.Sorted(maps.Keys(r.users)) {
		held := r.users[id]
		user := ConferenceUser{ID: id, Name: held.name}
		for _, uri := range slices.Sorted(maps.Keys(held.endpoints)) {
			user.Endpoints = append(user.Endpoints, held.endpoints[uri])
		}
		users = append(users, user)
	}
	return users
}
