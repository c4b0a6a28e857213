package sakke

import (
	"errors"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

// Authority is a KMS's part: it issues receivers' keys. It is safe for concurrent use.
type Authority struct {
	master secret.Bytes
}

// NewAuthority returns an authority with a fresh master secret (6.1).
func NewAuthority() Authority {
	// The spare bytes make the bias of the reduction negligible.
	return newAuthority(secret.Random(elementSize + 32).Reveal())
}

func newAuthority(master []byte) Authority {
	return Authority{secret.New(reduce(master).Bytes(order))}
}

// PublicKey works out Z.
func (a Authority) PublicKey() []byte { return baseComb().times(a.master.Reveal()).bytes() }

// Issue returns the receiver secret key of id (6.1.1).
func (a Authority) Issue(id []byte) (secret.Bytes, error) {
	if err := checkID(id); err != nil {
		return secret.Bytes{}, err
	}
	sum := reduce(a.master.Reveal()).Add(reduce(id), order)
	if sum.IsZero() == 1 {
		return secret.Bytes{}, errors.New("sakke: the master secret cannot serve this identifier")
	}
	return secret.New(baseComb().times(invert(sum, order).Bytes(order)).bytes()), nil
}
