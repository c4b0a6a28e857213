// Package tcmsg reads and writes the transmission and reception control messages of 3GPP TS 24.581 clause 9.
//
// One struct, [Message], holds any of them. The codec does not police which fields a type carries, because
// releases and servers differ on that.
package tcmsg

import "cmp"

// Message is one control message. Its zero fields are absent from the wire. Messages can be compared with ==.
type Message struct {
	Type        Type
	AckRequired bool
	// SSRC goes in the header: the peer's mc_transmission_ssrc if its SDP gave one, else the sender's own.
	SSRC uint32

	Priority          Optional[uint8]     // field 0, Transmission Priority
	Duration          Optional[uint16]    // 1, in seconds
	Cause             Optional[Cause]     // 2, Reject Cause
	Queue             Optional[QueueInfo] // 3
	TransmittingUser  string              // 4; see Sender
	MayRequest        Optional[bool]      // 5, Permission to Request
	User              string              // 6
	QueueSize         Optional[uint16]    // 7
	Sequence          Optional[uint16]    // 8
	QueuedUser        string              // 9
	Source            Optional[Source]    // 10
	TrackInfo         string              // 11, opaque bytes
	AckedSubtype      Optional[uint8]     // 12, Message Type; see Acknowledges
	Indicator         Indicator           // 13, Transmission Indicator
	AudioSSRC         Optional[uint32]    // 14; see SSRCs
	Result            Optional[bool]      // 15; see Granted
	AckedName         string              // 16, Message Name: four letters
	OverridingUser    string              // 17
	OverriddenUser    string              // 18
	ReceptionPriority Optional[uint8]     // 19
	Group             string              // 20
	FunctionalAlias   string              // 21
	ReceptionMode     Optional[Mode]      // 22
	VideoSSRC         Optional[uint32]    // 23 or 24; see SSRCs

	// Transmitters are those whom an off-network arbitrator hands over with its role. TransmittingUser then names
	// the next arbitrator, for whom clause 9 has no field.
	Transmitters TransmitterList

	// VideoSSRCAs24 says that the Video SSRC has field ID 24 instead of 23. Servers differ, so a client
	// sets it once the server has.
	VideoSSRCAs24 bool
}

// Known reports whether TS 24.581 9.2.2.1 defines m's subtype, now or in an earlier release. A receiver ignores
// any other message altogether (9.1.4). No subtype is defined for an Ack that asks for an Ack.
func (m Message) Known() bool {
	return m.Type.title() != "" && (m.Type != Ack || !m.AckRequired)
}

// Ack returns the Transmission Control Ack that a participant sends for m. A server changes its Source.
func (m Message) Ack() Message {
	return Message{
		Type:         Ack,
		Source:       Some(SourceParticipant),
		AckedSubtype: Some(m.Type.Subtype()),
		AckedName:    m.Type.Name(),
	}
}

// Acknowledges reports whether m is an Ack for a message of type t. The Message Name counts only if present.
func (m Message) Acknowledges(t Type) bool {
	return m.Type == Ack && m.AckedSubtype == Some(t.Subtype()) && (m.AckedName == "" || m.AckedName == t.Name())
}

// Sender returns the ID of the transmitting user, which some servers put in the User ID field.
func (m Message) Sender() string { return cmp.Or(m.TransmittingUser, m.User) }

// SSRCs returns the SSRCs of the transmission that m is about. Up to Release 15 there is one field, which
// then stands for both.
func (m Message) SSRCs() (audio, video Optional[uint32]) {
	if m.VideoSSRC.Present {
		return m.AudioSSRC, m.VideoSSRC
	}
	return m.AudioSSRC, m.AudioSSRC
}

// Granted reports whether a response says yes. One without a Result does, unless it has a Reject Cause.
func (m Message) Granted() bool { return m.Result.Or(!m.Cause.Present) }
