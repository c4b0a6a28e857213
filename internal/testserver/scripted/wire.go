package scripted

import (
	"fmt"
	"sync"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// wire remembers the latest SIP messages as they first passed, to tell a retransmission from a new message.
type wire struct {
	mu    sync.Mutex
	seen  map[messageID]network.Packet
	order []messageID // oldest first
}

const maxRemembered = 1024

// messageID is the same for a message and its retransmissions.
type messageID struct {
	outgoing           bool
	callID, cseq, rseq string
	status             int
}

func messageIDOf(m *message.Message, outgoing bool) messageID {
	return messageID{outgoing, m.CallID(), fmt.Sprint(m.CSeq()), m.Get("RSeq"), m.Status}
}

func (w *wire) note(m *message.Message, p network.Packet) (first bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	key := messageIDOf(m, p.Outgoing)
	if _, ok := w.seen[key]; ok {
		return false
	}
	if w.seen == nil {
		w.seen = map[messageID]network.Packet{}
	}
	if len(w.order) == maxRemembered {
		delete(w.seen, w.order[0])
		w.order = w.order[1:]
	}
	w.seen[key] = p
	w.order = append(w.order, key)
	return true
}

func (w *wire) find(m *message.Message, outgoing bool) (network.Packet, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	p, ok := w.seen[messageIDOf(m, outgoing)]
	return p, ok
}

func (b *Bench) tap(p network.Packet) {
	if b.Tap != nil {
		b.Tap(p)
	}
}

// onSIP is the transport's tap. Responses, ACK and CANCEL reach the script from here, because the
// transactions do not pass them on.
func (b *Bench) onSIP(p network.Packet) {
	b.tap(p)
	if isSTUN(p.Data) {
		return // a keep-alive (RFC 5626 4.4.2)
	}
	m, err := message.Parse(p.Data)
	if err != nil {
		b.loop.Post(func() { b.fail(fmt.Errorf("a malformed SIP message: %w", err)) })
		return
	}
	first := b.wire.note(m, p)
	if p.Outgoing {
		b.wake()
		return
	}
	b.loop.Feed(func() {
		if !first {
			b.acknowledgeAgain(m)
		} else if b.comesByTap(m) {
			b.deliver(m, p, nil)
		}
	})
}

// comesByTap reports a message for the script that onRequest does not get. The responses to the preamble's
// NOTIFY requests are not for the script.
func (b *Bench) comesByTap(m *message.Message) bool {
	_, method := m.CSeq()
	if m.IsRequest() {
		return (method == "ACK" || method == "CANCEL") && !b.acknowledgesBypassed(m)
	}
	return m.CallID() != b.released && !b.answersProbe(m) && (method != "NOTIFY" || b.isInSubscription(m))
}

// bypass notes a request that was answered without the script, which must then not get its ACK either.
func (b *Bench) bypass(req *message.Message) {
	if len(b.bypassed) == maxRemembered {
		clear(b.bypassed)
	}
	b.bypassed[inviteOf(req)] = true
}

func (b *Bench) acknowledgesBypassed(m *message.Message) bool {
	return m.Method == "ACK" && b.bypassed[inviteOf(m)]
}

// inviteOf is the same for an INVITE and its ACK.
func inviteOf(m *message.Message) string {
	sequence, _ := m.CSeq()
	return fmt.Sprint(m.CallID(), " ", sequence)
}

func isSTUN(data []byte) bool {
	const magicCookie = "\x21\x12\xa4\x42"
	return len(data) >= 20 && data[0]>>6 == 0 && string(data[4:8]) == magicCookie
}

func (b *Bench) onRequest(tx *transport.ServerTx) {
	if !b.preamble.flow.Addr.IsValid() {
		b.preamble.flow = tx.From
	}
	if !b.answerPreamble(tx) {
		p, _ := b.wire.find(tx.Request, false)
		b.deliver(tx.Request, p, tx)
	}
}

func (b *Bench) deliver(m *message.Message, p network.Packet, tx *transport.ServerTx) {
	received, err := b.readBody(m)
	if err != nil {
		received = &Message{Message: m, malformed: err}
	}
	received.Packet = p
	received.tx = tx
	if b.answersRefresh(received) {
		return
	}
	if err := b.checkStrictly(received); err != nil {
		b.fail(err)
	}
	if b.refusesByHabit(received) {
		return
	}
	if len(b.inbox) == maxWaiting {
		b.fail(errFlood)
		if tx != nil {
			tx.Reply(503)
		}
		return
	}
	b.inbox = append(b.inbox, received)
	b.wake()
}

// nameOf names a message as scripts do: "BYE", "re-INVITE", or a status and its method, "200 BYE".
func nameOf(m *message.Message) string {
	switch _, method := m.CSeq(); {
	case !m.IsRequest():
		return fmt.Sprint(m.Status, " ", method)
	case m.Method == "INVITE" && m.To().Tag() != "":
		return "re-INVITE"
	}
	return m.Method
}
