package sakke

import (
	"fmt"
	"sync"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

// Sender encapsulates for the identities of one KMS. It is safe for concurrent use.
type Sender struct {
	kms pointComb
}

// NewSender prepares for the KMS with the given public key. That is about the work of one encapsulation.
func NewSender(kmsKey []byte) (*Sender, error) {
	z, err := parsePoint("KMS public key", kmsKey)
	if err != nil {
		return nil, err
	}
	return &Sender{kms: newPointComb(z, clientTeeth)}, nil
}

// Encapsulate returns data from which only id gets the shared secret value (6.2.1).
func (s *Sender) Encapsulate(id []byte, ssv secret.Bytes, form Form) ([]byte, error) {
	value := ssv.Reveal()
	if len(value) != SecretSize {
		return nil, fmt.Errorf("sakke: the secret has %d bytes, not %d", len(value), SecretSize)
	}
	sent, w, err := s.pointAndPairing(id, value)
	if err != nil {
		return nil, err
	}
	return append(sent, masked(value, w, form)...), nil
}

// EncapsulateNew is Encapsulate for a random secret. It picks one for which the two forms agree, so that a
// receiver of either gets it. That costs the secret a hundredth of a bit.
func (s *Sender) EncapsulateNew(id []byte) (ssv secret.Bytes, data []byte, err error) {
	return s.encapsulateNew(id, func() secret.Bytes { return secret.Random(SecretSize) })
}

func (s *Sender) encapsulateNew(id []byte, draw func() secret.Bytes) (secret.Bytes, []byte, error) {
	for {
		ssv := draw()
		sent, w, err := s.pointAndPairing(id, ssv.Reveal())
		if err != nil {
			return secret.Bytes{}, nil, err
		}
		if w[0] != 0 {
			return ssv, append(sent, masked(ssv.Reveal(), w, FullWidth)...), nil
		}
	}
}

// pointAndPairing returns the point R that is sent, and the value w that the receiver's pairing makes of it.
//
// R is [r]([id]P + Z), worked out as [r·id]P + [r]Z, in which both bases have a comb. w is g to the power r. A call
// waits for all three, and none needs another, so they run in parallel.
func (s *Sender) pointAndPairing(id, value []byte) (sent, w []byte, err error) {
	if err := checkID(id); err != nil {
		return nil, nil, err
	}
	r := hashToScalar(value, id)
	var ofBase point
	var parts sync.WaitGroup
	parts.Go(func() { ofBase = baseComb().times(reduce(r).Mul(reduce(id), order).Bytes(order)) })
	parts.Go(func() { w = basePairingComb().power(r).ratio().bytes() })
	ofKMS := s.kms.times(r)
	parts.Wait()
	sum := ofBase.add(ofKMS)
	if sum.z.isZero() == 1 {
		return nil, nil, errNotServed
	}
	return sum.bytes(), w, nil
}
