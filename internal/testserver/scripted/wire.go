package scripted

import (
	"fmt"
	"sync"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// wire remembers each SIP message as it first passed, which tells a repeat from a new one.
type wire struct {
	mu     sync.Mutex
	passed map[passage]network.Packet
}

type passage struct {
	outgoing           bool
	callID, cseq, rseq string
	status             int
}

func passageOf(m *message.Message, outgoing bool) passage {
	return passage{outgoing, m.CallID(), fmt.Sprint(m.CSeq()), m.Get("RSeq"), m.Status}
}

func (w *wire) note(m *message.Message, p network.Packet) (first bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	key := passageOf(m, p.Outgoing)
	if _, seen := w.passed[key]; seen {
		return false
	}
	if w.passed == nil {
		w.passed = map[passage]network.Packet{}
	}
	w.passed[key] = p
	return true
}

func (w *wire) find(m *message.Message, outgoing bool) (network.Packet, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	p, ok := w.passed[passageOf(m, outgoing)]
	return p, ok
}

func (b *Bench) tap(p network.Packet) {
	if b.Tap != nil {
		b.Tap(p)
	}
}

// onSIP sees every message. It takes from here those that the transactions keep to themselves:
// responses, ACK and CANCEL.
func (b *Bench) onSIP(p network.Packet) {
	b.tap(p)
	m, err := message.Parse(p.Data)
	if err != nil {
		b.loop.Post(func() { b.object(fmt.Errorf("a malformed SIP message: %w", err)) })
		return
	}
	first := b.wire.note(m, p)
	if p.Outgoing {
		b.announce()
		return
	}
	b.loop.Feed(func() {
		switch _, method := m.CSeq(); {
		case !first:
			b.acknowledgeAgain(m)
		case m.IsRequest() && method != "ACK" && method != "CANCEL", method == "NOTIFY" && !b.isFromWatcher(m):
		default:
			b.arrive(m, p, nil)
		}
	})
}

func (b *Bench) onRequest(tx *transport.ServerTx) {
	if !b.preamble.flow.Addr.IsValid() {
		b.preamble.flow = tx.From
	}
	if !b.answerPreamble(tx) {
		p, _ := b.wire.find(tx.Request, false)
		b.arrive(tx.Request, p, tx)
	}
}

func (b *Bench) arrive(m *message.Message, p network.Packet, tx *transport.ServerTx) {
	message, err := b.readBody(m)
	if err != nil {
		message = &Message{Message: m, malformed: err}
	}
	message.Packet, message.tx = p, tx
	b.inbox = append(b.inbox, message)
	b.announce()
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
