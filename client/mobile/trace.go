package mobile

import (
	"bytes"
	"net/netip"

	"github.com/mcvideo/mcvideo/client"
)

// What a traced packet carries.
const (
	ProtocolSIP     = int(client.ProtocolSIP)
	ProtocolControl = int(client.ProtocolControl) // transmission and reception control
	ProtocolRTP     = int(client.ProtocolRTP)
	ProtocolRTCP    = int(client.ProtocolRTCP)
	ProtocolMONP    = int(client.ProtocolMONP) // off-network call control
)

// Tracer sees every packet, with secrets masked.
type Tracer interface {
	// OnPacket is called from several threads, and must neither block nor call the client.
	OnPacket(packet *Packet)
}

// Packet is one datagram, or one whole SIP message on a connection. The app may keep it.
type Packet struct {
	// TimeMicros counts from 1970 UTC.
	TimeMicros int64
	Protocol   int
	// Stream says that it is carried over TCP or TLS.
	Stream   bool
	Outgoing bool
	// From and To are "host:port".
	From, To string
	Data     []byte
}

func wrapPacket(p client.Packet) *Packet {
	return &Packet{
		TimeMicros: p.Time.UnixMicro(), Protocol: int(p.Protocol), Stream: p.Stream, Outgoing: p.Outgoing,
		From: addressText(p.From), To: addressText(p.To), Data: bytes.Clone(p.Data),
	}
}

func addressText(address netip.AddrPort) string {
	if !address.IsValid() {
		return ""
	}
	return address.String()
}
