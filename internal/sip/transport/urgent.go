package transport

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// This file departs from RFC 3261 18.1.1 and TS 24.229 4.2A, which send every large request by TCP. Opening the
// connection takes a round trip, and slow start often another. To keep one open would cost an idle client a second
// keep-alive, and would not spare it the slow start.

const (
	// longRoundTrip is where the wait for a handshake begins to be felt. On a shorter path the RFC is followed.
	longRoundTrip = 100 * time.Millisecond
	// maxUrgentDatagram is six fragments, and holds a protected INVITE. A longer train is too easily broken.
	maxUrgentDatagram = 8700
	// backupMargin allows for the time that a datagram takes to leave, and the peer to answer.
	backupMargin = 100 * time.Millisecond
)

// RequestUrgently is Request for what a user is waiting for. On a long path that is known to pass large datagrams
// it waits for no connection, and TCP is only the backup.
func (e *Endpoint) RequestUrgently(req *message.Message, to Peer, onResponse func(*message.Message, error)) *ClientTx {
	size, p := req.Size(), e.pathTo(to)
	wouldTakeTCP := to.Transport == UDP && size > largeRequest && e.cfg.Only != UDP
	if !wouldTakeTCP || size > maxUrgentDatagram || !p.passesLarge || p.roundTrip < longRoundTrip {
		return e.Request(req, to, onResponse)
	}
	tx := e.request(req, to, 0, onResponse)
	if tx.link != nil {
		// The handshake then gives the first retransmission a round trip in which to be answered.
		tx.backupTimer = e.cfg.Loop.After(max(T1, p.roundTrip)+backupMargin, func() { tx.withStream(tx.sendBackup) })
	}
	return tx
}

// RefusedAsDatagram reports a response that may only mean that the peer reads no datagram of this size: 513, 413,
// or the 400 for a body that it has cut short (RFC 3261 18.3). The request is then worth a new transaction, which
// goes by TCP. tx may be nil.
func (tx *ClientTx) RefusedAsDatagram(res *message.Message) bool {
	return tx != nil && tx.backupTimer != nil && (res.Status == 400 || res.Status == 413 || res.Status == 513)
}

// wantsResponse reports whether the request has had no response, and may still be sent.
func (tx *ClientTx) wantsResponse() bool {
	return tx.e.clients[tx.key] == tx && tx.onResponse != nil && !tx.proceeding && !tx.cancelling.Load()
}

// withStream calls send with a connection to the request's peer, if one opens while the request wants a response.
func (tx *ClientTx) withStream(send func(*stream)) {
	if !tx.wantsResponse() {
		return
	}
	s := tx.e.borrowStream(tx.link.peer())
	s.whenOpen(func(err error) {
		if err == nil && tx.wantsResponse() {
			send(s)
		}
	})
}

// sendBackup retransmits the request on a connection. Its Via still says UDP, because Kamailio and its kin would
// take another transport there for another transaction, and pass the request on twice.
func (tx *ClientTx) sendBackup(s *stream) {
	tx.e.path.passesLarge = false
	tx.backup.Store(s)
	s.write(tx.request.Bytes())
	s.abortIfSilent() // also once the transaction is over, since the peer would take a late copy for a new request
	tx.backupTimer = tx.e.cfg.Loop.After(tx.e.pathTo(s.remote).silenceWait()+backupMargin, tx.giveUpBackup)
}

// giveUpBackup sends the request as RFC 3261 18.1.1 has it. The peer may take no Via that differs from its
// connection, at the end of a path that passes a probe and no longer datagram. A second alert is better than none.
func (tx *ClientTx) giveUpBackup() {
	tx.backupTimer.Stop()
	tx.withStream(func(s *stream) {
		tx.backup.Store(nil)
		tx.resendOn(s)
		tx.silenceTimer = s.abortIfSilent()
	})
}

// isBackupRefusal reports the 400 with which some stacks answer a Via that does not match its connection. That
// says nothing of the request.
func (tx *ClientTx) isBackupRefusal(res *message.Message, from Peer) bool {
	s := tx.backup.Load()
	return s != nil && from == s.remote && res.Status == 400 && !tx.proceeding
}

// dropBackup goes back to datagrams.
func (tx *ClientTx) dropBackup() {
	tx.backup.Store(nil)
	if tx.wantsResponse() && !tx.e.closed() {
		tx.link.write(tx.request.Bytes())
	}
}
