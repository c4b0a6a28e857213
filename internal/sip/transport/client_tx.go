package transport

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// ClientTx is the client transaction of a request that we sent (RFC 3261 17.1).
type ClientTx struct {
	e            *Endpoint
	key          string
	request      *message.Message
	onResponse   func(*message.Message, error) // nil once the final response or the error is reported
	to           Peer
	link         link
	machine      *sip.ClientTx
	ack          atomic.Pointer[[]byte] // the ACK of a final response other than 2xx to an INVITE
	proceeding   bool                   // a provisional response has come
	cancelling   atomic.Bool
	quietUntil   atomic.Pointer[time.Time]
	expiry       *loop.Timer // ends the wait for a final response after a CANCEL, and then is timer D
	silenceTimer *loop.Timer // set for a request to a UDP peer that went by TCP
	sentAt       time.Time

	backupTimer *loop.Timer // set for a large request that went by UDP for its urgency
	// backup is the connection that has a copy of it. No datagram follows that, since a server forgets a transaction
	// that came by TCP as soon as it has answered (RFC 3261 17.2.2).
	backup atomic.Pointer[stream]
}

// Request sends req under a Via of its own. onResponse gets each provisional response, and then either
// the final one or an error, never during this call. The ACK of a 2xx is the caller's to send.
func (e *Endpoint) Request(req *message.Message, to Peer, onResponse func(*message.Message, error)) *ClientTx {
	return e.request(req, to, req.Size(), onResponse)
}

// request is Request on the link that a request of that size takes.
func (e *Endpoint) request(req *message.Message, to Peer, size int, onResponse func(*message.Message, error)) *ClientTx {
	branch := newBranch()
	tx := e.newClientTx(req.Clone(), branch, onResponse)
	tx.to = e.protected.reroute(to)
	e.withLink(to, size, func(l link, err error) {
		if e.clients[tx.key] != tx {
			return // it ended while the connection was being opened
		}
		if err != nil {
			tx.fail(err)
			return
		}
		tx.request.PushVia(e.via(l, branch))
		tx.start(l)
		if l.peer().Transport != to.Transport {
			tx.silenceTimer = l.(*stream).abortIfSilent() // the request is then sent again over UDP
		}
	})
	return tx
}

// connectionClosed handles the end of the connection that the request was sent on.
func (tx *ClientTx) connectionClosed(err error) {
	if tx.proceeding && tx.request.Method == "INVITE" {
		return // it may still be answered on a new connection
	}
	tookTCPForSize := tx.silenceTimer != nil
	unanswered := tx.onResponse != nil && !tx.proceeding
	if tookTCPForSize && unanswered && !tx.e.closed() {
		tx.resendOn(datagramLink{tx.e, tx.link.peer().over(UDP)})
		return
	}
	tx.fail(err)
}

// resendOn moves the request to another transport, under the same branch.
func (tx *ClientTx) resendOn(l link) {
	branch := tx.request.Via().Branch()
	tx.silenceTimer.Stop()
	tx.silenceTimer = nil
	tx.machine.Terminate()
	tx.quietUntil.Store(nil)
	tx.request.Del("Via")
	tx.request.PushVia(tx.e.via(l, branch))
	tx.start(l)
}

// Send sends a request that has no transaction: the ACK of a 2xx.
func (e *Endpoint) Send(req *message.Message, to Peer) {
	e.withLink(to, req.Size(), func(l link, err error) {
		if err == nil {
			sent := req.Clone()
			sent.PushVia(e.via(l, newBranch()))
			l.write(sent.Bytes())
		}
	})
}

func newBranch() string { return sip.RFC3261BranchMagicCookie + message.NewID() }

func (e *Endpoint) newClientTx(req *message.Message, branch string, onResponse func(*message.Message, error)) *ClientTx {
	tx := &ClientTx{e: e, key: branch + req.Method, request: req, onResponse: onResponse}
	e.clients[tx.key] = tx
	return tx
}

func (tx *ClientTx) start(l link) {
	tx.link = l
	tx.sentAt = time.Now()
	data := tx.request.Bytes()
	standIn := standInRequest(tx.request.Method, l.peer().Transport)
	conn := machineConn(func(m sip.Message) {
		isAck := m != sip.Message(standIn) // the only other message that the machine sends
		if isAck {
			l.write(*tx.ack.Load())
		} else if !tx.cancelling.Load() && !tx.isQuiet() && tx.backup.Load() == nil {
			l.write(data)
		}
	})
	tx.machine = sip.NewClientTx(tx.key, standIn, conn, tx.e.cfg.Logger)
	tx.machine.OnTerminate(func(_ string, err error) {
		if errors.Is(err, sip.ErrTransactionTimeout) {
			tx.e.cfg.Loop.Post(func() { tx.fail(ErrTimeout) })
		}
	})
	_ = tx.machine.Init() // fails only if the write does, and ours cannot
}

// ExpectResponseIn leaves out the retransmissions that would come before a response can, as a larger T1 would (RFC
// 3261 17.1.1.1). It does nothing for a request that is still waiting for its connection.
func (tx *ClientTx) ExpectResponseIn(d time.Duration) {
	if tx.link != nil && d > 0 {
		tx.quietUntil.Store(new(time.Now().Add(d)))
	}
}

// ExpectPromptResponses undoes ExpectResponseIn for every request under way.
func (e *Endpoint) ExpectPromptResponses() {
	for _, tx := range e.clients {
		tx.quietUntil.Store(nil)
	}
}

func (tx *ClientTx) isQuiet() bool {
	until := tx.quietUntil.Load()
	return until != nil && time.Now().Before(*until)
}

// Cancel withdraws an INVITE: at once if a provisional response has come, and otherwise on the first one
// (RFC 3261 9.1). The INVITE is not retransmitted meanwhile, so that it cannot arrive after a call that has
// replaced it. onResponse still gets the outcome, which may be a 2xx that crossed the CANCEL.
// Another request has no CANCEL, and is only not sent again.
func (tx *ClientTx) Cancel() {
	if tx.cancelling.Load() || tx.onResponse == nil {
		return
	}
	tx.cancelling.Store(true)
	switch {
	case tx.link == nil:
		tx.fail(errors.New("cancelled before it was sent"))
	case tx.proceeding:
		tx.sendCancel()
	}
}

// Abandon stops retransmitting the request. Its onResponse is not called again.
func (tx *ClientTx) Abandon() {
	tx.onResponse = nil
	tx.forget()
}

func (tx *ClientTx) sendCancel() {
	if tx.request.Method != "INVITE" {
		return
	}
	cancel := message.Sibling(tx.request, "CANCEL", tx.request.Get("To"))
	tx.expiry = tx.e.cfg.Loop.After(Timeout, func() { tx.fail(ErrTimeout) })
	tx.e.withLink(tx.link.peer(), 0, func(l link, err error) {
		if err == nil {
			tx.e.newClientTx(cancel, cancel.Via().Branch(), nil).start(l)
		}
	})
}

// receiveResponse matches a response to its transaction (RFC 3261 17.1.3).
func (e *Endpoint) receiveResponse(res *message.Message, from Peer) {
	_, method := res.CSeq()
	tx := e.clients[res.Via().Branch()+method]
	started := tx != nil && tx.machine != nil
	switch {
	case started && tx.isBackupRefusal(res, from):
		tx.giveUpBackup()
	case started && tx.ack.Load() == nil:
		tx.receive(res)
	case method == "INVITE" && res.Success() && e.cfg.OnStrayAnswer != nil:
		e.cfg.OnStrayAnswer(res, from)
	case started && res.Status >= 300:
		// The final response was retransmitted. sipgo would sleep for T2 before it repeats the ACK.
		tx.link.write(*tx.ack.Load())
	}
}

func (tx *ClientTx) receive(res *message.Message) {
	onResponse := tx.onResponse
	tx.learnOfPath(res)
	switch {
	case res.Status < 200:
		if !tx.proceeding {
			tx.proceeding = true
			tx.step(res.Status)
			if tx.cancelling.Load() {
				tx.sendCancel()
			}
		}
	case res.Status >= 300 && tx.request.Method == "INVITE":
		ack := message.Sibling(tx.request, "ACK", res.Get("To")).Bytes()
		tx.ack.Store(&ack)
		tx.step(res.Status)
		tx.onResponse = nil
		tx.expiry.Stop()
		tx.expiry = tx.e.cfg.Loop.After(Timeout, tx.forget) // timer D
	default:
		tx.Abandon()
	}
	if onResponse != nil {
		onResponse(res, nil)
	}
}

// learnOfPath times the requests that the first hop, or the registrar close behind it, answers at once.
func (tx *ClientTx) learnOfPath(res *message.Message) {
	to, method := tx.link.peer(), tx.request.Method
	if to.Transport == UDP && !tx.proceeding && (method == "OPTIONS" || method == "REGISTER") {
		tx.e.noteRoundTrip(to, time.Since(tx.sentAt))
	}
	if tx.RefusedAsDatagram(res) {
		tx.e.path.passesLarge = false
	}
}

// step feeds a response to the machine. The machine hands each one back on a channel and blocks until
// that is read, so a goroutine reads it.
func (tx *ClientTx) step(status int) {
	stepped := make(chan struct{})
	tx.e.workers.Go(func() {
		select {
		case <-tx.machine.Responses():
		case <-stepped:
		}
	})
	tx.machine.Receive(standInResponse(status))
	close(stepped)
}

func (tx *ClientTx) fail(err error) {
	tx.forget()
	tx.e.cfg.Loop.Post(func() {
		if onResponse := tx.onResponse; onResponse != nil {
			tx.onResponse = nil
			onResponse(nil, err)
		}
	})
}

func (tx *ClientTx) forget() {
	delete(tx.e.clients, tx.key)
	tx.silenceTimer.Stop()
	tx.backupTimer.Stop()
	tx.expiry.Stop()
	if tx.machine != nil {
		tx.machine.Terminate()
	}
}
