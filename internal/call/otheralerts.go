package call

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxOtherAlerts bounds the alerts of other users that are listed. The app is told of each all the same.
const maxOtherAlerts = 1024

// ErrOthersAlert is why another user's alert cannot be cancelled without a server's part in it (TS 24.281 11.3.3.5).
var ErrOthersAlert = errors.New("off the network only its own user can cancel an alert")

// Alert is an alert that stands, as far as the client knows.
type Alert struct {
	Target             emergency.Target
	User, Organization string
	Alias              string         // the user's functional alias, or ""
	Fix                *xmlbody.Point // nil if the position is not known
	// Own marks the user's own alert, which is Pending until the server has confirmed it.
	Own, Pending bool
	// OffNetwork says that only a device nearby has told of it, or that one has acknowledged the user's own.
	OffNetwork bool

	earlier bool // it may have stood before the user's call: see markEarlierAlerts
}

// otherAlerts are the alerts of other users, oldest first.
type otherAlerts []Alert

// Alerts lists the alerts that stand: the user's own, those that the server has told, and those that only a device
// nearby has, each oldest first.
func (m *Manager) Alerts() []Alert {
	return slices.Concat(m.ownAlerts(), m.alerts.others, m.heardOnlyNearby())
}

func (m *Manager) ownAlerts() (own []Alert) {
	add := func(target emergency.Target, state emergency.AlertState, acknowledged bool) {
		if state == emergency.AlertConfirmPending || state == emergency.AlertInitiated {
			pending := state != emergency.AlertInitiated
			own = append(own, Alert{Target: target, User: m.user, Fix: m.locator.fix, Own: true, Pending: pending, OffNetwork: acknowledged})
		}
	}
	for _, alert := range m.emergency.Durable().Alerts {
		add(emergency.Group(alert.Group), alert.State, m.alerts.nearby.Acknowledged(m.nearbyGroup(alert.Group)))
	}
	for _, peer := range m.emergency.Snapshot().Peers {
		add(emergency.Peer(peer.ID), peer.MVPEA, false)
	}
	return own
}

func (m *Manager) heardOnlyNearby() otherAlerts {
	return slices.DeleteFunc(m.alerts.nearby.Others(), func(a Alert) bool { return m.alerts.others.has(a.Target, a.User) })
}

// CancelAlertOf cancels another user's alert on a group (TS 24.281 11.2.1.2 step 4c). Unless there is an error,
// done gets the outcome.
func (m *Manager) CancelAlertOf(group emergency.Target, user string, done func(error)) error {
	user = message.Canonical(user)
	if !m.hasServer || m.heardOnlyNearby().has(group, user) { // a server would accept it, and the alert would go on
		return ErrOthersAlert
	}
	out, err := m.emergency.CancelAlertOf(time.Now(), group.ID, user, m.permissions(group))
	if err != nil {
		return err
	}
	isOver := func() bool { return !m.emergency.CancellingAlertOf(group.ID, user) }
	m.waits = append(m.waits, &wait{target: group, alertOf: user, isOver: isOver, done: done, cause: sipcall.ErrTimeout})
	m.applyEmergency(out, nil)
	return nil
}

// ForgetAlertOf takes another user's alert off the list, and tells the server nothing.
func (m *Manager) ForgetAlertOf(group emergency.Target, user string) {
	user = message.Canonical(user)
	m.alerts.others.remove(group, user)
	m.alerts.nearby.Forget(group.ID, user)
}

// IsUser reports whether an ID is the user's own.
func (m *Manager) IsUser(id string) bool { return message.SameURI(id, m.user) }

func (m *Manager) onAlertRaised(n emergency.Notice, fix *xmlbody.Point, alias string) {
	fits := max(len(n.Target.ID), len(n.User), len(n.Organization)) <= emergency.MaxIDLength
	if fits && !m.IsUser(n.User) {
		m.alerts.others.add(Alert{Target: n.Target, User: n.User, Organization: n.Organization, Alias: alias, Fix: fix})
	}
	m.noteAlertNews(n, errors.New("the alert was raised again"))
	m.listener.OnAlertRaised(n, fix, alias)
}

func (m *Manager) onAlertCancelled(n emergency.Notice) {
	m.ForgetAlertOf(n.Target, n.User) // if a device nearby goes on sending it, it is raised again
	m.noteAlertNews(n, nil)
	m.listener.OnAlertCancelled(n)
	m.cancelMovedAlerts(n)
}

// repeatsOwnCancellation reports a notification that only passes a cancellation of the user's back to its sender
// (TS 24.281 11.2.3.2), after the app has heard of its outcome or while it will.
func (m *Manager) repeatsOwnCancellation(group emergency.Target, in emergency.Indications) bool {
	if in.Alert != emergency.False || !m.IsUser(in.User) {
		return false
	}
	return !m.alerts.others.has(group, in.OriginatedBy) && !m.IsUser(in.OriginatedBy)
}

func (list otherAlerts) index(target emergency.Target, user string) int {
	return slices.IndexFunc(list, func(a Alert) bool { return a.Target == target && a.User == user })
}

func (list otherAlerts) has(target emergency.Target, user string) bool {
	return list.index(target, user) >= 0
}

// add lists an alert. One that is repeated keeps its place, and what the repetition leaves out.
func (list *otherAlerts) add(alert Alert) {
	if i := list.index(alert.Target, alert.User); i >= 0 {
		known := &(*list)[i]
		known.Organization = cmp.Or(alert.Organization, known.Organization)
		known.Alias = cmp.Or(alert.Alias, known.Alias)
		known.Fix = cmp.Or(alert.Fix, known.Fix)
		return
	}
	if len(*list) == maxOtherAlerts {
		*list = slices.Delete(*list, 0, 1)
	}
	*list = append(*list, alert)
}

// remove drops a user's alert. A target without an ID stands for each of the user's.
func (list *otherAlerts) remove(target emergency.Target, user string) {
	*list = slices.DeleteFunc(*list, func(a Alert) bool { return a.User == user && (a.Target == target || target.ID == "") })
}

// endWithCall drops the alerts of a private call, which do not outlive it.
func (list *otherAlerts) endWithCall(target emergency.Target) {
	*list = slices.DeleteFunc(*list, func(a Alert) bool { return a.Target.Private && a.Target == target })
}
