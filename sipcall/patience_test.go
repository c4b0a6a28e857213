package sipcall_test

import (
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// never is the delay of a server that is gone.
const never = -1

// tardy is a registered device whose server takes its time.
type tardy struct {
	*device
	offline atomic.Pointer[time.Time] // when the agent first went offline
}

func withTardy(t *testing.T, test func(d *tardy)) {
	t.Helper()
	d := &tardy{}
	edit := func(cfg *sipcall.Config) {
		cfg.Handler.OnOffline = func(error) { d.offline.CompareAndSwap(nil, new(time.Now())) }
	}
	withDevice(t, edit, func(inner *device) {
		d.device = inner
		d.admit(d.want("REGISTER"))
		d.serve(0, time.Second) // the subscription to the registration
		test(d)
	})
}

// serve answers each request after the delay, for a time. It returns what came, retransmissions too.
func (d *tardy) serve(delay, duration time.Duration) (came []*message.Message) {
	d.Helper()
	end := time.Now().Add(duration)
	d.check(d.conn.SetReadDeadline(end))
	for buf := make([]byte, 64<<10); ; {
		n, _, err := d.conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			return came
		}
		req, err := message.Parse(slices.Clone(buf[:n]))
		d.check(err)
		came = append(came, req)
		if delay != never {
			d.respondIn(delay, req)
		}
	}
}

func (d *tardy) respondIn(delay time.Duration, req *message.Message) {
	status := 200
	if req.Method == "SUBSCRIBE" {
		status = 489
	}
	time.AfterFunc(delay, func() { d.respond(req, status, "SIP-ETag: e1") })
}

// getUsedToSlowness has the server take 4 s to respond, until the agent's next request is a keep-alive.
func (d *tardy) getUsedToSlowness() {
	d.Helper()
	const delay = 4 * time.Second
	d.respondIn(delay, d.want("OPTIONS"))
	d.serve(delay, 3*delay+time.Second)
}

func (d *tardy) alert() {
	d.loop.Do(func() { d.agent.SendAlert(fire, sipcall.Urgency{Alert: xmlbody.True}, nil) })
}

func (d *tardy) wantOfflineAfter(since time.Time, want time.Duration) {
	d.Helper()
	at := d.offline.Load()
	if at == nil {
		d.Fatalf("still online, want offline after %v", want)
	}
	equal(d.peer, "offline after", at.Sub(since), want)
}

// transactionsOf counts the requests of a method without their retransmissions.
func transactionsOf(method string, came []*message.Message) int {
	branches := map[string]bool{}
	for _, m := range came {
		if m.Method == method {
			branches[m.Via().Branch()] = true
		}
	}
	return len(branches)
}

func TestASlowServerGetsOneRegisterAndKeepsItsClient(t *testing.T) {
	for _, delay := range []time.Duration{1500 * time.Millisecond, 3 * time.Second, 7 * time.Second, 15 * time.Second} {
		withTardy(t, func(d *tardy) {
			registers := transactionsOf("REGISTER", d.serve(delay, 115*time.Second))
			if registers != 1 || d.offline.Load() != nil {
				d.Errorf("with a delay of %v: %d REGISTERs, offline at %v", delay, registers, d.offline.Load())
			}
		})
	}
}

func TestALateResponseToAProbeThatWasGivenUpLetsTheNextRegisterSucceed(t *testing.T) {
	withTardy(t, func(d *tardy) {
		registers := transactionsOf("REGISTER", d.serve(20*time.Second, 110*time.Second))
		var online bool
		d.loop.Do(func() { online = d.agent.Online() })
		if registers != 1 || !online {
			d.Errorf("%d REGISTERs, online %v", registers, online)
		}
	})
}

func TestRFC3261_17_1_1_1_NoRetransmissionComesBeforeASlowServerCanRespond(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.getUsedToSlowness()
		probe := d.want("OPTIONS")
		again := d.wantAfter("OPTIONS", 7500*time.Millisecond, 7500*time.Millisecond)
		equal(d.peer, "the transaction", again.Via().Branch(), probe.Via().Branch())
	})
}

func TestTheEndOfAnOutageDelaysNoRetransmission(t *testing.T) {
	withTardy(t, func(d *tardy) {
		probe := d.want("OPTIONS")
		d.serve(never, 12*time.Second)
		d.respond(probe, 200)
		d.want("REGISTER")
		d.wantAfter("REGISTER", 500*time.Millisecond, 500*time.Millisecond)
	})
}

func TestAServerThatIsPromptAgainIsGivenUpAsSoonAsEver(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.getUsedToSlowness()
		d.respond(d.want("OPTIONS"), 200)
		d.want("OPTIONS")
		sent := time.Now()
		d.serve(never, 30*time.Second)
		d.wantOfflineAfter(sent, 16*time.Second)
	})
}

func TestASlowServerThatFallsSilentIsGivenUp(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.getUsedToSlowness()
		d.want("OPTIONS")
		sent := time.Now()
		d.serve(never, 30*time.Second)
		d.wantOfflineAfter(sent, (16+2*4)*time.Second)
	})
}

func TestAnAlertHasNoPatienceWithASlowServer(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.getUsedToSlowness()
		d.serve(never, 5*time.Second) // the last responses arrive
		sent := time.Now()
		d.alert()
		d.wantAfter("MESSAGE", 0, 300*time.Millisecond) // it tries TCP first
		d.wantAfter("MESSAGE", 500*time.Millisecond, 500*time.Millisecond)
		d.serve(never, 10*time.Second)
		d.wantOfflineAfter(sent, 5800*time.Millisecond)
	})
}

func TestAnAlertBringsBackTheRetransmissionsOfARequestUnderWay(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.getUsedToSlowness()
		probe := d.want("OPTIONS")
		d.alert()
		isProbe := func(m *message.Message) bool { return m.Via().Branch() == probe.Via().Branch() }
		equal(d.peer, "sent again", slices.ContainsFunc(d.serve(never, time.Second), isProbe), true)
	})
}

func TestAStandingAlertHasNoPatienceWithASlowServer(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.getUsedToSlowness()
		d.loop.Do(func() { d.agent.SetAlertStanding(true) })
		d.want("PUBLISH")
		sent := time.Now()
		d.serve(never, 10*time.Second)
		d.wantOfflineAfter(sent, 3800*time.Millisecond)
	})
}

func TestThePathIsNotCheckedThroughALongQueue(t *testing.T) {
	withTardy(t, func(d *tardy) {
		isPadded := func(m *message.Message) bool { return m.Method == "OPTIONS" && m.Size() > 1300 }
		equal(d.peer, "checked while slow", slices.ContainsFunc(d.serve(4*time.Second, 11*time.Minute), isPadded), false)
		equal(d.peer, "checked afterwards", slices.ContainsFunc(d.serve(0, 11*time.Minute), isPadded), true)
		equal(d.peer, "offline", d.offline.Load(), nil)
	})
}

// The response reaches the loop only just after the timers that have become due, as when a process goes on.
func TestTimeInWhichTheProcessDidNotRunIsNoSilenceOfTheServer(t *testing.T) {
	withTardy(t, func(d *tardy) {
		probe := d.want("OPTIONS")
		time.Sleep(3 * time.Second)
		d.loop.Do(func() { time.Sleep(25 * time.Second) })
		time.Sleep(100 * time.Millisecond)
		d.respond(probe, 200)
		d.serve(0, 10*time.Second)
		equal(d.peer, "offline", d.offline.Load(), nil)
	})
}

func TestASleepCountsAgainstAProbe(t *testing.T) {
	withTardy(t, func(d *tardy) {
		d.want("OPTIONS")
		time.Sleep(3 * time.Second)
		woke := time.Now()
		d.loop.Do(func() { d.slept = time.Minute })
		d.loop.Do(func() {})
		d.wantOfflineAfter(woke, 0)
	})
}
