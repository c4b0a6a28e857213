package sakke

import (
	"fmt"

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
	r := hashToScalar(value, id)
	return s.encapsulate(id, r, masked(value, pairingValue(r), form))
}

// EncapsulateNew is Encapsulate for a random secret. It picks one for which the two forms agree, so that a
// receiver of either gets it. That costs the secret a hundredth of a bit.
func (s *Sender) EncapsulateNew(id []byte) (ssv secret.Bytes, data []byte, err error) {
	return s.encapsulateNew(id, func() secret.Bytes { return secret.Random(SecretSize) })
}

func (s *Sender) encapsulateNew(id []byte, draw func() secret.Bytes) (secret.Bytes, []byte, error) {
	for {
		ssv := draw()
		r := hashToScalar(ssv.Reveal(), id)
		w := pairingValue(r)
		if w[0] == 0 {
			continue
		}
		data, err := s.encapsulate(id, r, masked(ssv.Reveal(), w, FullWidth))
		if err != nil {
			return secret.Bytes{}, nil, err
		}
		return ssv, data, nil
	}
}

// encapsulate works out [r]([id]P + Z) as [r·id]P + [r]Z, in which both bases have a comb.
func (s *Sender) encapsulate(id, r, hint []byte) ([]byte, error) {
	if err := checkID(id); err != nil {
		return nil, err
	}
	product := reduce(r).Mul(reduce(id), order).Bytes(order)
	sum := baseComb().times(product).add(s.kms.times(r))
	if sum.z.isZero() == 1 {
		return nil, errNotServed
	}
	return append(sum.bytes(), hint...), nil
}

// pairingValue returns g to the power r.
func pairingValue(r []byte) []byte { return basePairingComb().power(r).ratio().bytes() }
