package simulation

import (
	"slices"
	"testing/synctest"
	"time"
)

// action is one thing that a step can do. run reports false if there is nothing to do it to.
type action struct {
	name   string
	actor  actor
	weight int
	run    func(*turn) bool
}

type actor int

const (
	byUser   actor = iota // through the client's API, so also from inside a callback
	byDevice              // to the client's process
	byServer
	byFault
)

// actions is what every seed chooses from. A new feature is a function and a row here.
func actions() []action {
	return []action{
		{"join a chat", byUser, 10, joinChat},
		{"call a group", byUser, 8, callGroup},
		{"call a user", byUser, 6, callUser},
		{"pull or push video", byUser, 3, pullOrPush},
		{"call an alias", byUser, 4, callAlias},
		{"make an ad hoc call", byUser, 3, callAdHoc},
		{"change an ad hoc call's participants", byUser, 8, changeParticipants},
		{"rejoin a call", byUser, 6, rejoin},
		{"push video to the server", byUser, 1, pushToServer},
		{"pull video from the server", byUser, 1, pullFromServer},
		{"accept", byUser, 20, accept},
		{"decline", byUser, 4, decline},
		{"hang up", byUser, 6, hangUp},
		{"upgrade", byUser, 8, upgrade},
		{"downgrade", byUser, 10, downgrade},
		{"raise an alert", byUser, 5, raiseAlert},
		{"cancel an alert", byUser, 10, cancelAlert},
		{"dismiss an alert", byUser, 1, dismissAlert},
		{"cancel another user's alert", byUser, 6, cancelOthersAlert},
		{"dismiss another user's alert", byUser, 1, dismissOthersAlert},
		{"stand down", byUser, 10, standDown},
		{"set the emergency state", byUser, 2, setEmergency},
		{"set the location", byUser, 1, setLocation},
		{"change an affiliation", byUser, 1, changeAffiliation},
		{"change another user's group", byUser, 1, changeGroup},
		{"change another user's affiliation", byUser, 1, changeOthersAffiliation},
		{"watch the server's state", byUser, 1, watchServer},
		{"set the answer mode", byUser, 1, setAnswerMode},
		{"cross an area", byUser, 2, crossArea},
		{"activate or take over an alias", byUser, 3, activateAlias},
		{"deactivate an alias", byUser, 6, deactivateAlias},
		{"bind an alias", byUser, 6, bindAlias},
		{"list another user's aliases", byUser, 1, listAliases},
		{"create a regroup", byUser, 2, createRegroup},
		{"remove a regroup", byUser, 6, removeRegroup},
		{"transmit", byUser, 20, transmit},
		{"send a large frame", byUser, 6, sendLargeFrame},
		{"ask the queue position", byUser, 20, askQueuePosition},
		{"end a transmission", byUser, 8, endTransmission},
		{"start or stop another user's transmission", byUser, 3, askForAnother},
		{"receive", byUser, 20, receive},
		{"end a reception", byUser, 8, endReception},
		{"say that the network changed", byUser, 1, networkChanged},
		{"close", byUser, 1, closeClient},

		{"stall a callback", byDevice, 1, stallCallback},
		{"restart", byDevice, 1, restart},

		{"revoke", byServer, 10, revoke},
		{"end a transmission at the server", byServer, 5, serverEndsTransmission},
		{"start a transmission remotely", byServer, 3, startRemotely},
		{"stop a reception at the server", byServer, 12, serverStopsReception},
		{"hang up at the server", byServer, 3, serverHangsUp},
		{"configure location reports", byServer, 1, configureLocation},
		{"ask for the location", byServer, 1, requestLocation},
		{"withdraw an alias", byServer, 5, withdrawAlias},
		{"remove a regroup at the server", byServer, 3, serverRemovesRegroup},
		{"change the directory", byServer, 8, changeDirectory},

		{"crash", byFault, 2, crash},
		{"change the address", byFault, 2, changeAddress},
		{"spoil a link", byFault, 6, spoilLink},
		{"partition", byFault, 3, partition},
		{"narrow a path", byFault, 1, narrowPath},
		{"spoil a disk", byFault, 3, spoilDisk},
		{"reset connections", byFault, 2, resetConnections},
		{"restart the server", byFault, 1, restartServer},
		{"silence the server", byFault, 1, silenceServer},
		{"heal", byFault, 4, heal},
	}
}

// weighted leaves some actions out of a seed and favours others, which reaches deeper than an even mix.
// One seed in six has no faults.
func weighted(d dice) []action {
	table, faultless := actions(), d.IntN(6) == 0
	for i := range table {
		if table[i].weight *= pick(d, 0, 1, 1, 1, 1, 4); faultless && table[i].actor == byFault {
			table[i].weight = 0
		}
	}
	return table
}

// turn is an action under way: whose it is, and its random numbers.
type turn struct {
	dice
	*world
	app        *app
	inCallback bool
}

func (w *world) act(d dice) {
	u := pick(d, w.users...)
	t := &turn{dice: d.fork(), world: w, app: u.app}
	switch {
	case !slices.Contains(w.running(), t.app) && d.chance(50):
		restart(t) // otherwise the closed client is asked for things
	case d.chance(12):
		t.inCallback = true
		w.locked(func() { t.app.planned = t.play })
	default:
		t.play()
	}
	if d.chance(80) {
		synctest.Wait() // otherwise the action races with the frames that follow
	}
}

// play runs the first action drawn that has something to act on.
func (t *turn) play() {
	total := 0
	for _, a := range t.actions {
		total += a.weight
	}
	for range 20 {
		draw := t.IntN(total)
		a := t.actions[slices.IndexFunc(t.actions, func(a action) bool { draw -= a.weight; return draw < 0 })]
		if t.inCallback && a.actor != byUser || !a.run(t) {
			continue
		}
		t.locked(func() {
			t.tally["action: "+a.name]++
			if t.inCallback {
				t.tally["action in a callback"]++
			}
		})
		return
	}
}

func (t *turn) say(who, format string, args ...any) {
	t.locked(func() { t.tell(who, format, args...) })
}

// choose picks one that fits of the things that an app has been told of. Now and then it is any at all:
// a handle that is stale must do no harm.
func choose[T interface{ ended() bool }](t *turn, from *[]T, fits func(T) bool) (chosen T, ok bool) {
	careless := t.chance(3)
	t.locked(func() {
		fitting := slices.DeleteFunc(slices.Clone(*from), func(item T) bool {
			return !careless && (item.ended() || fits != nil && !fits(item))
		})
		if ok = len(fitting) > 0; ok {
			chosen = pick(t.dice, fitting...)
		}
	})
	return chosen, ok
}

func (t *turn) group() string { return pick(t.dice, fire, fire, fire, rescue) }

func (t *turn) otherUser() *user {
	return t.users[(slices.Index(t.users, t.app.user)+1+t.IntN(len(t.users)-1))%len(t.users)]
}

// stamp sets a time of the ledgers to now, unless it is set.
func (t *turn) stamp(when *time.Time) {
	t.locked(func() {
		if when.IsZero() {
			*when = time.Now()
		}
	})
}
