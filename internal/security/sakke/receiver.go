package sakke

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

// Receiver opens what was sent to one identity. It is safe for concurrent use.
type Receiver struct {
	id  []byte
	rsk secret.Bytes
}

// NewReceiver checks that the KMS with the given public key issued rsk to id (6.1.2).
func NewReceiver(kmsKey, id []byte, rsk secret.Bytes) (*Receiver, error) {
	key, err := parsePoint("RSK", rsk.Reveal())
	if err != nil {
		return nil, err
	}
	public, err := identityPoint(kmsKey, id)
	if err != nil {
		return nil, err
	}
	value, inSubgroup := pair(public, key)
	if !inSubgroup || value.equal(basePairing) != 1 {
		return nil, errors.New("sakke: the RSK was not issued to this identity by this KMS")
	}
	return &Receiver{id: slices.Clone(id), rsk: rsk}, nil
}

// Decapsulate returns the shared secret value (6.2.2), if the sender has used one of the forms. The last
// step of that clause tells which.
//
// That step compares the sender's point R with [r]([id]P + Z). Here their pairings with the RSK are compared, for
// a fifth of the work: w is that of R, and the other is g to the power r, as NewReceiver has checked. Pairing with
// the RSK is one to one on the subgroup of order q, so the two tests agree once R is known to be in it.
func (r *Receiver) Decapsulate(data []byte, forms ...Form) (secret.Bytes, error) {
	if len(data) != pointSize+SecretSize {
		return secret.Bytes{}, fmt.Errorf("%w: %d bytes, not %d", ErrData, len(data), pointSize+SecretSize)
	}
	sent, err := parsePoint("sender's point", data[:pointSize])
	if err != nil {
		return secret.Bytes{}, fmt.Errorf("%w: %w", ErrData, err)
	}
	rsk := must(parsePoint("RSK", r.rsk.Reveal())) // NewReceiver has checked it
	w, inSubgroup := pair(sent, rsk)
	if !inSubgroup {
		return secret.Bytes{}, fmt.Errorf("%w: the sender's point is outside the subgroup", ErrData)
	}
	for _, form := range forms {
		value := masked(data[pointSize:], w.bytes(), form)
		if basePairingComb().power(hashToScalar(value, r.id)).hasRatio(w) {
			return secret.New(value), nil
		}
	}
	return secret.Bytes{}, ErrData
}

// identityPoint returns [id]P + Z, with its z at one.
func identityPoint(kmsKey, id []byte) (point, error) {
	if err := checkID(id); err != nil {
		return point{}, err
	}
	z, err := parsePoint("KMS public key", kmsKey)
	if err != nil {
		return point{}, err
	}
	sum := baseComb().times(id).add(z)
	if sum.z.isZero() == 1 {
		return point{}, errNotServed
	}
	return sum.affine().point(), nil
}
