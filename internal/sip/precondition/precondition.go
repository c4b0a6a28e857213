// Package precondition keeps the status tables of a session's preconditions, and reads and writes them in SDP
// (RFC 3312, RFC 4032). The client reserves nothing itself, so its own segment of "qos" is always met.
package precondition

import (
	"slices"
	"strconv"
	"strings"
)

// These bound what a peer's SDP can make us keep and repeat.
const (
	maxStreams = 64
	maxRows    = 8
)

const (
	qos = "qos"

	// The status types, as we see them.
	local    = "local"
	remote   = "remote"
	endToEnd = "e2e"

	none      = "none"
	optional  = "optional"
	mandatory = "mandatory"
)

// direction is a set of directions, as we see them.
type direction int

const (
	send direction = 1 << iota
	recv
	sendrecv = send | recv
)

func (d direction) String() string { return []string{none, "send", "recv", "sendrecv"}[d] }

// row is the status of one type of precondition on one segment of a stream (RFC 3312 5.1).
type row struct {
	kind, status       string
	current            direction
	sendWish, recvWish string    // strength tags
	confirm            direction // what the peer wants to be told of
}

func (r *row) wished(strengths ...string) (d direction) {
	if slices.Contains(strengths, r.sendWish) {
		d |= send
	}
	if slices.Contains(strengths, r.recvWish) {
		d |= recv
	}
	return d
}

func (r *row) lacks(strengths ...string) direction { return r.wished(strengths...) &^ r.current }

// Table is the status of a session. The zero value has no preconditions.
type Table struct {
	streams [][]row // by m= line, from the peer's last description, which is why our own segment may show as unmet

	// The last description that we wrote, without its o= line, and by how much we have raised the version.
	written         string
	version, raised uint64
}

// Take reads the peer's offer or answer. Its view replaces the last, since a status can also fall (RFC 4032 4).
func (t *Table) Take(description []byte) {
	t.streams = nil
	for i, section := range sections(string(description)) {
		if i > 0 && i <= maxStreams {
			t.streams = append(t.streams, readRows(section))
		}
	}
}

// sections returns the lines of the session, and then those of each stream. It must find the streams that
// package sdp finds, since a status belongs to its stream by position.
func sections(description string) [][]string {
	all := [][]string{nil}
	isLineEnd := func(r rune) bool { return r == '\r' || r == '\n' || r == 0 }
	for line := range strings.FieldsFuncSeq(description, isLineEnd) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "m=") {
			all = append(all, nil)
		}
		if line != "" {
			all[len(all)-1] = append(all[len(all)-1], line)
		}
	}
	return all
}

// isRefused reports a stream with port 0, whose preconditions do not count (RFC 3312 8.1).
func isRefused(section []string) bool {
	fields := strings.Fields(section[0])
	return len(fields) < 2 || fields[1] == "0"
}

func readRows(section []string) (rows []row) {
	if isRefused(section) {
		return nil
	}
	for _, line := range section {
		a, ok := readAttribute(line)
		if !ok {
			continue
		}
		i := slices.IndexFunc(rows, func(r row) bool { return r.kind == a.kind && r.status == a.status })
		if i < 0 && len(rows) == maxRows {
			continue
		}
		if i < 0 {
			i = len(rows)
			rows = append(rows, row{kind: a.kind, status: a.status, sendWish: none, recvWish: none})
		}
		rows[i].take(a)
	}
	return rows
}

// attribute is a line of the peer's, turned round to our view (RFC 3312 5.2).
type attribute struct {
	name, kind, strength, status string
	direction                    direction
}

func readAttribute(line string) (a attribute, ok bool) {
	name, value, _ := strings.Cut(strings.ToLower(line), ":")
	fields := strings.Fields(value)
	if name == "a=des" && len(fields) == 4 && slices.Contains([]string{none, optional, mandatory}, fields[1]) {
		a.strength = fields[1]
		fields = slices.Delete(fields, 1, 2)
	}
	isStatus := name == "a=curr" || name == "a=conf" || a.strength != ""
	if !isStatus || len(fields) != 3 || !isToken(fields[0]) {
		return a, false
	}
	a.name, a.kind = name, fields[0]
	a.status = map[string]string{local: remote, remote: local, endToEnd: endToEnd}[fields[1]]
	a.direction = direction(slices.Index([]string{none, "recv", "send", "sendrecv"}, fields[2]))
	return a, a.status != "" && a.direction >= 0
}

func isToken(text string) bool {
	return len(text) <= 32 && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

func (r *row) take(a attribute) {
	switch a.name {
	case "a=curr":
		r.current = a.direction
	case "a=conf":
		r.confirm = a.direction
	default:
		if a.direction&send != 0 {
			r.sendWish = a.strength
		}
		if a.direction&recv != 0 {
			r.recvWish = a.strength
		}
	}
}

func (t *Table) has(test func(row) bool) bool {
	return slices.ContainsFunc(t.streams, func(rows []row) bool { return slices.ContainsFunc(rows, test) })
}

// Given reports whether the peer has stated any precondition.
func (t *Table) Given() bool { return t.has(func(row) bool { return true }) }

// Met reports whether every mandatory precondition that the peer must see to is met.
func (t *Table) Met() bool {
	return !t.has(func(r row) bool { return r.status != local && r.lacks(mandatory) != 0 })
}

// Unknown reports a mandatory precondition that needs our part, of a type that we do not know (RFC 3312 9).
func (t *Table) Unknown() bool {
	return t.has(func(r row) bool { return r.kind != qos && r.status != remote && r.lacks(mandatory) != 0 })
}

// AwaitsConfirmation reports that the peer takes our segment for unmet, and wants to be told (RFC 3312 7).
func (t *Table) AwaitsConfirmation() bool {
	return t.has(func(r row) bool { return r.kind == qos && r.status == local && r.confirm&^r.current != 0 })
}

// Role says what a description of ours is to state.
type Role int

// The roles.
const (
	Silent Role = iota // nothing
	Offer              // preconditions on every stream (TS 24.229 6.1.2)
	Answer             // the status of those in the offer, and a request to confirm the unmet (TS 24.229 6.1.3)
)

// Write returns a description of ours with the status added.
func (t *Table) Write(description []byte, role Role) []byte {
	all := sections(string(description))
	for i, section := range all[1:] {
		var rows []row
		if i < len(t.streams) {
			rows = t.streams[i]
		}
		if isRefused(section) && rows != nil {
			t.streams[i] = nil
		}
		if !isRefused(section) && role != Silent {
			all[i+1] = append(section, writeRows(ownRows(rows, role), role)...)
		}
	}
	lines := slices.Concat(all...)
	t.keepVersion(lines)
	return []byte(strings.Join(lines, "\r\n") + "\r\n")
}

// ownRows adds what we know to the peer's view of a stream.
func ownRows(rows []row, role Role) []row {
	isSegment := func(r row) bool { return r.kind == qos && r.status != endToEnd }
	if role == Answer && !slices.ContainsFunc(rows, isSegment) {
		return rows
	}
	own := []row{
		{kind: qos, status: local, current: sendrecv, sendWish: mandatory, recvWish: mandatory},
		{kind: qos, status: remote, sendWish: optional, recvWish: optional},
	}
	for _, r := range rows {
		if !isSegment(r) {
			own = append(own, r)
		} else if r.status == remote {
			own[1] = r
		}
	}
	return own
}

func writeRows(rows []row, role Role) []string {
	var current, desired, confirm []string
	for _, r := range rows {
		segment := " " + r.status + " "
		current = append(current, "a=curr:"+r.kind+segment+r.current.String())
		wish := func(strength string, d direction) {
			desired = append(desired, "a=des:"+r.kind+" "+strength+segment+d.String())
		}
		if r.sendWish == r.recvWish {
			wish(r.sendWish, sendrecv)
		} else {
			wish(r.sendWish, send)
			wish(r.recvWish, recv)
		}
		if role == Answer && r.status != local && r.lacks(mandatory, optional) != 0 {
			confirm = append(confirm, "a=conf:"+r.kind+segment+r.wished(mandatory, optional).String())
		}
	}
	return slices.Concat(current, desired, confirm)
}

// keepVersion raises the version in the o= line where only the status has changed (RFC 3264 8).
func (t *Table) keepVersion(lines []string) {
	i := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "o=") })
	if i < 0 {
		return
	}
	origin := strings.Fields(lines[i])
	if len(origin) < 3 {
		return
	}
	version, err := strconv.ParseUint(origin[2], 10, 63)
	if err != nil {
		return
	}
	rest := strings.Join(lines[i+1:], "\n")
	if t.written != "" && rest != t.written && version == t.version {
		t.raised++
	}
	t.written, t.version = rest, version
	origin[2] = strconv.FormatUint(version+t.raised, 10)
	lines[i] = strings.Join(origin, " ")
}
