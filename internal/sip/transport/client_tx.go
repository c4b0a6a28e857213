package transport

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// ClientTx is a request that we sent.
type ClientTx struct {
	e          *Endpoint
	key        string
	request    *message.Message
	onResponse func(*message.Message, error) // nil once the outcome is told
	link       link
	machine    *sip.ClientTx
	ack        atomic.Pointer[[]byte] // of an INVITE's refusal
	proceeding bool
	cancelling atomic.Bool
	giveUp     *loop.Timer
	borrowed   *loop.Timer // set for a request to a UDP peer that went by TCP
}

// Request sends req under a Via of its own. onResponse gets each provisional response, and then either
// the final one or an error, never during this call. The ACK of a 2xx is the caller's to send.
func (e *Endpoint) Request(req *message.Message, to Peer, onResponse func(*message.Message, error)) *ClientTx {
	branch := newBranch()
	tx := e.newClientTx(req.Clone(), branch, onResponse)
	e.withLink(to, req.Size(), func(l link, err error) {
		switch {
		case e.clients[tx.key] != tx:
		case err != nil:
			tx.fail(err)
		default:
			tx.request.PushVia(e.via(l, branch))
			if tx.start(l); l.peer().Transport != to.Transport {
				tx.watchBorrowed(l.(*stream))
			}
		}
	})
	return tx
}

// watchBorrowed gives up a connection that a request took only for its size, if that stays silent.
func (tx *ClientTx) watchBorrowed(s *stream) {
	sent := time.Now()
	tx.borrowed = tx.e.cfg.Loop.After(borrowedPatience, func() {
		if s.heard.Before(sent) {
			s.abort(ErrTimeout)
		}
	})
}

// returnToUDP sends the request again by the transport that it was meant for.
func (tx *ClientTx) returnToUDP() {
	l, branch := datagramLink{tx.e, tx.link.peer().Addr}, tx.request.Via().Branch()
	tx.borrowed.Stop()
	tx.borrowed = nil
	tx.machine.Terminate()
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
	data, standIn := tx.request.Bytes(), standInRequest(tx.request.Method, l.peer().Transport)
	tx.machine = sip.NewClientTx(tx.key, standIn, machineConn(func(m sip.Message) {
		if m != sip.Message(standIn) {
			l.write(*tx.ack.Load())
		} else if !tx.cancelling.Load() {
			l.write(data)
		}
	}), tx.e.cfg.Logger)
	tx.machine.OnTerminate(func(_ string, err error) {
		if errors.Is(err, sip.ErrTransactionTimeout) {
			tx.e.cfg.Loop.Post(func() { tx.fail(ErrTimeout) })
		}
	})
	_ = tx.machine.Init() // fails only if the write does, and ours cannot
}

// Cancel withdraws an INVITE: at once if it is being handled, else on its first provisional response
// (RFC 3261 9.1). It is not repeated meanwhile, lest it arrive after a call that has replaced it.
// The outcome still comes, and may be a 2xx that crossed the CANCEL.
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

// Abandon stops repeating the request. Nothing more is told of it.
func (tx *ClientTx) Abandon() {
	tx.onResponse = nil
	tx.forget()
}

func (tx *ClientTx) sendCancel() {
	cancel := message.Sibling(tx.request, "CANCEL", tx.request.Get("To"))
	tx.giveUp = tx.e.cfg.Loop.After(Timeout, func() { tx.fail(ErrTimeout) })
	tx.e.withLink(tx.link.peer(), 0, func(l link, err error) {
		if err == nil {
			tx.e.newClientTx(cancel, cancel.Via().Branch(), nil).start(l)
		}
	})
}

func (e *Endpoint) receiveResponse(res *message.Message, from Peer) {
	_, method := res.CSeq()
	if tx := e.clients[res.Via().Branch()+method]; tx != nil && tx.machine != nil && tx.ack.Load() == nil {
		tx.receive(res)
	} else if method == "INVITE" && res.Success() && e.cfg.OnStrayAnswer != nil {
		e.cfg.OnStrayAnswer(res, from)
	} else if tx != nil && tx.machine != nil && res.Status >= 300 {
		// A repeated refusal. sipgo would sleep for T2 before it repeats the ACK.
		tx.link.write(*tx.ack.Load())
	}
}

func (tx *ClientTx) receive(res *message.Message) {
	onResponse := tx.onResponse
	switch {
	case res.Status < 200:
		if !tx.proceeding {
			tx.proceeding = true
			if tx.step(res.Status); tx.cancelling.Load() {
				tx.sendCancel()
			}
		}
	case res.Status >= 300 && tx.request.Method == "INVITE":
		ack := message.Sibling(tx.request, "ACK", res.Get("To")).Bytes()
		tx.ack.Store(&ack)
		tx.step(res.Status)
		tx.onResponse = nil
		tx.giveUp.Stop()
		tx.giveUp = tx.e.cfg.Loop.After(Timeout, tx.forget) // timer D
	default:
		tx.Abandon()
	}
	if onResponse != nil {
		onResponse(res, nil)
	}
}

// step shows the machine a response. It hands each one back on a channel, and waits until that is read.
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
	tx.borrowed.Stop()
	tx.giveUp.Stop()
	if tx.machine != nil {
		tx.machine.Terminate()
	}
}
