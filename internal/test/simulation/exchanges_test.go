package simulation

import (
	"cmp"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// transactionLife is how long SIP remembers a request (RFC 3261 17, Timers B, F and J).
const transactionLife = 32 * time.Second

// wire is what has passed the sockets of both sides on the subject of priorities and alerts.
type wire struct {
	groupOf       map[string]string    // by Call-ID
	joinsNormally map[string]bool      // by Call-ID: the client's last INVITE was its first, and had no indication
	exchanges     map[string]*exchange // by transaction
	requests      []*exchange          // the clients', in the order in which they were sent
	statements    []*statement
	byMessage     map[string]*statement
	promises      map[string][]*statement // the 2xx that an INFO (by Call-ID) or a receipt (by user) has yet to qualify
	sequence      int                     // orders what happens within an instant
	lastNews      time.Time

	regroupRequests map[string]*regroupRequest // by transaction
	regroupNews     map[string]*regroupNews    // by message
}

// exchange is a transaction whose request has an indication.
type exchange struct {
	indications
	group      string
	request    sipMessage // as it was first sent
	written    moment     // and when
	sender     *app       // nil for the server
	answered   bool       // the client has given the server's request a final response, or rung
	concluded  bool       // the client has read a final response to its request, or has gone on to the next
	alertBegan time.Time  // when the user raised the alert that the request is about
	accepted   time.Time  // when the server last acted on the client's request
	isImplied  bool       // the indications are only those of its Resource-Priority
	inSetup    bool       // it has, and the final response waits for the members
	joinedCall bool       // the server's 2xx says that the call was under way
}

func newWire() wire {
	return wire{
		groupOf: map[string]string{}, joinsNormally: map[string]bool{}, exchanges: map[string]*exchange{},
		byMessage: map[string]*statement{}, promises: map[string][]*statement{},
		regroupRequests: map[string]*regroupRequest{}, regroupNews: map[string]*regroupNews{},
	}
}

// moment is when and where a message was written or read.
type moment struct {
	time.Time
	sequence int
	socket   string
}

func (w *world) momentOf(m sipMessage) moment {
	w.sequence++
	return moment{time.Now(), w.sequence, fmt.Sprint(m.Stream, m.From, m.To)}
}

// exchangeOf returns a message's exchange, which a new request opens, or nil if it has no indication.
func (w *world) exchangeOf(m sipMessage, sender *app) *exchange {
	if e := w.exchanges[m.transaction]; e != nil || m.status != 0 || !m.Outgoing {
		return e
	}
	w.groupOf[m.callID] = cmp.Or(w.groupOf[m.callID], m.group())
	e := &exchange{indications: m.indications(), group: w.groupOf[m.callID], request: m, sender: sender}
	if sender != nil && m.method == "INVITE" {
		w.joinsNormally[m.callID] = !m.inDialog() && e.indications == (indications{})
	}
	if sender == nil && e.group != "" && e.indications == (indications{}) {
		e.indications, e.isImplied = w.implied(m), true
	}
	if e.indications == (indications{}) {
		return nil
	}
	e.written = w.momentOf(m)
	w.exchanges[m.transaction] = e
	w.lastNews = time.Now()
	if sender != nil {
		w.requests = append(w.requests, e)
	}
	return e
}

// onServerPacket notes what the server says, whether or not it gets anywhere.
func (w *world) onServerPacket(p client.Packet) {
	if p.Protocol != client.ProtocolSIP || !p.Outgoing {
		return
	}
	w.locked(func() {
		m, ok := w.readSIP(p)
		if !ok {
			return
		}
		w.noteRegroupSaid(m)
		e := w.exchangeOf(m, nil)
		if e == nil || w.byMessage[m.identity()] != nil {
			return
		}
		switch {
		case e.sender == nil && m.status == 0:
			w.addStatement(m, w.notification(e))
		case e.sender != nil && m.status >= 200:
			w.addStatement(m, w.response(e, m))
		case e.sender != nil && e.group != "" && e.request.startsCall():
			w.noteProgress(e, m)
		}
	})
}

// noteProgress finds when the server acts on a group call's INVITE. That is at its 100, however the members then
// answer (TS 24.281 9.2.1.4.2 step 13 g), unless a 183 first corrects its Resource-Priority (6.3.3.1.7).
func (w *world) noteProgress(e *exchange, m sipMessage) {
	isRepeated := e.inSetup && !e.accepted.Before(w.record.restarted)
	switch {
	case m.status == 183:
		e.accepted, e.inSetup = time.Time{}, false
	case !isRepeated:
		e.accepted, e.inSetup = time.Now(), true
	}
}

func (w *world) addStatement(m sipMessage, s *statement) {
	if s.said.IsZero() {
		s.said = w.momentOf(m)
	}
	w.statements = append(w.statements, s)
	w.byMessage[m.identity()] = s
}

// noteExchange notes what a client asks, and what it reads of all that the server has said.
func (a *app) noteExchange(m sipMessage) {
	if m.Outgoing && m.status == 0 && m.method == "INVITE" {
		a.concludeEarlierInvites(m)
	}
	if m.Outgoing && m.status == 0 && m.method == "REGISTER" {
		a.concludeWithdrawnEnds()
	}
	e := a.w.exchangeOf(m, a)
	if e == nil {
		return
	}
	a.w.lastNews = time.Now()
	switch s := a.w.byMessage[m.identity()]; {
	case m.Outgoing && m.status == 0:
		a.concludeEarlierAttempts(e)
		a.noteAlertRequest(e)
	case m.Outgoing && m.status > 100:
		a.noteOwnResponse(e, m)
	case s != nil:
		a.noteReading(s, m)
	}
}

// concludeEarlierInvites follows from RFC 3261 14.1: a dialog has one INVITE under way at a time.
func (a *app) concludeEarlierInvites(m sipMessage) {
	for _, e := range a.w.requests {
		if e.request.callID == m.callID && e.request.transaction != m.transaction {
			e.concluded = true
		}
	}
}

// concludeWithdrawnEnds follows a new registration. A re-INVITE that was to end an emergency is given up with its
// flow, if the user has raised an alert there since.
func (a *app) concludeWithdrawnEnds() {
	for _, e := range a.w.requests {
		isEnd := e.sender == a && e.request.method == "INVITE" && e.emergency == no
		if alert := a.alerts[e.group]; isEnd && alert != nil && alert.raised.After(e.written.Time) {
			e.concluded = true
		}
	}
}

// concludeEarlierAttempts takes a MESSAGE for a sign that the client has given up an earlier one that asked the same.
func (a *app) concludeEarlierAttempts(attempt *exchange) {
	for _, e := range a.w.requests {
		same := e.sender == a && e.group == attempt.group && e.indications == attempt.indications
		if same && e.request.method == "MESSAGE" && attempt.request.method == "MESSAGE" && e.written.Before(attempt.written.Time) {
			e.concluded = true
		}
	}
}

func (a *app) noteReading(s *statement, m sipMessage) {
	// RFC 3261 17 has a copy absorbed by its transaction, which on a stream ends with the response.
	looksNew := m.status == 0 && (s.stream || time.Since(s.read.Time) >= transactionLife)
	if s.reader == a && !looksNew {
		return
	}
	s.reader, s.read, s.stream = a, a.w.momentOf(m), m.Stream
	if m.status != 0 && s.sender == a {
		s.putOff = s.concluded // as when a restarted server has answered a copy of the request first
		s.concluded = true
	}
	a.noteAlertStatement(s, m)
}

func (a *app) noteOwnResponse(e *exchange, m sipMessage) {
	if e.answered {
		return
	}
	e.answered = true
	taken := m.status < 300 || m.status == 486
	if s := a.w.byMessage[e.request.identity()]; s != nil {
		s.putOff = m.method != "MESSAGE" && (m.status == 481 || m.status == 491 || m.status == 500)
		s.putOff = s.putOff || (e.isImplied && m.status >= 300)
	}
	if taken && m.method != "INFO" && e.raisesAlert() && !e.request.isReceipt() {
		a.alertsHeard++
	}
}
