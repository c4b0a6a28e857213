package tcmsg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

// Off the network, an arbitrator that hands its role over lists those who transmit (TS 24.581 7.2.3.5.6, 7.2.3.5.7).
// Clause 9 has no field for that. So each User ID field after the message's own starts an entry, which the SSRC fields
// that follow it complete.

// MaxTransmitters is the most entries of a [TransmitterList].
const MaxTransmitters = 32

// Transmitter is an entry of a [TransmitterList]. An SSRC that is not known is zero.
type Transmitter struct {
	User                 string
	AudioSSRC, VideoSSRC uint32
}

// TransmitterList is the transmitter list of a Transmission Granted or a Transmission Arbitration Release.
// Lists can be compared with ==, and the zero value is empty.
type TransmitterList struct {
	packed string // for each entry, its two SSRCs, the length of its user's ID, and that ID
	length int
}

const entryHeadSize = 9

// With returns the list with one more entry. It returns the list as it is if that is full, or if the user's ID is empty
// or longer than 255 bytes.
func (l TransmitterList) With(t Transmitter) TransmitterList {
	if t.User == "" || len(t.User) > maxValueSize || l.length == MaxTransmitters {
		return l
	}
	head := binary.BigEndian.AppendUint32(nil, t.AudioSSRC)
	head = binary.BigEndian.AppendUint32(head, t.VideoSSRC)
	head = append(head, byte(len(t.User)))
	return TransmitterList{l.packed + string(head) + t.User, l.length + 1}
}

// All returns the entries in their order.
func (l TransmitterList) All() (all []Transmitter) {
	for rest := l.packed; rest != ""; {
		head := []byte(rest[:entryHeadSize])
		end := entryHeadSize + int(head[entryHeadSize-1])
		all = append(all, Transmitter{rest[entryHeadSize:end], binary.BigEndian.Uint32(head), binary.BigEndian.Uint32(head[4:])})
		rest = rest[end:]
	}
	return all
}

// String gives the users' IDs, with control characters escaped.
func (l TransmitterList) String() string {
	var users []string
	for _, t := range l.All() {
		users = append(users, printable(t.User))
	}
	return strings.Join(users, ", ")
}

func (t Type) listsTransmitters() bool {
	return t == TransmissionGranted || t == TransmissionArbitrationRelease
}

// appendTransmitters adds the list, after all the message's own fields.
func (m *Message) appendTransmitters(b []byte) ([]byte, error) {
	if m.Transmitters == (TransmitterList{}) {
		return b, nil
	}
	if !m.Type.listsTransmitters() {
		return nil, fmt.Errorf("only %v and %v list transmitters", TransmissionGranted, TransmissionArbitrationRelease)
	}
	if m.User == "" {
		return nil, errors.New("a transmitter list needs the message's own User ID before it")
	}
	videoID := videoSSRC23
	if m.VideoSSRCAs24 {
		videoID = videoSSRC24
	}
	for _, t := range m.Transmitters.All() {
		b = appendField(b, userID, []byte(t.User))
		b = appendSSRC(b, audioSSRCID, t.AudioSSRC)
		b = appendSSRC(b, videoID, t.VideoSSRC)
	}
	return b, nil
}

func appendSSRC(b []byte, id int, ssrc uint32) []byte {
	if ssrc == 0 {
		return b
	}
	var value [6]byte
	binary.BigEndian.PutUint32(value[:], ssrc)
	return appendField(b, id, value[:])
}

// listReader collects the entries of a message that is being read.
type listReader struct {
	list TransmitterList
	last Transmitter // not in the list yet
}

// take reports whether a well-formed field of m belongs to its list.
func (r *listReader) take(m *Message, id int, value []byte) bool {
	inEntry := r.last.User != ""
	switch {
	case id == userID && m.User != "" && m.Type.listsTransmitters():
		r.list = r.result()
		r.last = Transmitter{User: string(value)}
	case inEntry && id == audioSSRCID:
		r.last.AudioSSRC = binary.BigEndian.Uint32(value)
	case inEntry && (id == videoSSRC23 || id == videoSSRC24):
		r.last.VideoSSRC = binary.BigEndian.Uint32(value)
	default:
		return false
	}
	return true
}

func (r *listReader) result() TransmitterList { return r.list.With(r.last) }
