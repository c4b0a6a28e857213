package web

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

const (
	maxRungs   = 200
	maxSummary = 200
	maxDetail  = 8 << 10
	// mediaPause is the silence after which RTP gets a rung again. A rung for each packet would bury the rest.
	mediaPause = 2 * time.Second
)

// rung is one message between the client and the server, or a device nearby.
type rung struct {
	ID       int       `json:"id"`
	Time     time.Time `json:"time"`
	Outgoing bool      `json:"outgoing"`
	Protocol string    `json:"protocol"`
	Summary  string    `json:"summary"`
	Detail   string    `json:"detail"`
}

// ladder keeps the latest messages. Its zero value is ready.
type ladder struct {
	grown signal

	mu            sync.Mutex
	rungs         []rung
	lastID        int
	rtpIn, rtpOut time.Time
}

func (l *ladder) add(p client.Packet) {
	var protocol string
	switch p.Protocol {
	case client.ProtocolSIP:
		protocol = "sip"
	case client.ProtocolControl:
		protocol = "control"
	case client.ProtocolMONP:
		protocol = "monp"
	case client.ProtocolRTP:
		afterPause := l.noteRTP(p)
		if !afterPause {
			return
		}
		protocol = "media"
	default:
		return
	}
	messages := slices.DeleteFunc(trace.Decode(p), isKeepAlive)
	if len(messages) == 0 {
		return
	}
	defer l.grown.raise()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, m := range messages {
		l.lastID++
		l.rungs = newest(append(l.rungs, rung{l.lastID, p.Time, p.Outgoing, protocol, cut(m.Summary, maxSummary), detail(m)}), maxRungs)
	}
}

// isKeepAlive picks out what comes every few seconds, and would soon push all else off the ladder.
func isKeepAlive(m trace.Message) bool {
	return m.Summary == "keep-alive" || m.Summary == "OPTIONS" || m.Summary == "200 OK (OPTIONS)"
}

// noteRTP keeps the time of a packet, and reports whether it is the first in its direction after a pause.
func (l *ladder) noteRTP(p client.Packet) bool {
	if len(p.Data) == 0 { // a keep-alive
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	last := &l.rtpIn
	if p.Outgoing {
		last = &l.rtpOut
	}
	starts := p.Time.Sub(*last) > mediaPause
	*last = p.Time
	return starts
}

// since returns the rungs that are kept after the one with that ID, and the newest ID.
func (l *ladder) since(id int) ([]rung, int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.rungs[max(len(l.rungs)-(l.lastID-id), 0):]), l.lastID
}

func detail(m trace.Message) string {
	var text strings.Builder
	for _, field := range m.Fields {
		text.WriteString(field.Name + ": " + field.Value + "\n")
	}
	for _, body := range m.Bodies {
		text.WriteString("\n-- " + body.Type + "\n" + body.Text + "\n")
	}
	return cut(text.String(), maxDetail)
}

func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
