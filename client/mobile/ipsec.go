package mobile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"syscall"

	"github.com/mcvideo/mcvideo/client"
)

// SIM runs IMS AKA, as Android's TelephonyManager.getIccAuthentication does.
type SIM interface {
	// Authenticate answers the network's challenge, or fails if that is not genuine. Its thread may block briefly.
	Authenticate(rand, autn []byte) (*AKAResult, error)
}

// AKAResult is a SIM's answer.
type AKAResult struct{ result func() client.AKAResult }

// NewAKAResult takes RES, CK and IK, or else only AUTS if the sequence number is out of range.
func NewAKAResult(res, ck, ik, auts []byte) *AKAResult {
	// A binding lends its arrays only for the call.
	result := client.AKAResult{RES: bytes.Clone(res), CK: bytes.Clone(ck), IK: bytes.Clone(ik), AUTS: bytes.Clone(auts)}
	return &AKAResult{func() client.AKAResult { return result }}
}

// IPsec sets up ESP in transport mode, as Android's IpSecManager does. Its threads may block briefly. The rules are
// those of the interface of that name in package client.
type IPsec interface {
	// Allocate reserves an SPI for packets to the local IP address: allocateSecurityParameterIndex.
	Allocate(local string) (int64, error)
	// Add sets up an association: buildTransportModeTransform. An outbound one brings the SPI to ask for.
	Add(association *SecurityAssociation) error
	// Apply protects the socket with that file descriptor, which stays the client's: applyTransportModeTransform.
	Apply(socket int, inbound, outbound *SecurityAssociation) error
	// Remove closes the transform, if there is one, and the SPI.
	Remove(association *SecurityAssociation) error
}

// SecurityAssociation protects UDP and TCP from one port to another.
type SecurityAssociation struct {
	SPI                         int64
	Inbound                     bool
	Source, Destination         string // IP addresses
	SourcePort, DestinationPort int
	// Integrity is "hmac-sha-1-96", and Encryption "aes-cbc" or "null". Refuse any that you do not know.
	Integrity, Encryption string

	keys func() (integrity, encryption []byte)
}

// IntegrityKey returns the key of Integrity.
func (s *SecurityAssociation) IntegrityKey() []byte {
	key, _ := s.bothKeys()
	return key
}

// EncryptionKey returns the key of Encryption.
func (s *SecurityAssociation) EncryptionKey() []byte {
	_, key := s.bothKeys()
	return key
}

func (s *SecurityAssociation) bothKeys() (integrity, encryption []byte) {
	if s.keys == nil {
		return nil, nil
	}
	return s.keys()
}

func (c *Config) convertAgreement(config *client.Config) error {
	if c.TLSPort < 0 || c.TLSPort > math.MaxUint16 {
		return &client.ConfigError{Field: "TLSPort", Err: fmt.Errorf("want a port, not %d", c.TLSPort)}
	}
	config.SecurityAgreement = client.SecurityAgreement{
		Mechanism: c.SecurityAgreement, TLSPort: uint16(c.TLSPort), RequireEncryption: c.RequireEncryption,
	}
	if c.IPsec != nil {
		config.SecurityAgreement.IPsec = appIPsec{c.IPsec}
	}
	if c.SIM != nil {
		config.SIM = appSIM{c.SIM}
	}
	return nil
}

type appSIM struct{ app SIM }

func (s appSIM) Authenticate(ctx context.Context, rand, autn [16]byte) (client.AKAResult, error) {
	answer, err := askApp(ctx, func() (*AKAResult, error) { return s.app.Authenticate(rand[:], autn[:]) })
	if err != nil {
		return client.AKAResult{}, err
	}
	if answer == nil || answer.result == nil {
		return client.AKAResult{}, errors.New("the SIM gave no result")
	}
	return answer.result(), nil
}

type appIPsec struct{ app IPsec }

func (i appIPsec) AllocateSPI(_ context.Context, local netip.Addr) (uint32, error) {
	spi, err := i.app.Allocate(local.String())
	return uint32(spi), err // which also takes the negative int that Java has for a high SPI
}

func (i appIPsec) Add(_ context.Context, sa client.SecurityAssociation) error {
	return i.app.Add(newSecurityAssociation(sa))
}

func (i appIPsec) Apply(socket syscall.RawConn, inbound, outbound client.SecurityAssociation) error {
	if socket == nil {
		return errors.New("the socket is not the system's")
	}
	var applyErr error
	err := socket.Control(func(fd uintptr) {
		applyErr = i.app.Apply(int(fd), newSecurityAssociation(inbound), newSecurityAssociation(outbound))
	})
	return errors.Join(err, applyErr)
}

func (i appIPsec) Remove(_ context.Context, sa client.SecurityAssociation) error {
	return i.app.Remove(newSecurityAssociation(sa))
}

func newSecurityAssociation(sa client.SecurityAssociation) *SecurityAssociation {
	s := &SecurityAssociation{
		SPI: int64(sa.SPI), Inbound: sa.Inbound, Integrity: sa.Integrity, Encryption: sa.Encryption, keys: sa.Keys,
		Destination: sa.Destination.Addr().String(), DestinationPort: int(sa.Destination.Port()),
	}
	if sa.Source.IsValid() {
		s.Source, s.SourcePort = sa.Source.Addr().String(), int(sa.Source.Port())
	}
	return s
}
