package scripted

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

const (
	// shortestTimer is less than any of T100 to T104, so a copy that comes sooner is not a retransmission.
	shortestTimer = 100 * time.Millisecond
	// inFlight is how long a packet may still arrive after the message that forbids it has left.
	inFlight = 250 * time.Millisecond
)

// Control is a control message from the client.
type Control struct {
	tcmsg.Message
	Packet network.Packet

	implicit bool      // it stands for the request in an offer
	answered time.Time // when the bench next sent something
}

type control struct {
	inbox []*Control // those that no step has expected yet
	taken []*Control // those that a step has expected, by which retransmissions are recognised
}

func (b *Bench) onControl(p network.Packet) {
	messages, err := tcmsg.Parse(p.Data)
	if err != nil {
		b.fail(fmt.Errorf("a malformed control message: %w", err))
	}
	for _, m := range messages {
		if len(b.plane.control.inbox) == maxWaiting {
			b.fail(errFlood)
			return
		}
		b.plane.control.inbox = append(b.plane.control.inbox, &Control{Message: b.Habits.ReadControl(m), Packet: p})
	}
	b.wake()
}

// implicitRequest notes the request in an offer, which the client may repeat as a Transmission Request.
func (c *control) implicitRequest() {
	c.taken = append(c.taken, &Control{Packet: network.Packet{Time: time.Now()}, implicit: true})
}

// original returns the message of which m is a retransmission, or nil.
func (c *control) original(m *Control) *Control {
	for _, earlier := range slices.Backward(c.taken) {
		repeatsImplicit := earlier.implicit && m.Type == tcmsg.TransmissionRequest
		same := earlier.Message == m.Message || repeatsImplicit
		if same && m.Type != tcmsg.Ack && m.Packet.Time.Sub(earlier.Packet.Time) >= shortestTimer {
			return earlier
		}
	}
	return nil
}

func (c *control) isRetransmission(m *Control) bool { return c.original(m) != nil }

// crossedItsAnswer reports a retransmission that may have left before the client had the bench's answer.
func (c *control) crossedItsAnswer(m *Control) bool {
	original := c.original(m)
	return original != nil && m.Packet.Time.Before(original.answered.Add(inFlight))
}

// SendControl sends a control message to the address in the client's SDP. A grant permits RTP on its SSRC.
func (b *Bench) SendControl(m tcmsg.Message) (p network.Packet, err error) {
	err = b.do(func() error {
		theirs, ok := line(b.call.theirs, sdp.Application)
		if !ok || theirs.Control == nil {
			return fmt.Errorf("cannot send %v: the client has given no control address", m.Type)
		}
		m.SSRC = ControlSSRC
		if theirs.Control.TransmissionSSRC != nil {
			m.SSRC = *theirs.Control.TransmissionSSRC
		}
		if b.Habits.NoEndNotify && m.Type == tcmsg.TransmissionEndNotify {
			m = tcmsg.Message{Type: tcmsg.TransmissionIdle, SSRC: m.SSRC}
		}
		data, err := b.Habits.WriteControl(m)
		if err != nil {
			return err
		}
		for _, taken := range b.plane.control.taken {
			if taken.answered.IsZero() {
				taken.answered = time.Now()
			}
		}
		_, ssrc := m.SSRCs()
		if ssrc.Present {
			b.call.senders[ssrc.Value] = m.Sender()
		}
		switch m.Type {
		case tcmsg.TransmissionGranted:
			b.plane.video.permit(ssrc)
		case tcmsg.TransmissionRevoked, tcmsg.TransmissionEndRequest:
			b.plane.video.withdraw()
		}
		p, err = b.writePacket(controlSocket, data, b.PSI, theirs.RTP())
		return err
	})
	return p, err
}

// ExpectControl waits for the client's next control message, which must be of that type. After a wrong
// one it returns that message with the error.
func (b *Bench) ExpectControl(want tcmsg.Type) (m *Control, err error) {
	c := &b.plane.control
	err = b.await(b.Patience, func() error {
		c.inbox = slices.DeleteFunc(c.inbox, func(m *Control) bool { return m.Type != want && c.isRetransmission(m) })
		if len(c.inbox) == 0 {
			return errNotYet
		}
		m = c.inbox[0]
		if m.Type != want {
			return fmt.Errorf("expected %v, got %v", want, m.Type)
		}
		c.inbox = c.inbox[1:]
		c.taken = append(c.taken, m)
		if want == tcmsg.TransmissionEndRequest {
			b.plane.video.withdraw()
		}
		if theirs, _ := line(b.call.theirs, sdp.Application); m.Packet.From != theirs.RTP() {
			return fmt.Errorf("%v came from %v, but the client's SDP says %v", want, m.Packet.From, theirs.RTP())
		}
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected %v, got nothing in %v", want, b.Patience)
	}
	return m, err
}
