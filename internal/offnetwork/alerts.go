package offnetwork

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/offnetwork/alert"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

var errAlertFlood = errors.New("more alerts come from the devices nearby than can be real, so some are passed over")

// alerts drives the machine of TS 24.281 11.3. It is a procedure, and a [call.NearbyAlerts].
type alerts struct {
	manager *Manager
	machine *alert.Machine
	timer   *loop.Timer
	// serverDue says, for each group whose alert only the server is being asked about, when its time is up.
	serverDue map[string]time.Time
	// told are the groups whose devices have been sent the user's present alert, or its cancellation.
	told map[string]bool
}

func newAlerts(m *Manager) *alerts {
	a := &alerts{manager: m, told: map[string]bool{}}
	a.machine = alert.New(alert.Config{
		User: m.user, TFE1: m.timer("TFE1"), TFE2: m.timer("TFE2"),
		Details: func() (string, *xmlbody.Point) { return m.organization(), m.host.AlertFix() },
	})
	a.timer = m.host.Loop.Timer(func() { a.step(a.machine.Wake(time.Now())) })
	return a
}

// Alerts returns the alerts between devices.
func (m *Manager) Alerts() call.NearbyAlerts { return m.alerts }

func (a *alerts) receive(msg monp.Message, from netip.Addr) {
	if !msg.Type.IsAlert() {
		return
	}
	source := alert.Source{Addr: from, Acquainted: a.knows(msg.Group, msg.Originator)}
	out := a.machine.Receive(time.Now(), msg, source)
	if len(out.Notices) == 0 {
		a.carryOut(out)
		return
	}
	a.step(out)
}

// knows reports a user whom the app has named as a peer, or the group's document as a member.
func (a *alerts) knows(group, user string) bool {
	_, isPeer := a.manager.settings.Peers.get(user)
	members := a.manager.host.Documents.GroupDocument(group).Members
	return isPeer || slices.ContainsFunc(members, func(member xmlbody.Entry) bool { return message.SameURI(member.URI, user) })
}

// onLink sends soon what may have been lost while the interface was down.
func (a *alerts) onLink() {
	a.machine.Hasten()
	a.setTimer()
}

func (a *alerts) idle() bool { return !a.Cancelling() }

func (a *alerts) close() { a.timer.Stop() }

// step carries out an output after which a cancellation may be over, or the server's time.
func (a *alerts) step(out alert.Output) {
	a.carryOut(out)
	a.Follow()
	a.manager.host.OnProgress()
}

func (a *alerts) carryOut(out alert.Output) {
	for _, msg := range out.Send {
		a.manager.sendToGroup(msg.Group, msg)
	}
	for _, n := range out.Notices {
		a.tell(n)
	}
	a.setTimer()
}

func (a *alerts) setTimer() {
	due := a.machine.Deadline()
	for _, serverDue := range a.serverDue {
		due = deadline.Earlier(due, serverDue)
	}
	a.timer.Set(due)
}

func (a *alerts) tell(n alert.Notice) {
	host := a.manager.host
	switch n.Kind {
	case alert.Pending:
		a.told[n.Group] = true
		host.Listener.OnNearbyAlert(n.Group, emergency.OwnAlertPending, n.By)
	case alert.Acknowledged:
		host.Listener.OnNearbyAlert(n.Group, emergency.OwnAlertConfirmed, n.By)
	case alert.Cancelling:
		a.told[n.Group] = true
		host.Listener.OnNearbyAlert(n.Group, emergency.OwnCancelPending, n.By)
	case alert.Over:
		host.Listener.OnNearbyAlert(n.Group, emergency.OwnAlertCancelled, n.By)
	case alert.Heard:
		host.Listener.OnAlertHeard(heardAlert(n.Alert))
	case alert.Cancelled, alert.TimedOut:
		if !host.ServerToldAlert(n.Group, n.User) { // only the server can end what it has vouched for
			host.Listener.OnHeardAlertOver(heardAlert(n.Alert), n.By, n.Kind == alert.TimedOut)
		}
	case alert.Flooded:
		a.manager.report(errAlertFlood)
	}
}

func heardAlert(a alert.Alert) call.Alert {
	return call.Alert{Target: emergency.Group(a.Group), User: a.User, Organization: a.Organization, Fix: a.Fix, OffNetwork: true}
}

func (a *alerts) Others() (heard []call.Alert) {
	for _, other := range a.machine.Others() {
		heard = append(heard, heardAlert(other))
	}
	return heard
}

func (a *alerts) Forget(group, user string) { a.machine.Forget(group, user) }
