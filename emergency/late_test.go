package emergency

import "testing"

func TestAnAlertThatIsAcceptedAfterItsCancellationIsCancelledAgain(t *testing.T) {
	for name, ends := range map[string]bool{"cancelled": true, "dismissed": false} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.take(r.s.Notified(fire(), Indications{Emergency: True, User: other}))
			r.settle(r.start(fire(), Emergency, true).Ticket, Outcome{})
			r.answer(r.sent(fire(), True), 200)
			r.take(r.s.CallEnded(r.now, fire()))
			r.take(r.s.Notified(fire(), Indications{Emergency: False, User: other}))
			if ends {
				r.answer(r.cancel(fire()), 200)
			} else {
				r.take(r.s.ForgetAlert(fire()))
			}

			r.take(r.s.AcceptedLate(r.now, fire(), Indications{Emergency: True, Alert: True}))
			if ends {
				r.answer(r.sent(fire(), False), 200)
			}
			r.equal(len(r.out.Send), 0)
			r.equal(r.s.Alert(fire()), NoAlert)
		})
	}
}

func TestACallThatNeededNoPriorityDoesNotUndoLaterNews(t *testing.T) {
	for want, hearsAgain := range map[Priority]bool{Normal: false, Emergency: true} {
		r := newRig(t)
		r.take(r.s.Notified(fire(), Indications{Emergency: True, User: other}))
		plan := r.start(fire(), Normal, false)
		if hearsAgain {
			r.take(r.s.Notified(fire(), Indications{Emergency: True, User: other}))
		}
		r.settle(plan.Ticket, Outcome{Status: 200, PriorityLeftOut: true})
		r.equal(r.s.Priority(fire()), want)
	}
}

func TestAReceiptThatMayBeAnotherGroupsBeginsNoEmergency(t *testing.T) {
	r := newRig(t).inCall(fire(), Emergency, false)
	r.take(r.s.CallEnded(r.now, fire()))
	r.settle(r.start(police(), Emergency, false).Ticket, Outcome{})
	r.must(r.s.StandDown(r.now, func(Target) Permissions { return r.perms }))
	sent := r.out.Send
	r.equal(len(sent), 2)
	for _, m := range sent {
		r.answer(m.Ticket, 200)
	}
	r.take(r.s.Receipt(r.now, Indications{Emergency: True, Alert: False, AlertReceived: True}))
	r.equal([]Priority{r.s.Priority(fire()), r.s.Priority(police())}, []Priority{Emergency, Normal})
}

func TestTS24281_11_2_1_2_GroupsThatAReceiptLeavesInDoubtAreAskedOneByOne(t *testing.T) {
	kept := Indications{Emergency: True, Alert: False, AlertReceived: True}
	for name, policeHasOne := range map[string]bool{"both have an emergency": true, "only one has": false} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.settle(r.start(fire(), Emergency, false).Ticket, Outcome{})
			r.settle(r.start(police(), Emergency, false).Ticket, Outcome{})
			r.must(r.s.StandDown(r.now, func(Target) Permissions { return r.perms }))
			for _, m := range r.out.Send {
				r.answer(m.Ticket, 200)
			}
			r.take(r.s.Receipt(r.now, kept))
			r.equal(r.s.Cancelling(), true)

			r.wait(receiptWait)
			first := r.sentEnd()
			r.equal(first.target, fire())
			r.wait(receiptWait)
			r.equal(len(r.out.Send), 0) // the first has had no answer yet
			r.answer(first, 200)
			r.take(r.s.Receipt(r.now, kept))
			r.states(fire(), "E2/1 P1/1 A1")

			r.wait(receiptWait)
			r.answer(r.sentEnd(), 200)
			if policeHasOne {
				r.take(r.s.Receipt(r.now, kept))
				r.states(police(), "E2/1 P1/1 A1")
			} else {
				r.take(r.s.Receipt(r.now, Indications{Alert: False, AlertReceived: True}))
				r.wait(receiptWait)
				r.states(police(), "E1/1 P1/1 A1")
			}
			r.quiet()
		})
	}
}

func TestNoCallWhoseAlertIsOutdatedConfirmsIt(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(r *rig, message Ticket)
		outdated  bool
	}{
		"pending":    {func(*rig, Ticket) {}, false},
		"refused":    {func(r *rig, message Ticket) { r.answer(message, 403) }, false},
		"cancelling": {func(r *rig, _ Ticket) { r.cancel(fire()) }, true},
		"cancelled":  {func(r *rig, _ Ticket) { r.answer(r.cancel(fire()), 200) }, true},
		"dismissed":  {func(r *rig, _ Ticket) { r.take(r.s.ForgetAlert(fire())) }, true},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			call := r.start(fire(), Emergency, true).Ticket
			r.wait(callWait)
			c.meanwhile(r, r.sent(fire(), True))
			r.equal(r.s.AlertOutdated(fire()), c.outdated)
			r.answer(call, 200)
			r.equal(r.s.Alert(fire()) == AlertInitiated, !c.outdated)
		})
	}
}
