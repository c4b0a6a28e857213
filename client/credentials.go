package client

import (
	"context"
	"fmt"
	"io"
	"time"
)

// Secret is a password or a token. It prints, logs and encodes as redacted; string(s) is the secret itself.
type Secret string

const redacted = "[redacted]"

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText implements encoding.TextMarshaler, which log/slog and encoding/json use.
func (Secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// AccessToken is a token with its end of life.
type AccessToken struct {
	Value  Secret
	Expiry time.Time // zero if it has none
}

// SIM runs IMS AKA (RFC 3310, TS 33.102 6.3). Package milenage has one in software, for benches.
type SIM interface {
	// Authenticate answers the network's challenge, or returns an error if that is not genuine.
	Authenticate(ctx context.Context, rand, autn [16]byte) (AKAResult, error)
}

// AKAResult is a SIM's answer: RES, or else AUTS if the sequence number is out of range.
type AKAResult struct {
	RES, AUTS []byte
	// CK and IK go with RES, and have 16 bytes each. Only AKAv2 and IPsec need them.
	CK, IK []byte `json:"-"`
}

// Format implements fmt.Formatter, and shows no key.
func (AKAResult) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }
