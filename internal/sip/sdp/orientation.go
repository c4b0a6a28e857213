package sdp

import (
	"strings"
)

const (
	// orientationURN names Coordination of Video Orientation in quarter turns (TS 26.114 6.2.3.3).
	orientationURN = "urn:3gpp:video-orientation"
	// OrientationID is the one in all our offers, because a server cannot change it in a protected packet.
	OrientationID = 4
	// maxExtensionID is the highest that the one-byte form of a header extension has (RFC 8285 4.2).
	maxExtensionID = 14
)

// Extension is an a=extmap line (RFC 8285 5). It is absent if its ID is 0.
type Extension struct {
	ID        uint8
	Direction Direction
}

// Mirror is the line that answers e (RFC 8285 7).
func (e Extension) Mirror() Extension { return Extension{ID: e.ID, Direction: e.Direction.Mirror()} }

// readExtension keeps the first a=extmap line that is for the orientation of video.
func (m *Media) readExtension(value string) {
	words := strings.Fields(value)
	if m.Type != Video || m.Orientation.ID != 0 || len(words) < 2 || !strings.EqualFold(words[1], orientationURN) {
		return
	}
	idText, directionText, _ := strings.Cut(words[0], "/")
	id, _ := number[uint8]("", idText, maxExtensionID) // an ID that we cannot use reads as none
	if id != 0 {
		m.Orientation.ID = id
		m.Orientation.Direction.read(directionText)
	}
}

func (e Extension) describe(w *writer) {
	if e.ID == 0 {
		return
	}
	value := decimal(e.ID)
	if e.Direction != SendRecv {
		value += "/" + e.Direction.String()
	}
	w.line("a=extmap:", value, " ", orientationURN)
}

// agreed returns the IDs with which we send and receive the extension, or 0 where it is not agreed.
func (e Extension) agreed(theirs Extension) (send, receive uint8) {
	if e.ID == 0 || theirs.ID == 0 {
		return 0, 0
	}
	if e.Direction.sends() && theirs.Direction.receives() {
		send = theirs.ID
	}
	if e.Direction.receives() && theirs.Direction.sends() {
		receive = e.ID
	}
	return send, receive
}
