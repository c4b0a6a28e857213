package offnetwork_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var (
	seeds     = flag.Uint64("seeds", 20, "how many seeds TestSeeds runs")
	firstSeed = flag.Uint64("first", 1, "the first of them")
	story     = flag.Bool("story", false, "log each seed's steps and events")
)

// crew is whole clients of one group, who act at random on a link that loses, splits and heals. A seed fixes their steps
// and the faults, but not the clients' own random numbers.
type crew struct {
	*tunnel
	random          *rand.Rand
	members         []*officer
	maxTransmitters int // as configured, so 0 is the default
	faults          memnet.Faults
	picture         client.Frame
}

// officer is a device, and what its user has asked for.
type officer struct {
	*device
	user     string
	island   int
	vanished bool

	alerting bool
	calls    []*client.Call // that have not ended
	// declared is the call in which the user has asked for an emergency, until the user takes that back.
	declared *client.Call
	cameras  []*client.Transmission // that were not known to be over at the last frame
}

// tally counts what the seeds have put to the test.
type tally struct{ alerts, crowded, emergencies, streams int }

func TestSeeds(t *testing.T) {
	var sum tally
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := newCrew(&tunnel{T: t, net: memnet.New(seed), hosts: 1}, seed)
				for range 10 + c.random.IntN(25) {
					c.step()
				}
				c.comeToRest(&sum)
				c.checkAlerts(&sum)
				c.checkCall(&sum)
				c.checkStandDown()
				c.checkNewEmergency()
				c.checkClose()
			})
		})
	}
	t.Logf("checked %+v", sum)
	if *seeds >= 20 && min(sum.alerts, sum.crowded, sum.emergencies, sum.streams) == 0 {
		t.Error("a check has had nothing to judge")
	}
}

func newCrew(w *tunnel, seed uint64) *crew {
	c := &crew{tunnel: w, random: rand.New(rand.NewPCG(seed, 0)), faults: memnet.Faults{Delay: 2 * time.Millisecond}}
	c.picture = client.Frame{Data: firstFrame().Data[:1000]} // small enough for the lowest bit rate; nobody decodes it
	c.maxTransmitters = c.random.IntN(3)
	selfArbitration := c.random.IntN(4) == 0
	for i := range 3 + c.random.IntN(3) {
		user := fmt.Sprintf("sip:unit%d@example.org", i)
		d := w.device(user, func(cfg *client.Config, nearby *offnetwork.Config) {
			cfg.ManualAnswer, cfg.AutoReceive = c.random.IntN(4) == 0, c.random.IntN(2) == 0
			nearby.Groups[0].MaxTransmitters, nearby.Groups[0].SelfArbitration = c.maxTransmitters, selfArbitration
		})
		c.members = append(c.members, &officer{device: d, user: user, island: c.random.IntN(3)})
	}
	c.wire()
	return c
}

func (c *crew) tell(what ...any) {
	if *story {
		c.Log(time.Now().Format("04:05.000"), what)
	}
}

// wire gives each pair of devices the link that their islands call for.
func (c *crew) wire() {
	for i, a := range c.members {
		for _, b := range c.members[:i] {
			faults := c.faults
			faults.Partition = a.island != b.island || a.vanished || b.vanished
			c.net.SetFaultsBetween(a.host.Addr(), b.host.Addr(), faults)
		}
	}
}

func (c *crew) present() []*officer {
	return slices.DeleteFunc(slices.Clone(c.members), func(m *officer) bool { return m.vanished })
}

func oneOf[T any](c *crew, choices ...T) T { return choices[c.random.IntN(len(choices))] }

func (c *crew) step() {
	m := oneOf(c, c.present()...)
	switch c.random.IntN(10) {
	case 0:
		c.faults.Loss, c.faults.Duplication = oneOf(c, 0, 0.1, 0.5), oneOf(c, 0, 0.2)
		c.faults.Jitter = oneOf(c, 0, 30*time.Millisecond)
		c.tell("faults", c.faults.Loss, c.faults.Duplication, c.faults.Jitter)
	case 1, 2:
		islands := 1 + c.random.IntN(3)
		for _, m := range c.members {
			m.island = c.random.IntN(islands)
			c.tell(m.user, "is on island", m.island)
		}
	case 3:
		m.vanished = len(c.present()) > 2 && c.random.IntN(3) == 0
		c.tell(m.user, "vanishes:", m.vanished)
	default:
		c.act(m)
	}
	c.wire()
	c.pass(oneOf(c, 0, 50*time.Millisecond, 400*time.Millisecond, 2*time.Second, 15*time.Second))
}

// act does not wait for an outcome, and takes a refusal as the user would: the action was not possible just then.
func (c *crew) act(m *officer) {
	ctx, cancel := context.WithTimeout(c.Context(), time.Millisecond)
	defer cancel()
	action := oneOf(c, "alert", "cancel", "stand down", "call", "call", "call", "accept", "hang up", "upgrade", "downgrade", "transmit", "end")
	c.tell(m.user, action)
	switch action {
	case "alert":
		_ = m.RaiseAlert(ctx, fire)
		m.alerting = true
	case "cancel":
		_ = m.CancelAlert(ctx, fire)
		m.alerting = false
	case "stand down":
		_ = m.StandDown(ctx)
		m.alerting, m.declared = false, nil
	case "call":
		c.call(m)
	default:
		if len(m.calls) > 0 {
			m.actIn(ctx, oneOf(c, m.calls...), action)
		}
	}
}

func (c *crew) call(m *officer) {
	options := client.CallOptions{
		Priority: oneOf(c, client.Normal, client.Normal, client.Normal, client.ImminentPeril, client.Emergency),
		Alert:    c.random.IntN(10) == 0, Transmit: c.random.IntN(2) == 0, Broadcast: c.random.IntN(8) == 0,
	}
	if options.Alert {
		options.Priority = client.Emergency
	}
	call, err := m.Place(client.GroupCall, fire, options)
	c.tell(options.Priority, "alert", options.Alert, "transmit", options.Transmit, "broadcast", options.Broadcast, err)
	m.alerting = m.alerting || options.Alert
	if options.Priority == client.Emergency {
		check(c.T, err)
		m.declared = call
	}
}

func (m *officer) actIn(ctx context.Context, call *client.Call, action string) {
	switch action {
	case "accept":
		_ = call.Accept(ctx)
	case "hang up":
		_ = call.Hangup(ctx)
		m.takeBack(call)
	case "upgrade":
		_ = call.Upgrade(ctx, toEmergency)
		if !call.Broadcast() {
			m.declared = call
		}
	case "downgrade":
		if call.Downgrade(ctx, client.PriorityOptions{}) == nil {
			m.takeBack(call)
		}
	case "transmit":
		_, _ = call.RequestTransmission(client.TransmitOptions{})
	case "end":
		if camera := call.Transmission(); camera != nil {
			_ = camera.End(m.t.Context()) // an early end of its context would drop the frames that wait
		}
	}
}

func (m *officer) takeBack(call *client.Call) {
	if m.declared == call {
		m.declared = nil
	}
}

// pass lets time go by, while every camera writes a frame every two seconds, with or without permission.
func (c *crew) pass(d time.Duration) {
	for end := time.Now().Add(d); ; {
		settle(min(time.Until(end), 2*time.Second))
		for _, m := range c.members {
			c.follow(m)
			c.shoot(m)
		}
		if !time.Now().Before(end) {
			return
		}
	}
}

// follow reads a device's events, and checks that its user's emergency stands.
func (c *crew) follow(m *officer) {
	for _, event := range taken[client.Event](m.device) {
		c.tell(m.user, fmt.Sprintf("%T%+v", event, event))
		switch e := event.(type) {
		case client.IncomingCall:
			m.calls = append(m.calls, e.Call)
		case client.OutgoingCall:
			m.calls = append(m.calls, e.Call)
		case client.CallEnded:
			m.calls = slices.DeleteFunc(m.calls, func(call *client.Call) bool { return call == e.Call })
			if e.Err != nil {
				c.Errorf("%s's call has failed: %v", m.user, e.Err)
			}
		case client.TransmissionChanged:
			if !slices.Contains(m.cameras, e.Transmission) {
				m.cameras = append(m.cameras, e.Transmission)
			}
		case client.Problem:
			c.Errorf("%s has a problem: %v", m.user, e.Err)
		}
	}
	if call := m.declared; call != nil && (call.Priority() != client.Emergency || !slices.Contains(m.calls, call) || !m.State().Emergency) {
		c.Fatalf("%s's emergency is lost: its call is %v at %v", m.user, call.Stage(), call.Priority())
	}
}

// shoot writes a frame to each camera, and returns the calls in which one has been taken.
func (c *crew) shoot(m *officer) (sending []*client.Call) {
	picture := c.picture
	picture.PTS = time.Duration(time.Now().UnixNano())
	m.cameras = slices.DeleteFunc(m.cameras, func(camera *client.Transmission) bool {
		isOver := isClosed(camera.Done()) || isClosed(camera.Call().Done())
		if camera.WriteFrame(picture) == nil {
			sending = append(sending, camera.Call())
			if isOver {
				c.Errorf("%s's camera sends after its end", m.user)
			}
		}
		return isOver
	})
	return sending
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

// groupCall returns the group's call, if the user is in it.
func (m *officer) groupCall() *client.Call {
	for _, call := range m.calls {
		if !call.Broadcast() && call.Stage() == client.StageEstablished {
			return call
		}
	}
	return nil
}

func (c *crew) transmitters() (users []string) {
	for _, m := range c.present() {
		if slices.Contains(c.shoot(m), m.groupCall()) {
			users = append(users, m.user)
		}
	}
	return users
}

// allowed returns how many of some users may transmit. By default that is one, or up to four who are in danger.
func (c *crew) allowed(users []string) int {
	if c.maxTransmitters > 0 {
		return c.maxTransmitters
	}
	inDanger := slices.DeleteFunc(c.present(), func(m *officer) bool { return !m.State().Emergency || !slices.Contains(users, m.user) })
	return min(max(len(inDanger), 1), 4)
}

// comeToRest has most members call and ask to transmit, so that a split link has too many calls and transmitters, and
// then heals it.
func (c *crew) comeToRest(sum *tally) {
	for _, m := range c.present() {
		if c.random.IntN(4) > 0 {
			c.tell(m.user, "calls and transmits")
			must(m.Place(client.GroupCall, fire, client.CallOptions{Transmit: true}))(c.T)
		}
	}
	c.pass(time.Second)
	if users := c.transmitters(); len(users) > c.allowed(users) {
		sum.crowded++
	}
	c.tell("the link heals")
	c.faults = memnet.Faults{Delay: 2 * time.Millisecond}
	for _, m := range c.members {
		m.island = 0
	}
	c.wire()
	c.pass(40 * time.Second)
}

// checkAlerts wants everyone to list the alerts of the users in reach, and no other.
func (c *crew) checkAlerts(sum *tally) {
	var want []string
	for _, m := range c.present() {
		if m.alerting {
			want = append(want, m.user)
		}
	}
	sum.alerts += len(want)
	for _, m := range c.present() {
		var got []string
		for _, alert := range m.State().Alerts {
			got = append(got, alert.User)
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			c.Errorf("%s lists the alerts of %v, want %v", m.user, got, want)
		}
	}
}

// checkCall wants those in a call to share one, with one priority and no more transmitters than are allowed.
func (c *crew) checkCall(sum *tally) {
	transmitters := c.transmitters()
	if allowed := c.allowed(transmitters); len(transmitters) > allowed {
		c.Errorf("%v transmit, and %d may", transmitters, allowed)
	}
	priorities := map[client.Priority]bool{}
	for _, m := range c.present() {
		call := m.groupCall()
		if call == nil {
			continue
		}
		priorities[call.Priority()] = true
		if m.declared != nil {
			sum.emergencies++
		}
		var got []string
		for _, stream := range call.Streams() {
			got = append(got, stream.User())
		}
		slices.Sort(got)
		want := slices.DeleteFunc(slices.Clone(transmitters), func(user string) bool { return user == m.user })
		sum.streams += len(want)
		if !slices.Equal(got, want) {
			c.Errorf("%s has the streams of %v, want %v", m.user, got, want)
		}
	}
	if len(priorities) > 1 {
		c.Errorf("the call has the priorities %v", priorities)
	}
}

// checkStandDown wants nothing left of the users' emergencies. That of a user who has vanished rightly stands.
func (c *crew) checkStandDown() {
	for _, m := range c.present() {
		c.tell(m.user, "stands down")
		m.alerting, m.declared = false, nil
		check(c.T, m.StandDown(c.Context()))
	}
	c.pass(refreshed)
	c.checkAlerts(new(tally))
	for _, m := range c.present() {
		call := m.groupCall()
		isUrgent := call != nil && call.Priority() != client.Normal && len(c.present()) == len(c.members)
		if isUrgent || m.State().Emergency {
			c.Errorf("after all have stood down, %s's call is urgent: %v, and the user in an emergency: %v", m.user, isUrgent, m.State().Emergency)
		}
	}
}

// checkNewEmergency wants everyone to have the stream of a user in danger within a second, whatever went before.
func (c *crew) checkNewEmergency() {
	caller := oneOf(c, c.present()...)
	c.tell(caller.user, "is in danger")
	must(caller.Place(client.GroupCall, fire, client.CallOptions{Priority: client.Emergency, Transmit: true}))(c.T)
	c.pass(time.Second)
	isCallers := func(s *client.Stream) bool { return s.User() == caller.user }
	for _, m := range c.present() {
		call := m.groupCall()
		if m != caller && (call == nil || !slices.ContainsFunc(call.Streams(), isCallers)) {
			c.Errorf("%s lacks the stream of %s, who is in danger", m.user, caller.user)
		}
	}
}

// checkClose wants no socket, call or camera left. The bubble finds a goroutine that is.
func (c *crew) checkClose() {
	for _, m := range c.members {
		m.declared = nil
		_ = m.Close() // which names an alert that nobody has heard
		c.follow(m)
		if sockets, sending := m.host.OpenSockets(), c.shoot(m); sockets+len(sending)+len(m.calls) > 0 {
			c.Errorf("%s has %d sockets, %d cameras and %d calls after Close", m.user, sockets, len(sending), len(m.calls))
		}
	}
}
