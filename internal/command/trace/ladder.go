package trace

import (
	"bufio"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Detail is how much a ladder says about each message.
type Detail int

// The levels of detail.
const (
	Summaries     Detail = iota
	ControlFields        // and every field of the control and MONP messages
	Everything           // and SIP headers, and all bodies
)

// maxColumns is the most parties that are drawn. More are listed, sender and receiver on each line.
const maxColumns = 6

// Ladder gathers packets and draws them as text. Its zero value is ready, and it is safe for concurrent use.
type Ladder struct {
	mu      sync.Mutex
	rungs   []*rung
	runs    map[run]*rung // the media since the last signalling
	parties parties
	named   []column
}

type column struct {
	party netip.AddrPort
	name  string
}

// rung is one message, or a run of like media packets.
type rung struct {
	Message
	flow
	time           time.Time
	protocol       client.Protocol
	packets, bytes int
}

type run struct {
	flow
	summary string
}

// Name heads the column of the party with that SIP or MONP address. Named columns come first, in the order of naming.
func (l *Ladder) Name(party netip.AddrPort, name string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.named = append(l.named, column{party, Printable(name)})
}

// Add takes the next packet. It can be a [client.Config.Trace].
func (l *Ladder) Add(p Packet) {
	messages := Decode(p)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.parties == nil {
		l.parties = parties{}
		l.runs = map[run]*rung{}
	}
	l.parties.learn(p)
	for _, m := range messages {
		key := run{flow{p.From, p.To}, m.Summary}
		folds := p.Protocol == client.ProtocolRTP || p.Protocol == client.ProtocolRTCP || m.Summary == keepAlive
		if !folds {
			clear(l.runs)
		}
		r := l.runs[key]
		if r == nil {
			r = &rung{Message: m, flow: key.flow, time: p.Time, protocol: p.Protocol}
			l.rungs = append(l.rungs, r)
		}
		if folds {
			l.runs[key] = r
		}
		r.packets++
		r.bytes += len(p.Data)
	}
}

// Print draws the ladder, with times in seconds from the first packet.
func (l *Ladder) Print(out io.Writer, detail Detail) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	slices.SortStableFunc(l.rungs, func(a, b *rung) int { return a.time.Compare(b.time) }) // sockets report in any order
	columns, index := l.columns()
	rails := newRails(columns)
	w := bufio.NewWriter(out)
	if len(columns) <= maxColumns {
		fmt.Fprintf(w, "%8s  %s\n", "seconds", rails.heading())
	}
	for _, r := range l.rungs {
		arrow, gap := rails.draw(index[l.partyOf(r, r.from)], index[l.partyOf(r, r.to)])
		fmt.Fprintf(w, "%8.3f  %s  %s\n", r.time.Sub(l.rungs[0].time).Seconds(), arrow, r.label())
		for _, line := range r.details(detail) {
			fmt.Fprintf(w, "%8s  %s      %s\n", "", gap, line)
		}
	}
	return w.Flush()
}

// columns returns the named columns, then the others in order of appearance, and each party's place among them.
func (l *Ladder) columns() ([]column, map[netip.AddrPort]int) {
	columns := slices.Clone(l.named)
	index := map[netip.AddrPort]int{}
	for i, c := range columns {
		index[c.party] = i
	}
	for _, r := range l.rungs {
		for _, party := range [...]netip.AddrPort{l.partyOf(r, r.from), l.partyOf(r, r.to)} {
			if _, known := index[party]; !known {
				index[party] = len(columns)
				columns = append(columns, column{party, party.String()})
			}
		}
	}
	return columns, index
}

// partyOf returns whose column one end of a rung is in. Off the network, SDP does not name a sender's sockets, so all
// those of a device or a group go by its address.
func (l *Ladder) partyOf(r *rung, socket netip.AddrPort) netip.AddrPort {
	device := netip.AddrPortFrom(socket.Addr(), monp.Port)
	if r.protocol != client.ProtocolSIP && !l.parties.knows(socket) && l.parties.knows(device) {
		return device
	}
	return l.parties.of(socket)
}

func (r *rung) label() string {
	if r.packets == 1 {
		return r.Summary
	}
	return fmt.Sprintf("%s: %d packets, %d bytes", r.Summary, r.packets, r.bytes)
}

func (r *rung) showsDetails(detail Detail) bool {
	switch r.protocol {
	case client.ProtocolControl, client.ProtocolMONP:
		return detail >= ControlFields
	case client.ProtocolSIP:
		return detail >= Everything
	}
	return false
}

func (r *rung) details(detail Detail) (lines []string) {
	if !r.showsDetails(detail) {
		return nil
	}
	for _, field := range r.Fields {
		lines = append(lines, field.Name+": "+field.Value)
	}
	if detail < Everything {
		return lines
	}
	for _, body := range r.Bodies {
		lines = append(lines, "-- "+body.Type)
		lines = append(lines, strings.Split(body.Text, "\n")...)
	}
	return lines
}

// rails draws the vertical lines and the arrows between them.
type rails struct {
	columns []column
	width   int
}

func newRails(columns []column) rails {
	r := rails{columns, 12}
	for _, c := range columns {
		r.width = max(r.width, utf8.RuneCountInString(c.name)+2)
	}
	return r
}

func (r rails) heading() string {
	var b strings.Builder
	for _, c := range r.columns {
		fmt.Fprintf(&b, "%-*s", r.width, c.name)
	}
	return strings.TrimRight(b.String(), " ")
}

// draw returns a line with an arrow, and the same line without.
func (r rails) draw(from, to int) (arrow, gap string) {
	if len(r.columns) > maxColumns {
		return fmt.Sprintf("%-*s->  %-*s", r.width, r.columns[from].name, r.width, r.columns[to].name), ""
	}
	gap = strings.Repeat("|"+strings.Repeat(" ", r.width-1), len(r.columns)-1) + "|"
	shaft := strings.Repeat("-", max((max(from, to)-min(from, to))*r.width-2, 0))
	switch {
	case from < to:
		return gap[:from*r.width+1] + shaft + ">" + gap[to*r.width:], gap
	case from > to:
		return gap[:to*r.width+1] + "<" + shaft + gap[from*r.width:], gap
	}
	return gap, gap
}
