package xmlbody

import (
	"errors"
	"strconv"
	"strings"
	"testing"
)

func connectedUser(id string) ConferenceUser {
	return ConferenceUser{ID: id, Endpoints: []Endpoint{{URI: "1", Status: EndpointConnected}}}
}

func partialConference(version uint32, users ...ConferenceUser) Conference {
	return Conference{State: StatePartial, Version: version, Users: users}
}

func mustApply(t *testing.T, r *Roster, bodies ...Conference) {
	t.Helper()
	for _, c := range bodies {
		if err := r.Apply(c); err != nil {
			t.Fatal(err)
		}
	}
}

func mustRefuse(t *testing.T, r *Roster, c Conference, want error) {
	t.Helper()
	before := r.Users()
	if err := r.Apply(c); !errors.Is(err, want) {
		t.Fatalf("version %d: got %v, want %v", c.Version, err, want)
	}
	equal(t, r.Users(), before)
}

func TestRFC4575_4_6_PartialBodiesChangeOnlyWhatTheyName(t *testing.T) {
	var r Roster
	ann := ConferenceUser{ID: "a", Name: "Ann", Endpoints: []Endpoint{
		{URI: "1", Status: "alerting"}, {URI: "2", Status: "on-hold"}, {URI: "3", Status: "pending"}, {URI: "4", Status: "pending"}, {URI: "5", Status: "pending"},
	}}
	mustApply(t, &r,
		Conference{Users: []ConferenceUser{connectedUser("d"), ann, connectedUser("b"), connectedUser("c")}},
		partialConference(1,
			ConferenceUser{ID: "a", State: StatePartial, Endpoints: []Endpoint{
				{URI: "1", State: StatePartial, Status: EndpointDisconnected}, {URI: "2", State: StatePartial},
				{URI: "3", State: StateDeleted}, {URI: "4", State: StateFull},
			}},
			ConferenceUser{ID: "b", State: StateDeleted},
			ConferenceUser{ID: "c", Name: "Cy"},
			ConferenceUser{ID: "e", State: StatePartial, Endpoints: connectedUser("e").Endpoints}))
	ann.Endpoints = []Endpoint{{URI: "1", Status: EndpointDisconnected}, {URI: "2", Status: "on-hold"}, {URI: "4"}, {URI: "5", Status: "pending"}}
	equal(t, r.Users(), []ConferenceUser{ann, {ID: "c", Name: "Cy"}, connectedUser("d"), connectedUser("e")})

	mustApply(t, &r, Conference{Version: 9, Users: []ConferenceUser{connectedUser("z")}})
	equal(t, r.Users(), []ConferenceUser{connectedUser("z")})
	mustApply(t, &r, Conference{Version: 20, State: StateDeleted, Users: r.Users()})
	equal(t, len(r.Users()), 0)
}

func TestRFC4575_4_6_VersionsOrderTheBodies(t *testing.T) {
	var r Roster
	mustRefuse(t, &r, partialConference(1, connectedUser("x")), ErrMissedVersion)
	mustApply(t, &r, Conference{Version: 5, Users: []ConferenceUser{connectedUser("a")}})
	mustRefuse(t, &r, Conference{Version: 5}, ErrStaleVersion)
	mustRefuse(t, &r, partialConference(4, connectedUser("x")), ErrStaleVersion)
	mustRefuse(t, &r, partialConference(7, connectedUser("x")), ErrMissedVersion)
	mustRefuse(t, &r, Conference{State: StatePartial, Unversioned: true}, ErrMissedVersion)
	mustApply(t, &r, partialConference(6), Conference{Unversioned: true}, Conference{Unversioned: true, Users: []ConferenceUser{connectedUser("b")}})
	equal(t, r.Users(), []ConferenceUser{connectedUser("b")})
}

func TestPartialBodiesCannotGrowARosterWithoutLimit(t *testing.T) {
	many := make([]Endpoint, MaxElements/2)
	for i := range many {
		many[i].URI = strconv.Itoa(i)
	}
	for _, half := range [][]Endpoint{many, {{URI: strings.Repeat("u", MaxDocumentSize/2)}}} {
		var r Roster
		mustApply(t, &r, Conference{Users: []ConferenceUser{connectedUser("a"), {ID: "b", Endpoints: half}}})
		mustRefuse(t, &r, partialConference(1, ConferenceUser{ID: "a", State: StatePartial, Endpoints: half}), ErrTooLarge)
	}
}
