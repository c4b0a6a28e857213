package simulation

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"sync"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	fire   = "sip:fire@example.org"
	rescue = "sip:rescue@example.org"
	// drill is a group that no action touches, for the last call of a seed.
	drill = "sip:drill@example.org"
)

var serverAddr = netip.MustParseAddrPort("192.0.2.1:5060")

func groups() []string { return []string{fire, rescue} }

// world is one seed's network, server and users, and the record of what they do.
type world struct {
	seed    uint64
	secure  bool
	began   time.Time
	net     *memnet.Net
	calm    memnet.Faults // a link without faults still takes time
	server  *clienttest.Server
	options clienttest.Options // the server's
	users   []*user
	actions []action // with this seed's weights

	recordings []string // their URLs
	edition    string   // of the directory, if the server has one

	mu         sync.Mutex
	owners     map[netip.Addr]*user
	apps       []*app // every run of every user's client
	cameras    []*transmission
	record     record
	keyholder  *keyholder // in a secure seed
	story      []line
	packets    []client.Packet
	violations []string
	tally      tally
	regroupIDs []string // the oldest first
	regroups   map[string]*regroup
	withdrawn  map[string]time.Time // by alias: when the server last took it from anyone
	wire
}

// user is what outlives a client: the account, the device's address and its disk.
type user struct {
	name, id string
	column   netip.AddrPort // in a ladder
	account  clienttest.User
	cfg      client.Config
	disk     *disk

	// Under the world's lock.
	host            *memnet.Host
	app             *app
	alerts          map[string]*ownAlert // by group
	unsaved         []period             // of the runs that have ended
	remoteStarts    int                  // that anyone has asked for
	startedRemotely time.Time            // when the last of them was asked for
	mandated        bool                 // another user has asked for a mandatory change of its affiliations
	shownOutside    map[string]bool      // the groups that the server has shown other users to lack it, since then
	wishes
}

func newWorld(seed uint64, secure bool) *world {
	return &world{
		seed: seed, secure: secure, owners: map[netip.Addr]*user{}, record: newRecord(), wire: newWire(), tally: tally{},
		regroups: map[string]*regroup{}, withdrawn: map[string]time.Time{},
	}
}

// dice gives each step numbers of its own, so that a rerun which strays in one step is not lost for all.
func (w *world) dice(step int) dice { return dice{rand.New(rand.NewPCG(w.seed, uint64(step)))} }

func (w *world) run() {
	w.build(w.dice(0))
	defer w.closeAll()
	for step, steps := 1, w.dice(-2).steps(); step <= steps && !w.failed(); step++ {
		d := w.dice(step)
		w.act(d)
		w.pass(d.pause())
	}
	for _, phase := range []func(dice){w.quieten, w.checkAgreement, w.checkNewCall} {
		if !w.failed() {
			phase(w.dice(-1))
		}
	}
}

// pass lets time go by, and checks the invariants. Every camera is then tried, with permission or without.
func (w *world) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
	for _, a := range w.running() {
		state := a.State()
		w.locked(func() {
			a.checkAnnexG(state)
			a.checkAlerts(state)
			a.checkCalls(state)
		})
	}
	w.locked(w.checkRequests)
	w.film()
}

func (w *world) build(d dice) {
	w.began, w.net = time.Now(), memnet.New(w.seed)
	w.calm = memnet.Faults{Delay: d.between(time.Millisecond, 40*time.Millisecond)}
	if d.chance(10) {
		w.calm.MTU = pick(d, 1400, 1280)
	}
	w.net.SetFaults(w.calm)
	w.actions = weighted(d)
	options := w.drawServer(d)
	names := []string{"unit7", "dispatch", "unit9"}[:pick(d, 2, 2, 3)]
	for _, name := range names {
		u := account(d, "sip:"+name+"@example.org")
		if w.secure { // the KMS knows a user by its token
			u.Token, u.Deny = client.Secret("token-"+name), clienttest.Denials{}
		}
		options.Users = append(options.Users, u)
	}
	if !w.secure && d.chance(8) {
		w.edition = "edition 1"
		options.Directory = drawDirectory(d, options.Users, w.edition)
	}
	w.options = options
	w.server = mustSucceed(clienttest.Start(options))
	if w.secure {
		w.keyholder = newKeyholder(w.server, w.server.Config(unit7).PSI, options.ClockOffset)
	}
	for i, name := range names {
		w.addUser(d, name, options.Users[i])
	}
	for _, u := range w.users {
		w.launch(u)
		if d.chance(70) { // a later run has no position at first, but must keep that of its alert
			setLocation(&turn{dice: d, world: w, app: u.app})
		}
	}
	w.pass(pick(d, 0, time.Second, time.Second, time.Second))
	// These set the scene for other actions, which a short seed would seldom reach otherwise.
	for _, opening := range []func(*turn) bool{createRegroup, activateAlias} {
		if d.chance(12) {
			opening(&turn{dice: d.fork(), world: w, app: pick(d, w.users...).app})
			w.pass(time.Second)
		}
	}
}

func account(d dice, id string) clienttest.User {
	u := clienttest.User{ID: id, Password: pick[client.Secret](d, "", "", "", "password"), Token: pick[client.Secret](d, "", "token")}
	if d.chance(25) {
		u.Deny = clienttest.Denials{
			Emergency: d.chance(25), CancelEmergency: d.chance(25), Peril: d.chance(25), CancelPeril: d.chance(25),
			Alert: d.chance(25), CancelAlert: d.chance(25), PrivateCalls: d.chance(25), Transmit: d.chance(25),
			Aliases: d.chance(10), AliasTakeOver: d.chance(25), AdHoc: d.chance(10), Regroup: d.chance(10),
		}
	}
	return u
}

func (w *world) addUser(d dice, name string, account clienttest.User) {
	u := &user{name: name, id: account.ID, account: account, cfg: w.server.Config(account.ID), alerts: map[string]*ownAlert{}}
	u.disk = newDisk(pick(d, 0, 0, d.between(time.Millisecond, slowestSave)))
	u.wishes = newWishes()
	u.cfg.Transport, u.cfg.Groups = pick(d, client.UDP, client.TCP), []string{fire, rescue, drill}
	u.cfg.ManualAnswer, u.cfg.AutoReceive, u.cfg.Media.NoAudio = d.chance(40), d.chance(50), d.chance(70)
	u.cfg.MaxCalls, u.cfg.OneSocket, u.cfg.WatchParticipants = pick(d, 0, 0, 2), d.chance(15), d.chance(10)
	u.cfg.Control.VideoSSRCField24 = w.options.Habits.VideoSSRCField24 && d.chance(50) // else the client finds out
	if w.options.Habits.OneClientPerUser {                                             // a run that cannot read its disk would have a new ID, and be shut out
		u.cfg.ClientID = fmt.Sprintf("urn:uuid:00000000-0000-4000-8000-%012d", len(w.users))
	}
	u.shownOutside = map[string]bool{}
	for _, group := range u.cfg.Groups {
		u.alerts[group] = &ownAlert{}
	}
	for number := range maxRegroups {
		u.alerts[regroupID(number+1)] = &ownAlert{}
	}
	w.locked(func() {
		w.newAddress(u)
		u.column = netip.AddrPortFrom(u.host.Addr(), serverAddr.Port())
		w.tell(name, "%s, manual answer %v, receives all %v, saves in %v, denied %+v",
			u.cfg.Transport, u.cfg.ManualAnswer, u.cfg.AutoReceive, u.disk.latency, account.Deny)
	})
	w.users = append(w.users, u)
}

// newAddress moves a user to a new host, and cuts the old one off for good. It needs the lock.
func (w *world) newAddress(u *user) {
	if u.host != nil {
		w.net.SetFaultsBetween(u.host.Addr(), serverAddr.Addr(), memnet.Faults{Partition: true})
	}
	u.host = w.net.Host(netip.AddrFrom4([4]byte{192, 0, 2, byte(2 + len(w.owners))}))
	w.owners[u.host.Addr()] = u
}

// running lists the clients that nobody has begun to close.
func (w *world) running() (apps []*app) {
	w.locked(func() {
		for _, u := range w.users {
			if u.app != nil && u.app.closing.IsZero() {
				apps = append(apps, u.app)
			}
		}
	})
	return apps
}
