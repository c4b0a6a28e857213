// Package eccsi makes and checks the identity-based signatures of RFC 6507, on P-256 with SHA-256
// as RFC 6509 prescribes. Points are uncompressed, and arithmetic on secrets takes constant time.
//
// Clause numbers and the names of values are those of RFC 6507, whose appendix A has the test vectors.
package eccsi

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

const (
	scalarSize    = 32
	pointSize     = 1 + 2*scalarSize
	signatureSize = 2*scalarSize + pointSize // r, s and the PVT
)

// ErrSignature says that a signature is not that of the identity over the message.
var ErrSignature = errors.New("eccsi: wrong signature")

// Signer signs as one identity. It is safe for concurrent use.
type Signer struct {
	ssk     secret.Bytes
	pvt, hs []byte
}

// NewSigner checks that the KMS whose public key is kpak issued ssk and pvt to id (5.1.2).
func NewSigner(kpak, id []byte, ssk secret.Bytes, pvt []byte) (*Signer, error) {
	public, hs, err := signerPoint(kpak, id, pvt)
	if err != nil {
		return nil, err
	}
	k, err := scalar().SetBytes(ssk.Reveal(), order)
	if err != nil {
		return nil, errors.New("eccsi: the SSK is out of range")
	}
	if !baseTimes(k).equal(public) {
		return nil, errors.New("eccsi: the SSK and PVT were not issued to this identity by this KMS")
	}
	return &Signer{ssk: secret.New(k.Bytes(order)), pvt: bytes.Clone(pvt), hs: hs}, nil
}

// Sign returns a signature of message (5.2.1).
func (s *Signer) Sign(message []byte) []byte {
	for {
		if signature, ok := s.sign(message, randomScalar()); ok {
			return signature
		}
	}
}

// sign fails for the rare ephemeral value that leaves nothing to divide by.
func (s *Signer) sign(message, ephemeral []byte) (signature []byte, ok bool) {
	j := reduce(ephemeral)
	if j.IsZero() == 1 {
		return nil, false
	}
	r := baseTimes(j).xBytes()
	he := reduce(hash(s.hs, r, message))
	ssk := reduce(s.ssk.Reveal())
	divisor := reduce(r).Mul(ssk, order).Add(he, order)
	if divisor.IsZero() == 1 {
		return nil, false
	}
	return slices.Concat(r, invert(divisor).Mul(j, order).Bytes(order), s.pvt), true
}

// Verify checks that id, keyed by the KMS whose public key is kpak, signed message (5.2.2).
func Verify(kpak, id, message, signature []byte) error {
	if len(signature) != signatureSize {
		return fmt.Errorf("%w: %d bytes, not %d", ErrSignature, len(signature), signatureSize)
	}
	r, s, pvt := signature[:scalarSize], signature[scalarSize:2*scalarSize], signature[2*scalarSize:]
	public, hs, err := signerPoint(kpak, id, pvt)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSignature, err)
	}
	sum := baseTimes(reduce(hash(hs, r, message))).plus(public.times(reduce(r)))
	j := sum.times(reduce(s))
	if j.isInfinity() || !bytes.Equal(j.xBytes(), r) || reduce(r).IsZero() == 1 {
		return ErrSignature
	}
	return nil
}

// signerPoint returns Y, which is [SSK]G for a rightly issued key, and the hash HS.
func signerPoint(kpak, id, pvt []byte) (y point, hs []byte, err error) {
	root, err := parsePoint("KPAK", kpak)
	if err != nil {
		return point{}, nil, err
	}
	token, err := parsePoint("PVT", pvt)
	if err != nil {
		return point{}, nil, err
	}
	hs = identityHash(kpak, id, pvt)
	return root.plus(token.times(reduce(hs))), hs, nil
}

func identityHash(kpak, id, pvt []byte) []byte {
	return hash(generator().bytes(), kpak, id, pvt)
}

func hash(parts ...[]byte) []byte {
	sum := sha256.Sum256(slices.Concat(parts...))
	return sum[:]
}
