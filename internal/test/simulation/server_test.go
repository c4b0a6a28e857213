package simulation

import (
	"log/slog"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

// isStrict holds for three seeds of four. The rest meet the kinder server of apps' tests, which some real ones resemble.
func isStrict(seed uint64) bool { return seed%4 != 0 }

// drawServer chooses all of a seed's server but its users.
func (w *world) drawServer(d dice) clienttest.Options {
	options := clienttest.Options{
		Listen: serverAddr.String(), Network: w.net.Host(serverAddr.Addr()), Trace: w.onServerPacket, Logger: slog.New(recorder{w}),
		Strict: isStrict(w.seed), Secure: w.secure, Habits: drawHabits(d, w.secure), Timers: drawTimers(d),
		RefreshSessions: d.chance(30), MaxSession: pick(d, 0, 0, 0, 90*time.Second),
		MaxEmergency: drawLimit(d), MaxPrivateCall: drawLimit(d),
		// Otherwise any identity is a group, and so is that of a regroup which a restart has lost.
		ListedOnly: true, AlertArea: around(inDanger), AdHoc: clienttest.AdHoc{KeyGroup: adHocKeys, MaxDuration: drawLimit(d)},
		Aliases: []clienttest.Alias{
			{ID: driver, NoTakeOver: d.chance(15), Lifetime: pick(d, 0, 0, time.Minute)},
			{ID: guard, MaxUsers: 2, Calls: pick(d, nil, []string{guard})},
		},
	}
	if w.secure && d.chance(40) {
		options.ClockOffset = pick(d, 6*time.Minute, 3*time.Hour, 40*24*time.Hour) * pick[time.Duration](d, -1, 1)
	}
	for _, id := range groups() {
		options.Groups = append(options.Groups, drawGroup(d, id))
	}
	options.Groups = append(options.Groups, drawGroup(d, template))
	w.locked(func() {
		w.tell("server", "strict %v, clock %v, path MTU %d, TNG2 %v, private calls %v, %+v",
			options.Strict, options.ClockOffset, w.calm.MTU, options.MaxEmergency, options.MaxPrivateCall, options.Timers)
		w.tell("server", "%+v", options.Habits)
		w.tell("server", "%+v", options.Groups)
		w.tell("server", "%+v, %+v", options.Aliases, options.AdHoc)
	})
	options.Groups = append(options.Groups, []clienttest.Group{{ID: drill}, {ID: depot}, {ID: adHocKeys}, {ID: yard, Area: around(inYard)}}...)
	return options
}

func drawHabits(d dice, secure bool) clienttest.Habits {
	habits := clienttest.Habits{
		AlertNeedsCoordinate: d.chance(15), NoReceipts: d.chance(30), AnnouncesOnce: d.chance(20),
		SingleFormat: d.chance(10), FixedPayloadTypes: d.chance(10), SenderBySSRCAttribute: d.chance(10),
		NoEndNotify: d.chance(10), MediaBeforeNotification: d.chance(10), VideoSSRCField24: d.chance(10),
		ResultInSecondByte: d.chance(10), EndsPerilAsEmergency: d.chance(10), AlertFalseInUpgrade: d.chance(10),
		OneClientPerUser: d.chance(10),
	}
	if secure {
		habits.ShortServiceConfigName, habits.Base64UserID = d.chance(20), d.chance(20)
		habits.EncryptionDomain, habits.ShortPairingValue = d.chance(20), d.chance(20)
	}
	return habits
}

// drawTimers mostly leaves each to its default, and else makes it short enough to fall among the steps, or stops it.
func drawTimers(d dice) clienttest.Timers {
	timer := func() time.Duration { return pick(d, 0, 0, 0, -1, d.between(time.Second, 5*time.Second)) }
	return clienttest.Timers{
		Inactivity: timer(), ReceptionInactivity: timer(), StreamReceptionIdle: timer(), EndOfMedia: timer(),
	}
}

// drawLimit chooses how long something may last at the server, which is mostly for ever.
func drawLimit(d dice) time.Duration {
	if d.chance(80) {
		return 0
	}
	return pick(d, d.between(time.Second, 5*time.Second), d.between(5*time.Second, 30*time.Second))
}

func drawGroup(d dice, id string) clienttest.Group {
	group := clienttest.Group{
		ID: id, MaxTransmitters: pick(d, 0, 1, 1), MaxReceptions: pick(d, 0, 0, 1), NoQueueing: d.chance(20),
		MaxDuration: pick(d, 0, 0, 5*time.Second), AutomaticReception: d.chance(25), MaxCallDuration: drawLimit(d),
	}
	if d.chance(15) {
		group.Required, group.AbandonWithoutRequired = []string{dispatch}, d.chance(50)
		group.RequiredTimeout = d.between(time.Second, 10*time.Second)
	}
	return group
}
