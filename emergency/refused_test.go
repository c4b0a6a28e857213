package emergency

import (
	"errors"
	"testing"
)

// withRefusedAlert keeps the refused alerts to the fire group, and has one.
func withRefusedAlert(t *testing.T) *rig {
	r := newRig(t)
	r.s.KeepRefusedAlerts(func(group string) bool { return group == fire().ID })
	r.answer(r.raise(fire()), 403)
	r.told(OwnAlertFailed)
	return r
}

func TestARefusedAlertIsKeptOnlyWhereItHasAnotherWay(t *testing.T) {
	r := withRefusedAlert(t)
	r.answer(r.raise(police()), 403)
	r.states(fire(), "E1/1 P1/1 A1 MVES")
	r.equal(r.s.Durable().Alerts, []DurableAlert{{Group: fire().ID, State: AlertConfirmPending, Refused: true}})
	r.quiet()
	if _, err := r.s.ClearEmergency(); !errors.Is(err, ErrInEmergency) {
		t.Errorf("got %v", err)
	}
}

func TestARefusedAlertEndsWithoutTheServer(t *testing.T) {
	for name, end := range map[string]func(*rig){
		"cancelled": func(r *rig) { r.must(r.s.CancelAlert(r.now, fire().ID, Permissions{})) },
		"stood down": func(r *rig) {
			r.must(r.s.StandDown(r.now, func(Target) Permissions { return Permissions{} }))
		},
		"with a downgrade": func(r *rig) { r.downgrade(Cancellation{Target: fire(), Priority: Emergency, Alert: true}) },
	} {
		t.Run(name, func(t *testing.T) {
			r := withRefusedAlert(t)
			end(r)
			r.told(OwnAlertCancelled, EmergencyCleared)
			r.equal(len(r.out.Send), 0)
			r.equal(len(r.s.Durable().Alerts), 0)
		})
	}
}

func TestARefusedAlertThatMayNotBeCancelledCanBeForgotten(t *testing.T) {
	r := withRefusedAlert(t)
	_, err := r.s.CancelAlert(r.now, fire().ID, Permissions{Profile: &Profile{}})
	wantRefusal(t, err, "allow-cancel-emergency-alert")
	r.take(r.s.ForgetAlert(fire()))
	r.told(OwnAlertLapsed)
	r.equal(len(r.s.Durable().Alerts), 0)
}

func TestARefusedAlertIsSentAgainAfterARestartOfEitherSide(t *testing.T) {
	r := withRefusedAlert(t)
	next := newRig(t)
	next.take(next.s.Restore(next.now, r.s.Durable()))
	next.sent(fire(), True)

	r.take(r.s.ServerRestarted(r.now))
	r.answer(r.sent(fire(), True), 200)
	r.equal(r.s.Durable().Alerts, []DurableAlert{{Group: fire().ID, State: AlertInitiated, Confirmed: true}})
}
