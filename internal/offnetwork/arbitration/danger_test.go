package arbitration

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

var (
	inDanger  = Urgency{Call: tcmsg.Emergency, Own: true}
	bystander = Urgency{Call: tcmsg.Emergency}
)

func ofDanger(msg message) message { return in(tcmsg.Emergency, ranked(msg, 255)) }

// transmitting returns an arbitrator who has asked with a priority.
func transmitting(t *testing.T, config Config, urgency Urgency, priority uint8) *rig {
	return newRig(t, config).start(false).urge(urgency).request(priority).wait(120 * ms).skip().want(Arbitrating)
}

// Departure: In an urgent call priority 255 is kept for a user in danger, and the documents do not lower it. Else a
// bystander with the same or a higher limit would keep that user's video from the group.
func TestTS24581_7_2_1_2_AUserInDangerOutranksEveryBystander(t *testing.T) {
	capped := Config{MaxPriority: func(string) uint8 { return 3 }}
	for _, config := range []Config{{}, capped} {
		r := transmitting(t, config, bystander, 255).get(ofDanger(ann.requests()))
		r.want(PendingDelegated, in(tcmsg.Emergency, me.revokes(me)), ofDanger(me.delegates(ann)), isRevoked)
	}
	reach(t, Silence, capped).urge(inDanger).request(0).want(PendingRequest, ofDanger(me.requests()))
	reach(t, Silence, capped).urge(Urgency{Own: true}).request(0).want(PendingRequest, ranked(me.requests(), 3))
}

// Departure: Users in danger "transmit anyway" without being asked, up to a limit of their own.
func TestTS24581_7_1_OnlyUsersInDangerPassTheLimit(t *testing.T) {
	config := Config{MaxInDanger: 2}
	r := transmitting(t, config, inDanger, 0)
	r.get(in(tcmsg.Emergency, ranked(ann.requests(), 254))).want(Arbitrating, in(tcmsg.Emergency, me.rejects(ann)))
	r.get(ofDanger(bob.requests())).want(Arbitrating, ofDanger(me.grants(bob)))
	r.get(ofDanger(cat.requests())).want(Arbitrating, in(tcmsg.Emergency, me.rejects(cat)))
	r.get(ofDanger(bob.announces())).want(Arbitrating)
	r.get(ofDanger(cat.announces()), ofDanger(bob.announces()))
	if _, permitted := r.Permission(); permitted {
		t.Error("a third user in danger goes on")
	}

	// The place beyond the limit goes with the danger.
	r = transmitting(t, config, inDanger, 0).get(ofDanger(bob.announces())).want(Arbitrating)
	r.urge(bystander).get(ofDanger(bob.announces())).want(PendingDelegated, in(tcmsg.Emergency, naming(bob, me.resigns())), isRevoked)

	transmitting(t, Config{}, inDanger, 0).get(ofDanger(bob.requests())).want(Arbitrating, in(tcmsg.Emergency, me.rejects(bob)))
}

// Departure: A revoke of a user in danger is not followed. It comes from an arbitrator that has missed that user's rank.
func TestTS24581_7_2_3_4_9_NoRevokeStopsAUserInDanger(t *testing.T) {
	reach(t, HasPermission, two).urge(inDanger).get(ann.revokes(me)).want(HasPermission).wait(0).want(HasPermission, ofDanger(me.announces()))
	r := reach(t, NoPermission, two).get(ofDanger(bob.announces()), ann.revokes(bob)).lists(ann, bob)
	r.wait(time.Second).get(bob.releases()).lists(ann)
}
