package simulation

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func priorityOf(g client.GroupState) client.Priority {
	switch {
	case inForce(g.MVEG):
		return client.Emergency
	case inForce(g.MVIG):
		return client.ImminentPeril
	}
	return client.Normal
}

// declares returns the priority that the indications say is in progress.
func (i indications) declares() client.Priority {
	switch {
	case i.emergency == yes:
		return client.Emergency
	case i.peril == yes:
		return client.ImminentPeril
	}
	return client.Normal
}

func (i indications) ends(p client.Priority) bool {
	return (p == client.Emergency && i.emergency == no) || (p == client.ImminentPeril && i.peril == no)
}

// priorityMistake is the belief that a group has a priority. A server holds one priority at a time, so to
// declare one is to deny the others.
func priorityMistake(group string, believed client.Priority, left *change) mistake {
	return mistake{
		group: group, since: left.at, ofPriority: true,
		refutes: func(i indications) bool {
			return i.ends(believed) || (i.declares() != client.Normal && i.declares() != believed)
		},
		supports: func(i indications) bool { return i.declares() == believed && i.emergency+i.peril != "" },
	}
}

// readRefusalOfEnd reports a 403 to a re-INVITE that was to end an emergency. It says that the emergency goes on,
// even if there is none (TS 24.281 9.2.2.4.1.2).
func (a *app) readRefusalOfEnd(group string) bool {
	return slices.ContainsFunc(a.statementsOn(group), func(s *statement) bool {
		return s.sender == a && s.reader == a && s.emergency == no && s.says.emergency == yes
	})
}

// inheritedPeril is a normal INVITE with the Resource-Priority of its group's imminent peril.
type inheritedPeril struct {
	transaction, group string
	refused            time.Time // when the client read a 403 to it
}

func (a *app) noteInheritedPeril(m sipMessage) {
	isNormalCall := m.Outgoing && m.status == 0 && m.startsCall() && m.indications() == (indications{})
	if isNormalCall && m.byResourcePriority().peril == yes {
		a.inheritedPerils = append(a.inheritedPerils, inheritedPeril{transaction: m.transaction, group: m.group()})
	}
	for i, invite := range a.inheritedPerils {
		if !m.Outgoing && m.status == 403 && m.transaction == invite.transaction {
			a.inheritedPerils[i].refused = time.Now()
		}
	}
}

// displacementOfRefusedPeril returns the change from a peril to an emergency, if the client has since been refused
// that peril's Resource-Priority. The 403 shows that the peril is over, and not what came next (TS 24.281 9.2.1.4.2
// step 12 b). So a client that takes the group for normal has been wrong since that change, and not since the
// group left normal.
func (a *app) displacementOfRefusedPeril(group string) *change {
	end := a.w.record.departure(group, client.ImminentPeril)
	if end == nil || end != a.w.record.latest(group) || end.priority != client.Emergency {
		return nil
	}
	isRefused := func(invite inheritedPeril) bool { return invite.group == group && invite.refused.After(end.at) }
	if !slices.ContainsFunc(a.inheritedPerils, isRefused) {
		return nil
	}
	return end
}

// checkPriority lets a client differ from the server only if it cannot know better.
func (a *app) checkPriority(group string, ours, servers client.Priority) {
	const subject = "a wrong priority"
	if ours == servers {
		if ours != client.Normal {
			a.w.tally["agreed on a priority"]++
		}
		return
	}
	left := a.w.record.departure(group, ours)
	if left == nil && ours == client.Emergency && a.readRefusalOfEnd(group) {
		a.allow(subject, "the refusal to end an emergency said that there was one")
		return
	}
	if left == nil {
		a.violate(disagreement, "%s is %v, which it never was at the server", group, ours)
		return
	}
	if ours == client.Normal {
		left = cmp.Or(a.displacementOfRefusedPeril(group), left)
	}
	wasMember := slices.Contains(left.members, a.id)
	m := priorityMistake(group, ours, left)
	if ours == client.Normal && left.at.Before(a.began) {
		// A new run knows nothing of what an earlier one was told. Only the kinder server tells it when it affiliates.
		m.since, wasMember = a.began, !a.absent[group]
	}
	switch v := a.judge(m); {
	case a.misledBy200(m):
		a.allow(subject, halfGranted)
	case v.ignored != nil:
		a.violate(disagreement, "%s is %v, and %v at the server, though the client read %v", group, ours, servers, v.ignored)
	case v.missed != nil:
		a.excuse(subject, v)
	case a.w.record.restarted.After(left.at), left.by == "":
		a.allow(subject, "the server restarted")
	case a.w.options.Strict && m.since.After(left.at):
		a.allow(subject, "it began before the client did, and no step tells a later member")
	case !wasMember:
		a.allow(subject, "the user was not affiliated")
	case a.wasOutsidePrearrangedCall(group, left):
		a.allow(subject, "it began in a prearranged call that the user was not in")
	case a.beganWithRefusedCall(group, left):
		a.allow(subject, "the user's own call began it, and then failed for want of members")
	case a.w.record.gaveUp(a.id, m):
		a.allow(subject, neverSent)
	default:
		a.violate(disagreement, "%s is %v, and %v at the server, and no message was lost", group, ours, servers)
	}
}
