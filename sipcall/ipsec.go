package sipcall

import (
	"context"
	"net/netip"
	"syscall"
)

// IPsec sets up ESP in transport mode. Its methods are called off the loop, and may block until their context ends.
// They are called one at a time, except that Apply may come at any time for a connection.
type IPsec interface {
	// AllocateSPI reserves an SPI, of 256 or more, for packets to the local address.
	AllocateSPI(ctx context.Context, local netip.Addr) (uint32, error)
	// Add sets up an association. An inbound one has an SPI from AllocateSPI.
	Add(ctx context.Context, sa SecurityAssociation) error
	// Apply has a bound socket send and receive only under a pair of associations that have been added. The UDP
	// socket and the listener on the protected server port outlive a pair, and are given each next one; if they can,
	// they go on working under the earlier pair until that is removed. socket is nil if the Network shows none.
	Apply(socket syscall.RawConn, inbound, outbound SecurityAssociation) error
	// Remove deletes an association, and frees its SPI. For an SPI that was allocated and never added, only SPI,
	// Inbound and Destination are set.
	Remove(ctx context.Context, sa SecurityAssociation) error
}

// SecurityAssociation protects UDP and TCP from one port to another.
type SecurityAssociation struct {
	SPI                 uint32
	Inbound             bool
	Source, Destination netip.AddrPort
	// Integrity is "hmac-sha-1-96", and Encryption "aes-cbc" or "null". Later releases may add algorithms: refuse
	// those you do not know.
	Integrity, Encryption string
	// Keys returns the keys, of the lengths that the algorithms take. It is a function, so that printing cannot
	// show them.
	Keys func() (integrity, encryption []byte)
}
