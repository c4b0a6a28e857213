package eccsi

import "github.com/mcvideo/mcvideo/internal/security/secret"

// Authority is a KMS's part: it issues signing keys.
type Authority struct{ ksak secret.Bytes }

// NewAuthority returns an authority with a fresh master secret (4.2).
func NewAuthority() Authority { return Authority{secret.New(randomScalar())} }

// PublicKey returns the KPAK.
func (a Authority) PublicKey() []byte { return baseTimes(reduce(a.ksak.Reveal())).bytes() }

// Issue returns a secret signing key for id, and its public validation token (5.1.1).
func (a Authority) Issue(id []byte) (ssk secret.Bytes, pvt []byte) {
	for {
		if ssk, pvt, ok := a.issue(id, randomScalar()); ok {
			return ssk, pvt
		}
	}
}

func (a Authority) issue(id, ephemeral []byte) (ssk secret.Bytes, pvt []byte, ok bool) {
	v := reduce(ephemeral)
	pvt = baseTimes(v).bytes()
	hs := reduce(identityHash(a.PublicKey(), id, pvt))
	k := v.Mul(hs, order).Add(reduce(a.ksak.Reveal()), order)
	eitherIsZero := k.IsZero() | hs.IsZero()
	return secret.New(k.Bytes(order)), pvt, eitherIsZero == 0
}
