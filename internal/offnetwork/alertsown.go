package offnetwork

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// This file brings the devices nearby to what the user wants of each alert. Once an alert has gone to them, it is
// repeated until it is over, whatever the server says, since some of them may have no server.

// serverPatience is how long a server that seems to be in reach has an alert to itself.
const serverPatience = 2 * time.Second

func (a *alerts) Reaches(group string) bool {
	_, known := a.manager.group(group)
	return known
}

func (a *alerts) Acknowledged(group string) bool { return a.machine.Acknowledged(group) }

func (a *alerts) Cancelling() bool { return len(a.machine.Cancelling()) > 0 }

func (a *alerts) stands(group string) bool { return slices.Contains(a.machine.Standing(), group) }

func (a *alerts) Renew(group string) {
	if a.stands(group) {
		a.carryOut(a.machine.Raise(time.Now(), group))
	}
}

func (a *alerts) Dismiss(group string) {
	if !isWanted(a.manager.host.OwnAlerts(), group) {
		a.carryOut(a.machine.Dismiss(group))
	}
}

func (a *alerts) Follow() {
	if !a.manager.started {
		return
	}
	wanted := a.manager.host.OwnAlerts()
	a.cancelUnwanted(wanted)
	a.forgetEnded(wanted)
	a.raiseWanted(wanted)
	a.setTimer()
	if !a.manager.host.HasServer() {
		a.concludeCancellations(wanted)
	}
}

func isCancelled(own emergency.DurableAlert) bool { return own.State == emergency.AlertCancelPending }

func isWanted(wanted []emergency.DurableAlert, group string) bool {
	return slices.ContainsFunc(wanted, func(own emergency.DurableAlert) bool { return own.Group == group && !isCancelled(own) })
}

// cancelUnwanted cancels each alert that has ended, by whatever means. While the server is away it also sends the
// cancellation of one that this run has not sent here, as an earlier run may have.
func (a *alerts) cancelUnwanted(wanted []emergency.DurableAlert) {
	groups := a.machine.Standing()
	for _, own := range wanted {
		if isCancelled(own) && a.Reaches(own.Group) && !a.manager.host.Online() {
			groups = append(groups, own.Group)
		}
	}
	for _, group := range groups {
		if !isWanted(wanted, group) {
			a.carryOut(a.machine.Cancel(time.Now(), group))
		}
	}
}

// forgetEnded lets the server have the next alert to itself, once the last one is over there too.
func (a *alerts) forgetEnded(wanted []emergency.DurableAlert) {
	maps.DeleteFunc(a.told, func(group string, _ bool) bool {
		return !slices.ContainsFunc(wanted, func(own emergency.DurableAlert) bool { return own.Group == group })
	})
}

// raiseWanted sends each alert that the server is out of reach for, has refused, or leaves unanswered. It also sends
// one that stands again after the devices were told of its end, as when the server refuses the cancellation.
func (a *alerts) raiseWanted(wanted []emergency.DurableAlert) {
	m, now := a.manager, time.Now()
	serverDue := map[string]time.Time{}
	for _, own := range wanted {
		isUpToServer := m.host.Online() && !a.told[own.Group]
		isWithServer := isUpToServer && own.State == emergency.AlertInitiated
		if isCancelled(own) || isWithServer || a.stands(own.Group) || !a.Reaches(own.Group) {
			continue
		}
		due := cmp.Or(a.serverDue[own.Group], now.Add(serverPatience))
		if isUpToServer && !own.Refused && !m.leaving && now.Before(due) {
			serverDue[own.Group] = due
			continue
		}
		a.carryOut(a.machine.Raise(now, own.Group))
	}
	a.serverDue = serverDue
}

// concludeCancellations does the server's part in a client that has none.
func (a *alerts) concludeCancellations(wanted []emergency.DurableAlert) {
	for _, own := range wanted {
		if isCancelled(own) && !slices.Contains(a.machine.Cancelling(), own.Group) {
			a.manager.host.ConcludeCancellation(own.Group)
		}
	}
}

// start takes up the alerts that an earlier run has left, or that the user has raised before the start.
func (a *alerts) start() {
	m := a.manager
	for _, own := range m.host.OwnAlerts() {
		if !m.host.HasServer() && !a.Reaches(own.Group) && !isCancelled(own) {
			m.report(fmt.Errorf("the stored alert cannot be sent: %s is not an off-network group with an address", own.Group))
		}
	}
	a.Follow()
}

// raise is for the alert that goes with an off-network call, which does not wait for a server. The app is told of a
// failure, so the call can go ahead without it.
func (a *alerts) raise(group string) error {
	m := a.manager
	err := m.host.RaiseAlert(group)
	if err != nil {
		m.host.Listener.OnOwnAlert(call.AlertStep{Kind: emergency.OwnAlertFailed, Target: emergency.Group(group), Err: err})
		return err
	}
	if m.started && a.Reaches(group) && !a.stands(group) {
		a.step(a.machine.Raise(time.Now(), group))
	}
	return nil
}

// cancel is for the end of an alert together with a call's emergency. alertOf is "" for the user's own.
func (a *alerts) cancel(group, alertOf string) error {
	if alertOf != "" && message.Canonical(alertOf) != a.manager.user {
		return call.ErrOthersAlert
	}
	err := a.manager.host.CancelAlert(group)
	if errors.Is(err, emergency.ErrNoAlert) {
		return nil
	}
	return err
}
