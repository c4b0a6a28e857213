// Package xfrm sets up the client's IPsec security associations in Linux's kernel. The process needs CAP_NET_ADMIN,
// and the kernel ESP.
//
//	cfg.SecurityAgreement = client.SecurityAgreement{Mechanism: "ipsec-3gpp", IPsec: xfrm.New()}
//
// The policies are those of the sockets, so they go with the process. Associations that a crash leaves behind
// protect nothing; "ip xfrm state" lists them.
package xfrm

import (
	"crypto/rand"
	"encoding/binary"

	"github.com/mcvideo/mcvideo/client"
)

// New returns the IPsec of the kernel. On a system other than Linux its methods fail.
func New() client.IPsec { return &kernel{requestID: randomID()} }

type kernel struct {
	// requestID ties our sockets' policies to our associations, and to no others.
	requestID uint32
}

// randomID returns a number that is no reserved SPI (RFC 4303 2.1), and that a peer can read as a signed one.
func randomID() uint32 {
	const first, limit = 256, 1 << 31
	var b [4]byte
	_, _ = rand.Read(b[:]) // never fails
	return first + binary.BigEndian.Uint32(b[:])%(limit-first)
}
