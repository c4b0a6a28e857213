// Package alert is the off-network emergency alert (TS 24.281 11.3): the user's own to each group, and the list of
// other users who are in an emergency.
//
// The machine is pure. Each input takes the time and returns what to send and what to tell, and
// [Machine.Deadline] says when to call [Machine.Wake]. IDs are compared as they are given.
package alert

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Config describes a machine.
type Config struct {
	User string
	// Details returns what the user's alert is to say at this moment. fix is nil if the position is not known.
	Details func() (organization string, fix *xmlbody.Point)
	// TFE1 is how long an alert stands after it was last heard. Default: 30 seconds.
	TFE1 time.Duration
	// TFE2 is the pause between the repetitions of the user's alert. Default: 5 seconds.
	TFE2 time.Duration
}

// Output is what one input asks of the caller. Each message goes to its group.
type Output struct {
	Send    []monp.Message
	Notices []Notice
}

// Notice is something to tell the user.
type Notice struct {
	Kind Kind
	// Alert is the one that it is about. Of the user's own, only the group is set.
	Alert
	// By has acknowledged or cancelled it, if anyone has.
	By string
}

// Kind is what a Notice is about.
type Kind uint8

// The kinds. The first four are steps of the user's own alert.
const (
	// Pending says that the alert is being sent, and that no device has acknowledged it lately.
	Pending Kind = iota + 1
	Acknowledged
	Cancelling
	Over
	// Heard says that another user's alert is new, or has a new position.
	Heard
	Cancelled
	TimedOut
	// Flooded says that an alert has been passed over, as there are too many. It comes once a minute at most.
	Flooded
)

// Machine is one user's alerts, and those that the user hears. It is not safe for concurrent use.
type Machine struct {
	cfg    Config
	own    []*ownAlert
	others []*otherAlert // oldest first

	acquaintances, strangers allowance
	floodTold                time.Time

	out Output
}

// New returns a machine that is in E1 for every group.
func New(cfg Config) *Machine {
	cfg.TFE1 = cmp.Or(cfg.TFE1, 30*time.Second)
	cfg.TFE2 = cmp.Or(cfg.TFE2, 5*time.Second)
	return &Machine{cfg: cfg}
}

// Receive takes a message for one of the user's groups. One that is not about an alert changes nothing.
func (m *Machine) Receive(now time.Time, message monp.Message, from Source) Output {
	switch {
	case message.Originator == m.cfg.User:
		m.receiveAboutOwn(now, message)
	case message.Type == monp.GroupEmergencyAlert:
		m.receiveAlert(now, message, from)
	case message.Type == monp.GroupEmergencyAlertCancel:
		m.receiveCancel(now, message, from)
	}
	return m.finish()
}

// Deadline says when Wake is next needed, or is zero.
func (m *Machine) Deadline() (due time.Time) {
	for _, a := range m.own {
		due = deadline.Earlier(due, deadline.Earlier(a.repeatAt, a.waitUntil))
	}
	for _, a := range m.others {
		due = deadline.Earlier(due, a.tfe1)
	}
	return due
}

// Wake does what has fallen due. It may be called at any time.
func (m *Machine) Wake(now time.Time) Output {
	for _, a := range m.own {
		m.wakeOwn(now, a)
	}
	m.expireOthers(now)
	return m.finish()
}

func (m *Machine) send(message monp.Message) { m.out.Send = append(m.out.Send, message) }

func (m *Machine) notify(kind Kind, alert Alert, by string) {
	m.out.Notices = append(m.out.Notices, Notice{Kind: kind, Alert: alert, By: by})
}

func (m *Machine) finish() Output {
	out := m.out
	m.out = Output{}
	return out
}
