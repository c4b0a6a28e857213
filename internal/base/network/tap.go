package network

import (
	"net/netip"
	"time"
)

// Protocol says what a traced packet carries.
type Protocol int

// The protocols of a call.
const (
	SIP     Protocol = iota
	Control          // TS 24.581 transmission and reception control
	RTP
	RTCP
	MONP // TS 24.281 17
)

// Packet is one datagram, or one whole SIP message on a stream.
type Packet struct {
	Time     time.Time
	Protocol Protocol
	Stream   bool // carried over TCP or TLS
	Outgoing bool
	From, To netip.AddrPort
	Data     []byte // valid only during the call of the Tap; secrets are masked
}

// Tap sees each packet that is sent or received. It is called from several goroutines and must not block.
type Tap func(Packet)
