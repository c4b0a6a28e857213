package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	absent = xmlbody.Absent
	yes    = xmlbody.True
	no     = xmlbody.False
)

// apply changes the group as a user asked. It returns what the others are to be told, and whether the
// priority changed.
func (g *group) apply(u *user, asked xmlbody.Info, location []byte) (n notice, priorityChanged bool) {
	n = g.notice(u.id)
	before := g.priority
	// An emergency call must repeat its user's alert (TS 24.281 6.3.3.1.16). Only a strict server takes that for news.
	repeatsAlert := asked.Emergency == yes && asked.Alert == yes && g.findAlert(u.id) >= 0
	if repeatsAlert && !g.server.cfg.Strict && !g.private() {
		asked.Alert = absent
	}
	switch {
	case asked.Emergency == yes:
		n.info.Emergency = g.raise(Emergency, u)
		if asked.Alert == yes {
			n.info.Emergency = yes // an alert makes it a new emergency indication
		}
		n.endsPeril = before == ImminentPeril
	case asked.Emergency == no && g.priority == Emergency:
		n.info.Emergency = no
		g.setPriority(Normal)
	}
	switch {
	case asked.ImminentPeril == yes && g.priority != Emergency:
		n.info.ImminentPeril = g.raise(ImminentPeril, u)
	case asked.ImminentPeril == no && g.priority == ImminentPeril:
		n.info.ImminentPeril = no
		g.setPriority(Normal)
	}
	g.applyAlert(u, asked, location, &n)
	if g.priority != before {
		g.server.cfg.Logger.Info("priority changed", "group", g.id, "priority", g.priority, "by", u.id)
	}
	return n, g.priority != before
}

func (g *group) setPriority(priority Priority) {
	startsOrEndsEmergency := (g.priority == Emergency) != (priority == Emergency)
	g.priority = priority
	g.server.onGroupDataChanged(g.id)
	g.initiators = nil
	if startsOrEndsEmergency && !g.private() {
		g.switchTimers()
	}
}

// raise records that a user has declared an emergency or an imminent peril. It returns the indication for
// the other members, which is absent if the user had declared it already.
func (g *group) raise(priority Priority, u *user) xmlbody.Flag {
	if g.priority != priority {
		g.setPriority(priority)
	}
	if slices.Contains(g.initiators, u.id) {
		return absent
	}
	g.initiators = append(g.initiators, u.id)
	return yes
}

// condition returns the notice of the emergency or peril in progress, if there is one.
func (g *group) condition() (n notice, urgent bool) {
	if g.priority == Normal {
		return g.notice(""), false
	}
	n = g.notice(g.initiators[0])
	if g.priority == Emergency {
		n.info.Emergency = yes
	} else {
		n.info.ImminentPeril = yes
	}
	return n, true
}

// notifyMembers sends a notice to the group, except its author and those to be left out. Those in
// the call get a re-INVITE if the priority changed, and all others a MESSAGE (TS 24.281 6.3.3.1.6, 6.3.3.1.10,
// 6.3.3.1.11). A private call has only re-INVITEs.
func (g *group) notifyMembers(n notice, priorityChanged bool, author *user, leftOut []*user) {
	if n.empty() {
		return
	}
	done := map[*user]bool{author: true}
	for _, u := range leftOut {
		done[u] = true
	}
	if g.call != nil {
		for _, l := range g.call.legs {
			if done[l.user] {
				continue
			}
			done[l.user] = true
			if g.private() || (priorityChanged && !l.awaitsUser()) {
				l.queueReinvite(n)
			} else {
				l.user.sendNotice(n)
			}
		}
	}
	if g.private() {
		return
	}
	for _, u := range g.members() {
		if !done[u] {
			u.sendNotice(n)
		}
	}
}

// String names the priority for the log.
func (p Priority) String() string { return [...]string{"normal", "peril", "emergency"}[p] }

// byHabit rewrites the indications of a notice as a server with these habits does.
func (n notice) byHabit(habits habit.Set) notice {
	if habits.EndsPerilAsEmergency && n.info.ImminentPeril == no && n.info.Emergency != yes {
		n.info.Emergency, n.info.ImminentPeril = no, absent
	}
	if habits.AlertFalseInUpgrade && n.info.Emergency == yes && n.info.Alert == absent {
		n.info.Alert = no
	}
	return n
}
