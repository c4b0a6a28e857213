package transport

import (
	"container/list"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// timerI is how long an acknowledged INVITE is remembered, to absorb retransmissions (RFC 3261 17.2.1).
const timerI = 5 * time.Second

// ServerTx is the server transaction of a request that we received (RFC 3261 17.2). Its owner must give
// it a final response.
type ServerTx struct {
	Request *message.Message
	From    Peer
	// Tag goes into the To of responses, if the request has none.
	Tag string
	// OnCancel is told of a CANCEL that came in time. The 487 has been sent.
	OnCancel func()
	// OnAck gets the ACK of a 2xx to an INVITE, or nil if none came. The 2xx is repeated until then.
	OnAck func(ack *message.Message)

	e              *Endpoint
	key            string
	ackKey         string
	machine        *sip.ServerTx
	last           atomic.Pointer[sentResponse] // nil before the first response and after the ACK
	status         int                          // of the last response
	completedEntry *list.Element                // in Endpoint.completed
	retransmit     *loop.Timer                  // of a 2xx to an INVITE
	expiry         *loop.Timer
}

type sentResponse struct {
	link link
	data []byte
}

// Response returns a response to fill in and pass to Respond.
func (tx *ServerTx) Response(status int) *message.Message {
	return message.NewResponse(tx.Request, status, tx.Tag)
}

// Reply sends a response that has nothing but its status.
func (tx *ServerTx) Reply(status int) { tx.Respond(tx.Response(status)) }

// Answered reports whether the final response has been given.
func (tx *ServerTx) Answered() bool { return tx.status >= 200 }

// Respond sends a response, unless the final one has been given.
func (tx *ServerTx) Respond(res *message.Message) {
	if tx.Answered() || tx.e.closed() {
		return
	}
	if date := tx.e.cfg.Date; date != nil {
		res.Set("Date", date().UTC().Format(message.DateLayout))
	}
	if stamp := tx.e.cfg.Stamp; stamp != nil {
		stamp(res)
	}
	tx.status = res.Status
	tx.last.Store(&sentResponse{tx.e.returnLink(tx.Request, tx.From), res.Bytes()})
	if res.Success() && tx.Request.Method == "INVITE" {
		tx.machine.Terminate() // a 2xx is retransmitted outside the transaction (RFC 3261 13.3.1.4)
		tx.resend()
		tx.awaitAck(res)
	} else {
		_ = tx.machine.Respond(standInResponse(res.Status)) // fails only if the write does, and ours cannot
	}
	if tx.Answered() {
		tx.complete()
	}
}

// complete keeps an answered transaction for as long as a retransmission or an ACK may come.
func (tx *ServerTx) complete() {
	if tx.From.Transport != UDP && tx.Request.Method != "INVITE" {
		tx.forget()
		return
	}
	tx.OnCancel = nil
	if len(tx.Request.Body) > MaxDatagramSize {
		// Thousands of transactions may be kept, so a large body is not.
		tx.Request = tx.Request.Clone()
		tx.Request.Body = nil
	}
	tx.completedEntry = tx.e.completed.PushBack(tx)
	tx.expiry = tx.e.cfg.Loop.After(Timeout, tx.expire)
}

func (tx *ServerTx) resend() {
	if last := tx.last.Load(); last != nil {
		last.link.write(last.data)
	}
}

func (tx *ServerTx) awaitAck(res *message.Message) {
	tx.ackKey = ackKey(res)
	tx.e.unacked[tx.ackKey] = tx
	interval := T1
	tx.retransmit = tx.e.cfg.Loop.After(interval, func() {
		tx.resend()
		interval = min(2*interval, T2)
		tx.retransmit.Reset(interval)
	})
}

func (tx *ServerTx) acknowledged(ack *message.Message) {
	if tx.e.unacked[tx.ackKey] != tx {
		return
	}
	delete(tx.e.unacked, tx.ackKey)
	tx.retransmit.Stop()
	tx.last.Store(nil)
	onAck := tx.OnAck
	tx.OnAck = nil
	if onAck != nil {
		onAck(ack)
	}
}

func (tx *ServerTx) expire() {
	tx.forget()
	tx.acknowledged(nil)
}

func (tx *ServerTx) forget() {
	delete(tx.e.servers, tx.key)
	if tx.completedEntry != nil {
		tx.e.completed.Remove(tx.completedEntry)
	}
	tx.retransmit.Stop()
	tx.expiry.Stop()
	tx.machine.Terminate()
}

func (e *Endpoint) receiveRequest(req *message.Message, from Peer) {
	if req.Method == "ACK" {
		e.receiveAck(req)
		return
	}
	key := serverKey(req, req.Method)
	if tx := e.servers[key]; tx != nil {
		if last := tx.last.Load(); last != nil && from.Transport != tx.From.Transport {
			// The sender has changed transport, so the responses follow it.
			tx.From = from
			tx.last.Store(&sentResponse{e.returnLink(req, from), last.data})
		}
		tx.resend()
		return
	}
	req.MarkSource(from.Addr)
	hasRoom := len(e.servers) < e.cfg.MaxTransactions
	if !hasRoom {
		hasRoom = e.forgetOldest()
	}
	if !hasRoom {
		e.returnLink(req, from).write(message.NewResponse(req, 503, message.NewID()).Bytes())
		return
	}
	tx := &ServerTx{Request: req, From: from, Tag: message.NewID(), e: e, key: key}
	tx.machine = sip.NewServerTx(key, standInRequest(req.Method, from.Transport),
		machineConn(func(sip.Message) { tx.resend() }), e.cfg.Logger)
	_ = tx.machine.Init() // never fails
	e.servers[key] = tx
	if req.Method == "CANCEL" {
		e.receiveCancel(tx)
		return
	}
	e.cfg.OnRequest(tx)
	if req.Method == "INVITE" && tx.status == 0 {
		tx.Reply(100)
	}
}

// forgetOldest makes room for a request. An INVITE that waits for its ACK is passed over.
func (e *Endpoint) forgetOldest() bool {
	for entry := e.completed.Front(); entry != nil; entry = entry.Next() {
		if tx := entry.Value.(*ServerTx); e.unacked[tx.ackKey] != tx {
			tx.forget()
			return true
		}
	}
	return false
}

func (e *Endpoint) receiveAck(ack *message.Message) {
	if tx := e.unacked[ackKey(ack)]; tx != nil {
		tx.acknowledged(ack)
		if tx.From.Transport != UDP {
			tx.forget()
		}
		return
	}
	if tx := e.servers[serverKey(ack, "INVITE")]; tx != nil && tx.status >= 300 {
		// The machine would hand the ACK on from a goroutine that nobody waits for, so it is ended instead.
		tx.machine.Terminate()
		tx.last.Store(nil)
		tx.expiry.Reset(timerI)
	}
}

// receiveCancel follows RFC 3261 9.2.
func (e *Endpoint) receiveCancel(cancel *ServerTx) {
	invite := e.servers[serverKey(cancel.Request, "INVITE")]
	if invite == nil {
		cancel.Reply(481)
		return
	}
	cancel.Tag = invite.Tag
	cancel.Reply(200)
	if invite.Answered() {
		return
	}
	onCancel := invite.OnCancel // a final response clears the field
	invite.Reply(487)
	if onCancel != nil {
		onCancel()
	}
}

// serverKey matches a request to its transaction (RFC 3261 17.2.3). The Call-ID and the CSeq tell
// apart the requests of peers whose branches are not unique.
func serverKey(req *message.Message, method string) string {
	via := req.Via()
	sequence, _ := req.CSeq()
	return strings.Join([]string{via.Branch(), via.Host, req.CallID(), strconv.FormatUint(uint64(sequence), 10), method}, " ")
}

// ackKey matches the ACK of a 2xx to its INVITE. That ACK has a branch of its own (RFC 3261 13.2.2.4).
func ackKey(m *message.Message) string {
	sequence, _ := m.CSeq()
	return m.CallID() + " " + m.To().Tag() + " " + strconv.FormatUint(uint64(sequence), 10)
}
