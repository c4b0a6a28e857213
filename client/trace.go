package client

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Protocol says what a traced packet carries.
type Protocol int

// The protocols of a call.
const (
	ProtocolSIP     Protocol = iota
	ProtocolControl          // transmission and reception control
	ProtocolRTP
	ProtocolRTCP
	ProtocolMONP // off-network call control
)

// Packet is one datagram, or one whole SIP message on a connection, as [Config.Trace] sees it.
type Packet struct {
	Time     time.Time
	Protocol Protocol
	Stream   bool // carried over TCP or TLS
	Outgoing bool
	From, To netip.AddrPort
	Data     []byte // valid only until Trace returns
}

func sipTraceFor(trace func(Packet)) func(sipcall.Packet) {
	if trace == nil {
		return nil
	}
	return func(p sipcall.Packet) {
		trace(Packet{p.Time, ProtocolSIP, p.Stream, p.Outgoing, p.From, p.To, p.Data})
	}
}

func mediaTapFor(trace func(Packet)) network.Tap {
	if trace == nil {
		return nil
	}
	return func(p network.Packet) {
		trace(Packet{p.Time, Protocol(p.Protocol), p.Stream, p.Outgoing, p.From, p.To, p.Data})
	}
}
