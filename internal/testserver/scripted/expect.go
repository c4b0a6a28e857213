package scripted

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Expect waits for the client's next SIP message, which must have that name (see Send). After a wrong one
// it returns that message with the error.
func (b *Bench) Expect(name string) (*Message, error) {
	m, err := b.next(name)
	if err == nil && m.Name() != name {
		err = fmt.Errorf("expected %s, got %s", name, m.Name())
	}
	return m, err
}

// Optional is Expect for a message that the client may leave out. It returns nil if another comes next.
func (b *Bench) Optional(name string) (*Message, error) {
	m, err := b.next(name)
	if err != nil || m.Name() != name {
		return nil, err
	}
	return m, nil
}

// Comes waits for the client's next SIP message, takes nothing, and reports whether one came with that name.
func (b *Bench) Comes(name string) (comes bool, err error) {
	err = b.await(b.Patience, func() error {
		i := b.nextInTurn(name)
		if i < 0 {
			return errNotYet
		}
		comes = b.inbox[i].Name() == name
		return nil
	})
	if errors.Is(err, errNotYet) {
		return false, nil
	}
	return comes, err
}

// nextInTurn returns the index of the message that a step which expects that name must judge, or -1.
func (b *Bench) nextInTurn(name string) int {
	if name != trying {
		b.dropTrying()
	}
	return slices.IndexFunc(b.inbox, func(m *Message) bool { return !m.mayOvertake(name) })
}

// next returns the message that is next in turn, and takes it if it has the name.
func (b *Bench) next(name string) (m *Message, err error) {
	err = b.await(b.Patience, func() error {
		i := b.nextInTurn(name)
		if i < 0 {
			return errNotYet
		}
		m = b.inbox[i]
		if m.Name() != name {
			return nil
		}
		b.inbox = slices.Delete(b.inbox, i, i+1)
		return b.take(m)
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected %s, got nothing in %v", name, b.Patience)
	}
	return m, err
}

const trying = "100 INVITE"

func (b *Bench) dropTrying() {
	b.inbox = slices.DeleteFunc(b.inbox, func(m *Message) bool { return m.Status == 100 })
}

// mayOvertake reports whether m and the expected message are responses to different requests, which may
// come in either order.
func (m *Message) mayOvertake(expected string) bool {
	var status int
	var method string
	_, err := fmt.Sscan(expected, &status, &method)
	_, answered := m.CSeq()
	return err == nil && !m.IsRequest() && answered != method
}

// take brings the call up to date with a message that was expected.
func (b *Bench) take(m *Message) error {
	if m.tx != nil {
		b.requests[m.Method] = m.tx
	}
	switch _, method := m.CSeq(); {
	case m.malformed != nil:
		return fmt.Errorf("%s has a faulty body: %w", m.Name(), m.malformed)
	case m.Name() == "INVITE":
		b.takeCall(m)
	case !m.IsRequest() && method == "INVITE" && b.call.invite != nil:
		b.takeResponse(m.Message)
	case m.Name() == "PUBLISH":
		b.roles.published, _ = xmlbody.ParseAliasPresence(m.Part(xmlbody.ContentTypePresence)) // the script checks the body
	case method == "BYE":
		b.call.ended = true
		b.plane.video.withdraw()
	}
	if description := m.Part(sdp.ContentType); description != nil {
		if err := b.takeDescription(description); err != nil {
			return err
		}
	}
	if m.Name() == "INVITE" {
		return b.keyTheirCall(m)
	}
	return nil
}

// Idle fails if the client has sent something that no step has expected.
func (b *Bench) Idle() error {
	return b.await(0, func() error { return b.unexpected(b.plane.control.isRetransmission) })
}

// Silence is Idle for a stretch of time, in which even a retransmission is wrong unless it crossed its answer.
func (b *Bench) Silence(d time.Duration) error {
	err := b.await(d, func() error {
		if err := b.unexpected(b.plane.control.crossedItsAnswer); err != nil {
			return err
		}
		return errNotYet
	})
	if errors.Is(err, errNotYet) {
		return nil
	}
	return err
}

// unexpected returns an error for the first message that no step has taken, less the excused control messages.
func (b *Bench) unexpected(excused func(*Control) bool) error {
	control := &b.plane.control
	control.inbox = slices.DeleteFunc(control.inbox, excused)
	b.dropTrying()
	switch {
	case len(b.inbox) > 0:
		return fmt.Errorf("expected nothing, got %s", b.inbox[0].Name())
	case len(control.inbox) > 0:
		return fmt.Errorf("expected nothing, got %v", control.inbox[0].Type)
	}
	return nil
}
