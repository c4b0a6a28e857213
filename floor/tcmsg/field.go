package tcmsg

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// A field is padded with zeros to four bytes, which its length leaves out (TS 24.581 9.1.3):
//
//	+--------+--------+--------+--------+
//	|   ID   | length | value ...       :    the length takes two bytes if the ID is 192 or more
//	+--------+--------+--------+--------+
const (
	firstLongID  = 192
	maxValueSize = 255

	userID      = 6
	audioSSRCID = 14
	resultID    = 15
	videoSSRC23 = 23
	videoSSRC24 = 24
)

// slots lists m's fields by their IDs in TS 24.581 9.2. It is the one table that reading, writing and
// describing share.
func (m *Message) slots() [videoSSRC24 + 1]slot {
	return [...]slot{
		0:  {"Transmission Priority", &m.Priority},
		1:  {"Duration", &m.Duration},
		2:  {"Reject Cause", &m.Cause},
		3:  {"Queue Info", &m.Queue},
		4:  {"Transmitting User's ID", &m.TransmittingUser},
		5:  {"Permission to Request", &m.MayRequest},
		6:  {"User ID", &m.User},
		7:  {"Queue Size", &m.QueueSize},
		8:  {"Sequence Number", &m.Sequence},
		9:  {"Queued User ID", &m.QueuedUser},
		10: {"Source", &m.Source},
		11: {"Track Info", &m.TrackInfo},
		12: {"Message Type", &m.AckedSubtype},
		13: {"Transmission Indicator", &m.Indicator},
		14: {"Audio SSRC", &m.AudioSSRC},
		15: {"Result", (*result)(&m.Result)},
		16: {"Message Name", (*packetName)(&m.AckedName)},
		17: {"Overriding ID", &m.OverridingUser},
		18: {"Overridden ID", &m.OverriddenUser},
		19: {"Reception Priority", &m.ReceptionPriority},
		20: {"Group ID", &m.Group},
		21: {"Functional Alias", &m.FunctionalAlias},
		22: {"Reception Mode", &m.ReceptionMode},
		23: {"Video SSRC", &m.VideoSSRC},
		24: {"Video SSRC", &m.VideoSSRC},
	}
}

// unusedVideoID is the one of the Video SSRC's two IDs that m does not use.
func (m *Message) unusedVideoID() int {
	if m.VideoSSRCAs24 {
		return videoSSRC23
	}
	return videoSSRC24
}

func (m *Message) appendFields(b []byte) ([]byte, error) {
	if n := len(m.AckedName); n != 0 && n != nameSize {
		return nil, fmt.Errorf("field Message Name has %d bytes, and needs %d", n, nameSize)
	}
	var scratch [maxValueSize]byte
	for id, s := range m.slots() {
		if !s.present() || id == m.unusedVideoID() {
			continue
		}
		value := s.appendValue(scratch[:0])
		if len(value) > maxValueSize {
			return nil, fmt.Errorf("field %s has %d bytes, and at most %d fit", s.title(), len(value), maxValueSize)
		}
		b = appendField(b, id, value)
	}
	return m.appendTransmitters(b)
}

func appendField(b []byte, id int, value []byte) []byte {
	b = append(b, byte(id), byte(len(value)))
	b = append(b, value...)
	return append(b, make([]byte, padding(2+len(value)))...)
}

// parseFields passes over unknown fields and malformed optional ones (TS 24.581 9.1.4). It fails only if a
// malformed field has cost the message a mandatory one.
func (m *Message) parseFields(b []byte) error {
	slots := m.slots()
	var transmitters listReader
	for len(b) > 0 {
		id, value, rest, err := nextField(b)
		if err != nil { // nothing shows where the next field starts, so those that follow are lost too
			if m.Type.requires(id) || m.lacksMandatoryField() {
				return err
			}
			break
		}
		b = rest
		// An empty value is an absent field, or zeros that pad the packet.
		if id >= len(slots) || len(value) == 0 {
			continue
		}
		if !slots[id].fits(len(value)) {
			if m.Type.requires(id) {
				return fmt.Errorf("field %s cannot have %d bytes", slots[id].title(), len(value))
			}
			continue
		}
		listed := transmitters.take(m, id, value)
		if listed {
			continue
		}
		slots[id].parseValue(value)
		if id == videoSSRC23 || id == videoSSRC24 {
			m.VideoSSRCAs24 = id == videoSSRC24
		}
	}
	m.Transmitters = transmitters.result()
	m.AckedSubtype.Value &^= ackBit // some peers copy the bit that asked for the Ack
	return nil
}

func nextField(b []byte) (id int, value, rest []byte, err error) {
	id = int(b[0])
	start := 2
	if id >= firstLongID {
		start = 3
	}
	if len(b) < start {
		return id, nil, nil, fmt.Errorf("field %d has no length", id)
	}
	size := int(b[1])
	if id >= firstLongID {
		size = int(binary.BigEndian.Uint16(b[1:]))
	}
	end := start + size
	if end > len(b) {
		return id, nil, nil, fmt.Errorf("field %d claims %d bytes, and %d are left", id, size, len(b)-start)
	}
	return id, b[start:end], b[min(end+padding(end), len(b)):], nil
}

// padding is how many bytes bring size to a multiple of four.
func padding(size int) int { return -size & 3 }

// Field is one field of a message as text, for ladders, logs and reports.
type Field struct{ Name, Value string }

// Fields lists the fields that m has, in the order of their IDs. Control characters come escaped.
func (m Message) Fields() []Field {
	var fields []Field
	for id, s := range m.slots() {
		if s.present() && id != m.unusedVideoID() {
			fields = append(fields, Field{s.name, s.text()})
		}
	}
	if users := m.Transmitters.String(); users != "" {
		fields = append(fields, Field{"Transmitters", users})
	}
	return fields
}

// String gives the message on one line.
func (m Message) String() string {
	parts := []string{m.Type.String()}
	if m.AckRequired {
		parts = append(parts, "ack required")
	}
	for _, f := range m.Fields() {
		parts = append(parts, f.Name+": "+f.Value)
	}
	return strings.Join(parts, "; ")
}

// printable quotes text only if it has something to escape.
func printable(text string) string {
	if quoted := strconv.Quote(text); len(quoted) != len(text)+2 {
		return quoted
	}
	return text
}
