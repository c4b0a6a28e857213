// Package sdp reads and writes the session descriptions of an MCVideo call (RFC 8866,
// TS 24.581 clause 14), and runs a client's side of offer and answer (RFC 3264).
package sdp

import (
	"errors"
	"net/netip"
	"strings"
)

// ContentType is the media type of a description.
const ContentType = "application/sdp"

// Limits on a description that is read.
const (
	MaxSize    = 32 << 10 // bytes
	MaxMedia   = 64       // m= lines
	MaxFormats = 128      // on one m= line; a client passes over the rest
)

// Every error about a peer's description wraps one of these.
var (
	// ErrMalformed is a description that is over a limit, or has a fault in a part that the call needs: SIP 400.
	ErrMalformed = errors.New("malformed SDP")
	// ErrIncompatible is a description with no media that we can use: SIP 488.
	ErrIncompatible = errors.New("no media in common")
	// ErrProtection is wrapped beside ErrIncompatible where one side protects its media and the other does not.
	ErrProtection = errors.New("only one side protects its media")
)

// The types and protocols of m= lines.
const (
	Audio       = "audio"
	Video       = "video"
	Application = "application"

	AVP   = "RTP/AVP"
	AVPF  = "RTP/AVPF"
	SAVP  = "RTP/SAVP"
	SAVPF = "RTP/SAVPF"
	UDP   = "udp"
)

// Description is an SDP body. What the body states for the whole session stands in each Media.
type Description struct {
	ID, Version uint64
	Origin      netip.Addr // zero if the o= line has a host name
	Media       []Media
	// KeyMessage is the MIKEY message of a=key-mgmt (RFC 4567), from the session or any stream.
	KeyMessage []byte

	fault    error // the first that is in no stream; no call depends on it
	keyFault error // why an a=key-mgmt cannot be read
}

// Media is one m= line with the lines under it.
type Media struct {
	Type, Proto string
	Title       string
	Port        uint16     // 0 refuses or removes the stream
	Addr        netip.Addr // zero if the c= line has a host name
	Host        string     // that name, which is never looked up
	Direction   Direction

	// Of an RTP line.
	Formats  []Format
	RTCPPort uint16     // from a=rtcp (RFC 3605); 0 if absent
	RTCPAddr netip.Addr // likewise
	RTCPMux  bool
	SSRC     uint32 // the first that a=ssrc declares (RFC 5576); 0 if absent
	CNAME    string // of that source

	Bandwidth   Bandwidth
	Orientation Extension
	Potential   Configuration // what an offer has beside Proto
	Actual      Configuration // the offer's Potential, in an answer that takes it; it is written and not read

	Control *Control // set on "m=application ... udp MCVideo", and only there
	Tokens  []string // the formats of any other line

	fault       error // why the stream cannot be used
	formatFault error // why one of its formats cannot, which leaves the others
	// attributeFault is why an optional value cannot be read, which then counts as absent.
	attributeFault error
}

// Format is one RTP payload type.
type Format struct {
	PayloadType    uint8
	Encoding       string // empty without an rtpmap line
	ClockRate      uint32
	Channels       uint8  // 0 if not stated
	Params         string // the fmtp line
	NACK, PLI, FIR bool   // rtcp-fb "nack", "nack pli" and "ccm fir"

	TMMBR, CCFB, REMB bool // rtcp-fb "ccm tmmbr", "ack ccfb" and "goog-remb"
}

// Param returns the value of an fmtp parameter, or "".
func (f Format) Param(name string) string {
	for param := range strings.SplitSeq(f.Params, ";") {
		key, value, _ := strings.Cut(param, "=")
		if strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// Direction is what the author of a description will do with a stream.
type Direction uint8

// The directions of RFC 3264 5.1.
const (
	SendRecv Direction = iota
	SendOnly
	RecvOnly
	Inactive
)

func (d Direction) String() string {
	return [...]string{"sendrecv", "sendonly", "recvonly", "inactive"}[d&Inactive]
}

// read sets the direction if the text names one.
func (d *Direction) read(text string) {
	for named := SendRecv; named <= Inactive; named++ {
		if strings.EqualFold(text, named.String()) {
			*d = named
		}
	}
}

func (d Direction) sends() bool    { return d == SendRecv || d == SendOnly }
func (d Direction) receives() bool { return d == SendRecv || d == RecvOnly }

// Mirror is the direction that answers d (RFC 3264 6.1).
func (d Direction) Mirror() Direction {
	switch d {
	case SendOnly:
		return RecvOnly
	case RecvOnly:
		return SendOnly
	}
	return d
}

// RTP is where the stream's author takes RTP, or control messages.
func (m Media) RTP() netip.AddrPort { return netip.AddrPortFrom(m.Addr, m.Port) }

// RTCP is where the stream's author takes RTCP that is not multiplexed. It is zero if there is no such port.
func (m Media) RTCP() netip.AddrPort {
	port := m.Port + 1
	if m.RTCPPort != 0 {
		port = m.RTCPPort
	}
	addr := m.Addr
	if m.RTCPAddr.IsValid() && !m.RTCPAddr.IsUnspecified() && !m.RTCPAddr.IsMulticast() {
		addr = m.RTCPAddr
	}
	if port == 0 {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(addr, port)
}

// IsProtected reports a line for SRTP.
func (m Media) IsProtected() bool { return m.Proto == SAVP || m.Proto == SAVPF }

func (m Media) carriesRTP() bool { return m.isRTP() && m.Port != 0 }

func (m Media) isRTP() bool { return strings.Contains(m.Proto, "RTP/") }
