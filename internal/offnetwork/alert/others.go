package alert

import (
	"bytes"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Alert is a user's alert to a group.
type Alert struct {
	Group, User, Organization string
	Fix                       *xmlbody.Point // nil if the position is not known
}

// otherAlert is an entry in the list of users in emergency (TS 24.281 11.3.3.3).
type otherAlert struct {
	Alert
	source   Source // of the message that put it on the list
	location []byte // from which Fix was read
	tfe1     time.Time
	ackedAt  time.Time
}

// Others lists the alerts of other users, oldest first.
func (m *Machine) Others() (alerts []Alert) {
	for _, a := range m.others {
		alerts = append(alerts, a.Alert)
	}
	return alerts
}

// Forget takes a user's alert to a group off the list, until it is heard again. "" stands for each group.
func (m *Machine) Forget(group, user string) {
	m.others = slices.DeleteFunc(m.others, func(a *otherAlert) bool { return a.User == user && (a.Group == group || group == "") })
}

func (m *Machine) listed(message monp.Message) *otherAlert {
	for _, a := range m.others {
		if a.User == message.Originator && a.Group == message.Group {
			return a
		}
	}
	return nil
}

// receiveAlert lists a new alert (TS 24.281 11.3.3.3) or keeps a known one (11.3.3.4). Each repetition restarts
// TFE1 and is acknowledged, or a user who lies still would be dropped, and one lost acknowledgement would be final.
func (m *Machine) receiveAlert(now time.Time, message monp.Message, from Source) {
	a := m.listed(message)
	switch {
	case a != nil:
		m.followMove(now, a, message.Location, from)
	case m.admits(now, from):
		a = m.add(message, from)
	default:
		m.tellFlood(now)
		return // without an acknowledgement, since our user has not been told
	}
	a.tfe1 = now.Add(m.cfg.TFE1)
	limit := ackLimit
	if now.Sub(a.ackedAt) < m.cfg.TFE1/2 {
		limit = spareAckLimit
	}
	if m.allowanceOf(from).acks.take(now, from.Addr, limit) {
		a.ackedAt = now
		m.acknowledge(monp.GroupEmergencyAlertAck, message)
	}
}

func (m *Machine) add(message monp.Message, from Source) *otherAlert {
	a := &otherAlert{Alert: Alert{Group: message.Group, User: message.Originator, Organization: message.Organization}, source: from}
	a.locate(message.Location)
	m.others = append(m.others, a)
	m.notify(Heard, a.Alert, "")
	return a
}

// followMove takes a new position. One that is over the ration is taken from a later repetition.
func (m *Machine) followMove(now time.Time, a *otherAlert, location []byte, from Source) {
	if len(location) == 0 || bytes.Equal(location, a.location) {
		return
	}
	if m.allowanceOf(from).moves.take(now, from.Addr, moveLimit) && a.locate(location) {
		m.notify(Heard, a.Alert, "")
	}
}

// locate stores a position, and reports whether it could be read. If not, the last one stays.
func (a *otherAlert) locate(location []byte) bool {
	fix := parseLocation(location)
	if fix == nil {
		return false
	}
	a.Fix = fix
	a.location = bytes.Clone(location)
	return true
}

// receiveCancel takes an alert off the list (TS 24.281 11.3.3.6). A cancellation of one that is not there is
// acknowledged too, since the first acknowledgement may have been lost.
func (m *Machine) receiveCancel(now time.Time, message monp.Message, from Source) {
	limit := spareAckLimit
	if a := m.listed(message); a != nil {
		limit = ackLimit
		m.Forget(a.Group, a.User)
		m.notify(Cancelled, a.Alert, message.Sender)
	}
	if m.allowanceOf(from).acks.take(now, from.Addr, limit) {
		m.acknowledge(monp.GroupEmergencyAlertCancelAck, message)
	}
}

func (m *Machine) acknowledge(with monp.Type, message monp.Message) {
	m.send(monp.Message{Type: with, Group: message.Group, Originator: message.Originator, Sender: m.cfg.User})
}

// expireOthers drops the alerts that are no longer heard (TS 24.281 11.3.3.7).
func (m *Machine) expireOthers(now time.Time) {
	expired := func(a *otherAlert) bool { return deadline.Reached(a.tfe1, now) }
	for _, a := range m.others {
		if expired(a) {
			m.notify(TimedOut, a.Alert, "")
		}
	}
	m.others = slices.DeleteFunc(m.others, expired)
}
