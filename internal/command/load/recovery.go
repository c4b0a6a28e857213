package load

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// longWait is how long a client may go without any response to its requests before it counts as away.
const longWait = 2 * time.Second

// Recovery says how the clients came through the hold. A client is away while it is offline, while its call is
// interrupted, and while its requests have had no response for two seconds.
type Recovery struct {
	WereAway    int `json:"were_away"`
	WentOffline int `json:"went_offline"` // those of them that were offline
	StillAway   int `json:"still_away"`
	// BackAt is when the last client came back, and Outage the seconds since the first went away. Both are left out
	// unless some were away and all are back.
	BackAt time.Time `json:"back_at,omitzero"`
	Outage float64   `json:"outage_s,omitzero"`

	// Registers counts those of all clients, and MostRegisters those of the client with most. Neither counts
	// retransmissions, which Requests does, for every method.
	Registers     int `json:"registers"`
	MostRegisters int `json:"most_registers"`
	Requests      int `json:"requests"`
}

// attendance follows one client's absences, from its events and its SIP messages.
type attendance struct {
	mu                   sync.Mutex
	offline, interrupted bool
	waitingSince         time.Time // when the first request since the last response left, or zero
	lastRegister         string    // its CSeq
	record
}

// record is what has happened to a client since the hold began.
type record struct {
	firstAway, lastBack time.Time
	wentOffline         bool
	registers, requests int
}

func (r *record) noteAway(at time.Time) {
	if r.firstAway.IsZero() || at.Before(r.firstAway) {
		r.firstAway = at
	}
}

func (a *attendance) onEvent(event client.Event) {
	a.mu.Lock()
	defer a.mu.Unlock()
	wasAway := a.offline || a.interrupted
	switch e := event.(type) {
	case client.StatusChanged:
		a.offline = !e.Online
		a.wentOffline = a.wentOffline || a.offline
	case client.CallInterrupted:
		a.interrupted = true
	case client.CallResumed, client.CallEnded: // a call that is lost counts as a failure
		a.interrupted = false
	}
	if a.offline || a.interrupted {
		a.noteAway(time.Now())
	} else if wasAway {
		a.lastBack = time.Now()
	}
}

func (a *attendance) onPacket(p client.Packet) {
	if p.Protocol != client.ProtocolSIP {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	isResponse := bytes.HasPrefix(p.Data, []byte("SIP/"))
	switch {
	case p.Outgoing && !isResponse:
		a.onRequest(p)
	case !p.Outgoing && isResponse:
		if a.waitsLong(p.Time) {
			a.noteAway(a.waitingSince.Add(longWait))
			a.lastBack = p.Time
		}
		a.waitingSince = time.Time{}
	}
}

func (a *attendance) onRequest(p client.Packet) {
	a.requests++
	method, _, _ := bytes.Cut(p.Data, []byte(" "))
	if a.waitingSince.IsZero() && string(method) != "ACK" {
		a.waitingSince = p.Time
	}
	if string(method) != "REGISTER" {
		return
	}
	_, rest, _ := bytes.Cut(p.Data, []byte("\r\nCSeq:"))
	sequence, _, _ := bytes.Cut(rest, []byte("\r\n"))
	if string(sequence) != a.lastRegister {
		a.lastRegister = string(sequence)
		a.registers++
	}
}

func (a *attendance) waitsLong(now time.Time) bool {
	return !a.waitingSince.IsZero() && now.Sub(a.waitingSince) > longWait
}

// take returns the record so far and whether the client is away now, and begins a new record.
func (a *attendance) take() (taken record, away bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	taken = a.record
	a.record = record{}
	return taken, a.offline || a.interrupted || a.waitsLong(time.Now())
}

// takeRecovery sums up what has happened since its last call.
func (r *run) takeRecovery() *Recovery {
	var sum Recovery
	var all record
	for _, m := range r.members {
		if m.client == nil {
			continue
		}
		one, away := m.attendance.take()
		if away {
			sum.StillAway++
			one.noteAway(time.Now())
		}
		if !one.firstAway.IsZero() {
			sum.WereAway++
			all.noteAway(one.firstAway)
		}
		if one.wentOffline {
			sum.WentOffline++
		}
		if one.lastBack.After(all.lastBack) {
			all.lastBack = one.lastBack
		}
		sum.Registers += one.registers
		sum.MostRegisters = max(sum.MostRegisters, one.registers)
		sum.Requests += one.requests
	}
	if sum.WereAway > 0 && sum.StillAway == 0 {
		sum.BackAt = all.lastBack.UTC()
		sum.Outage = math.Round(1000*all.lastBack.Sub(all.firstAway).Seconds()) / 1000
	}
	return &sum
}

func (r *Recovery) print(w io.Writer) {
	fmt.Fprintf(w, "\nrecovery:    %d clients were away, %d of them offline", r.WereAway, r.WentOffline)
	switch {
	case r.StillAway > 0:
		fmt.Fprintf(w, "; %d are not back", r.StillAway)
	case r.WereAway > 0:
		fmt.Fprintf(w, "; all were back %.1f s after the first went", r.Outage)
	}
	fmt.Fprintf(w, "\n             %d REGISTERs, at most %d of one client; %d requests with retransmissions\n", r.Registers, r.MostRegisters, r.Requests)
}
