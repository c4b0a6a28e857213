package transport

import (
	"errors"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// probePadding makes a probe fill an Ethernet packet. It goes in From, so that the response has it too.
	probePadding = 1300
	// firstProbeWait covers two sends of a probe, and secondProbeWait three.
	firstProbeWait  = 2 * T1
	secondProbeWait = 3*T1 + 100*time.Millisecond
	// pathCheckLimit ends a check of a peer that does not answer.
	pathCheckLimit = 8 * time.Second
)

// ErrPathMTU says that a path passes small datagrams and silently drops large ones.
var ErrPathMTU = errors.New("the path to the server drops large datagrams")

// PathCheck finds out whether large datagrams are lost between us and a peer, in either direction, while TCP
// works. It sends a small probe, then a large one, and if only the first is answered, one by TCP. The answer to
// any large datagram ends it.
type PathCheck struct {
	e        *Endpoint
	to       Peer
	newProbe func() *message.Message
	done     func(useTCP bool)
	// routine says that nothing is known to be lost, so TCP is better only if it carries large messages.
	routine bool
	passed  bool

	probes      []*ClientTx
	wait, limit *loop.Timer
}

// CheckPath starts a check, and tells done whether the peer is better reached by TCP. Unless a request has gone
// unanswered, it begins with a large probe, which is all that a healthy path sees.
func (e *Endpoint) CheckPath(to Peer, unanswered bool, newProbe func() *message.Message, done func(useTCP bool)) *PathCheck {
	c := &PathCheck{e: e, to: to, newProbe: newProbe, done: done, routine: !unanswered}
	c.limit = e.cfg.Loop.After(pathCheckLimit, func() { c.finish(false) })
	if c.routine {
		c.probeLarge(firstProbeWait, c.probeSmall)
	} else {
		c.probeSmall()
	}
	return c
}

// Running reports whether a check, which may be nil, is under way.
func (c *PathCheck) Running() bool { return c != nil && c.limit.Running() }

// Passed reports whether a large datagram was answered. A check that ends on UDP without that has shown nothing.
func (c *PathCheck) Passed() bool { return c.passed }

// Stop ends a check, which may be nil, and does not call done.
func (c *PathCheck) Stop() {
	if c == nil {
		return
	}
	c.limit.Stop()
	c.wait.Stop()
	for _, tx := range c.probes {
		tx.Abandon()
	}
	c.probes = nil
}

func (c *PathCheck) finish(useTCP bool) {
	c.Stop()
	if c.routine || !c.passed { // the request that has gone unanswered may be larger than the probe
		c.e.path.passesLarge = c.passed
	}
	c.done(useTCP)
}

func (c *PathCheck) probeSmall() {
	sent := time.Now()
	c.sendDatagram(c.newProbe(), func() { c.probeLarge(secondProbeWait+time.Since(sent), c.probeTCP) })
}

func (c *PathCheck) probeLarge(wait time.Duration, onSilence func()) {
	c.sendDatagram(padded(c.newProbe()), func() {
		c.passed = true
		c.finish(false)
	})
	c.wait = c.e.cfg.Loop.After(wait, onSilence)
}

func (c *PathCheck) probeTCP() {
	probe := c.newProbe()
	if c.routine {
		probe = padded(probe)
	}
	if c.e.closed() {
		return
	}
	c.to = c.e.protected.reroute(c.to)
	c.e.borrowStream(c.to)
	c.probes = append(c.probes, c.e.Request(probe, c.to.over(TCP), func(_ *message.Message, err error) { c.finish(err == nil) }))
}

// sendDatagram sends a probe by UDP, whatever its size. Any response is an answer.
func (c *PathCheck) sendDatagram(probe *message.Message, onAnswer func()) {
	var tx *ClientTx
	tx = c.e.request(probe, c.to, 0, func(_ *message.Message, err error) {
		tx.Abandon()
		if err == nil {
			onAnswer()
		}
	})
	c.probes = append(c.probes, tx)
}

func padded(probe *message.Message) *message.Message {
	probe.Set("From", probe.Get("From")+";padding="+strings.Repeat("x", probePadding))
	return probe
}

// FailDatagramRequests ends the requests that await a response over UDP, so that their senders can use TCP.
func (e *Endpoint) FailDatagramRequests(err error) {
	for _, tx := range e.clients {
		if _, byUDP := tx.link.(datagramLink); byUDP && !tx.proceeding && tx.onResponse != nil {
			tx.fail(err)
		}
	}
}
