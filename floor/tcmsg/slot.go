package tcmsg

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf8"
)

// slot points at one field of a Message. The pointer's type decides how the value is coded (TS 24.581 9.2.3).
type slot struct {
	name  string
	value any
}

// Two fields are coded unlike others of their Go type.
type (
	result     Optional[bool]
	packetName string
)

const nameSize = 4

// title copies the name for an error, which would otherwise move every Message to the heap.
func (s slot) title() string { return strings.Clone(s.name) }

// appendValue adds nothing for an absent field.
func (s slot) appendValue(b []byte) []byte {
	be := binary.BigEndian
	var present bool
	switch v := s.value.(type) {
	case *string:
		b, present = append(b, *v...), true
	case *packetName:
		b, present = append(append(b, *v...), 0, 0), *v != ""
	case *Optional[uint8]:
		b, present = append(b, v.Value, 0), v.Present
	case *Optional[uint16]:
		b, present = be.AppendUint16(b, v.Value), v.Present
	case *Optional[Source]:
		b, present = be.AppendUint16(b, uint16(v.Value)), v.Present
	case *Optional[Mode]:
		b, present = be.AppendUint16(b, uint16(v.Value)), v.Present
	case *Indicator:
		b, present = be.AppendUint16(b, uint16(*v)), *v != 0
	case *Optional[uint32]:
		b, present = append(be.AppendUint32(b, v.Value), 0, 0), v.Present
	case *Optional[bool]:
		b, present = append(b, 0, bit(v.Value)), v.Present
	case *result:
		b, present = append(b, bit(v.Value), 0), v.Present
	case *Optional[QueueInfo]:
		b, present = append(b, v.Value.Position, v.Value.Priority), v.Present
	case *Optional[Cause]:
		b, present = append(be.AppendUint16(b, v.Value.Code), cut(v.Value.Phrase, maxValueSize-2)...), v.Present
	}
	if !present {
		return nil
	}
	return b
}

// parseValue reads a value of one byte or more, and reports whether it was long enough. Spare bytes may
// be missing.
func (s slot) parseValue(b []byte) bool {
	var head [4]byte
	copy(head[:], b)
	word, needs := binary.BigEndian.Uint16(head[:]), 2
	switch v := s.value.(type) {
	case *string:
		*v, needs = string(b), 1
	case *packetName:
		*v, needs = packetName(head[:]), nameSize
	case *Optional[uint8]:
		*v, needs = Some(b[0]), 1
	case *Optional[uint16]:
		*v = Some(word)
	case *Optional[Source]:
		*v = Some(Source(word))
	case *Optional[Mode]:
		*v = Some(Mode(word))
	case *Indicator:
		*v = Indicator(word)
	case *Optional[uint32]:
		*v, needs = Some(binary.BigEndian.Uint32(head[:])), 4
	case *Optional[bool]:
		*v = Some(word != 0)
	case *result: // a yes is 01 00 from some servers and 00 01 from others
		*v, needs = result(Some(word != 0)), 1
	case *Optional[QueueInfo]:
		*v = Some(QueueInfo{Position: head[0], Priority: head[1]})
	case *Optional[Cause]:
		*v = Some(Cause{Code: word, Phrase: string(b[min(2, len(b)):])})
	}
	return len(b) >= needs
}

func (s slot) text() string {
	switch v := s.value.(type) {
	case *string:
		return printable(*v)
	case *packetName:
		return printable(string(*v))
	case *Optional[uint32]:
		return fmt.Sprintf("0x%08x", v.Value)
	case *Optional[Source]:
		return named(uint16(v.Value), "participant", "participating function", "controlling function")
	case *Optional[Mode]:
		return named(uint16(v.Value), "automatic", "manual")
	case *Optional[bool]:
		return named(uint16(bit(v.Value)), "forbidden", "permitted")
	case *result:
		return named(uint16(bit(v.Value)), "rejected", "granted")
	case fmt.Stringer:
		return v.String()
	}
	return ""
}

func named(n uint16, names ...string) string {
	if int(n) < len(names) {
		return fmt.Sprintf("%d (%s)", n, names[n])
	}
	return fmt.Sprint(n)
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// cut shortens text to at most size bytes without splitting a rune.
func cut(text string, size int) string {
	if len(text) <= size {
		return text
	}
	for size > 0 && !utf8.RuneStart(text[size]) {
		size--
	}
	return text[:size]
}
