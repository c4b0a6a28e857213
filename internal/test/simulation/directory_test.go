package simulation

import (
	"bytes"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// yard is a group without calls, which users join and leave by its area alone.
const yard = "sip:yard@example.org"

// The centres of the yard's area and of the emergency alert area, and a place in neither.
var (
	inYard    = xmlbody.Point{Latitude: 48, Longitude: 11}
	inDanger  = xmlbody.Point{Latitude: 48.1, Longitude: 11}
	inTheOpen = xmlbody.Point{Latitude: 48.2, Longitude: 11}
)

func around(centre xmlbody.Point) xmlbody.Area {
	return xmlbody.Area{Arcs: []xmlbody.Arc{{Center: centre, Radius: 1000, Included: 360}}}
}

// drawDirectory has no document for the groups with calls, so that those stay open to both kinds of call.
func drawDirectory(d dice, users []clienttest.User, edition string) clienttest.Directory {
	directory := clienttest.Directory{Groups: []clienttest.DirectoryGroup{
		{ID: depot, Name: edition},
		{ID: template, PreconfiguredOnly: true, Prearranged: d.chance(50)},
	}}
	for _, u := range users {
		entry := clienttest.DirectoryUser{ID: u.ID, Name: edition}
		if d.chance(20) {
			entry.Withheld = []string{"allow-regroup"}
		}
		directory.Users = append(directory.Users, entry)
	}
	return directory
}

// checkDirectory looks for the latest edition in a profile, which names the contacts, and in a group's document,
// which names the members.
func (a *app) checkDirectory(ours client.Directory) {
	if a.w.edition == "" {
		return
	}
	names := slices.Clone(ours.Contacts)
	for _, g := range ours.Groups {
		if g.URI == depot {
			names = append(names, g.Members...)
		}
	}
	isStale := func(c client.Contact) bool { return c.Name != a.w.edition }
	if len(names) != 2*len(a.w.users)-1 || slices.ContainsFunc(names, isStale) {
		a.violate(wrongDirectory, "the server has %s, and the client %v", a.w.edition, names)
		return
	}
	a.w.tally["agreed on the directory"]++
}

// allowRemote agrees to all but the loss of a group. An alert that an area causes is as much the user's as any other.
func (a *app) allowRemote(r client.RemoteRequest) bool {
	if !slices.Contains(a.w.running(), a) {
		return true // a client that is closing does none of it
	}
	if r.Kind == client.RemoteAlert && r.Group != "" && !a.State().Emergency {
		a.raising(r.Group)
		a.w.locked(func() { a.w.tally["alert by an area"]++ })
	}
	if r.Kind == client.RemoteDeaffiliation && slices.Contains(a.cfg.Groups, r.Group) {
		a.keepGroup(r.Group)
		return false
	}
	if r.Group == yard {
		a.w.locked(func() { a.areaConsents++ })
	}
	if r.Kind == client.RemoteRegroup {
		a.calling(r.Group, client.Normal, false)
	}
	return true
}

// keepGroup affiliates again to a group that nobody meant to take from the user. Another user's mandatory PUBLISH
// replaces the whole list, and so undoes one of the user's own that it crosses (TS 24.281 8.2.1.2).
func (a *app) keepGroup(group string) {
	a.w.locked(func() {
		// The checker cannot read a protected presence document.
		if !a.mandated || (!a.shownOutside[group] && !a.w.secure) {
			a.violate(disagreement, "the client takes it that another user has removed it from %s", group)
		}
		a.allow("an affiliation is lost", "another user's mandatory change crossed it")
	})
	_ = a.Affiliate(cancelled(), group) // it stays wanted
}

// noteOthersAffiliations notes the groups that a NOTIFY shows another user to be outside of. A mandatory PUBLISH that
// builds on it may leave out those, and no others.
func (a *app) noteOthersAffiliations(p client.Packet) {
	if p.Outgoing || !bytes.HasPrefix(p.Data, []byte("NOTIFY ")) {
		return
	}
	subject := between(p.Data, ` entity="`, `"`)
	i := slices.IndexFunc(a.w.users, func(u *user) bool { return u.id == subject })
	if i < 0 || subject == a.id || !a.w.users[i].mandated {
		return
	}
	other := a.w.users[i]
	tuples := bytes.Count(p.Data, []byte("<tuple"))
	for _, group := range other.cfg.Groups {
		// The status is "affiliated" or "affiliating", and each client of the user has a tuple.
		if bytes.Count(p.Data, []byte(`group="`+group+`" status="affiliat`)) < tuples {
			other.shownOutside[group] = true
		}
	}
}

func (a *app) noteArea(event client.Event) {
	if e, ok := event.(client.AreaChanged); ok && e.Group == yard {
		a.inYard = e.Inside
		a.areaNotices++
	}
}

// checkArea holds the user's affiliation to the last thing that this run was told of the yard's area. An app
// that was too busy to be asked has not allowed the change. Leaving waits for the end of the user's emergency, as
// docs/directory.md states.
func (a *app) checkArea(state client.State, atServer clienttest.UserState) {
	if a.areaNotices == 0 || (a.areaConsents < a.areaNotices && a.wasHeldUp()) {
		return
	}
	affiliated := slices.Contains(atServer.Groups, yard)
	if affiliated && !a.inYard && a.hasOwnEmergency(state) {
		a.w.tally["leaving an area waits"]++
		return
	}
	a.w.tally["area judged"]++
	if affiliated != a.inYard {
		a.violate(wrongArea, "in the yard's area is %v, and affiliated is %v", a.inYard, affiliated)
	}
}

// hasOwnEmergency reports that MVES is set, or that the client shows a group's emergency which the user began.
func (a *app) hasOwnEmergency(state client.State) bool {
	return state.Emergency || slices.ContainsFunc(a.w.allGroups(), func(group string) bool {
		start := a.w.record.latest(group)
		return inForce(state.Groups[group].MVEG) && start.priority == client.Emergency && start.by == a.id
	})
}
