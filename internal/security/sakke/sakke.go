// Package sakke sends a secret to an identity by Sakai-Kasahara key encryption (RFC 6508), with
// parameter set 1 of RFC 6509. Arithmetic on secrets takes constant time.
//
// Clause numbers and the names of values are those of RFC 6508, whose appendix A has the test vectors.
package sakke

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"

	"filippo.io/bigmod"
)

// SecretSize is the length of a shared secret value.
const SecretSize = 16

// maxIDSize keeps an identifier, read as a number, below q.
const maxIDSize = elementSize - 1

// ErrData says that encapsulated data was changed, or made for another identity.
var ErrData = errors.New("sakke: the data was not made for this key")

var errNotServed = errors.New("sakke: the KMS public key cannot serve this identifier")

// Form is how the pairing's value is written before it is hashed. The forms differ only for a value that
// begins with a zero byte, as about one in 154 does.
type Form int

const (
	// FullWidth keeps leading zero bytes, as clause 4 asks of an element of the field.
	FullWidth Form = iota
	// Short drops them, as some implementations do.
	Short
)

func checkID(id []byte) error {
	if len(id) == 0 || len(id) > maxIDSize {
		return fmt.Errorf("sakke: the identifier has %d bytes, not 1 to %d", len(id), maxIDSize)
	}
	return nil
}

// masked hides a secret value under a pairing's value, or uncovers it.
func masked(value, w []byte, form Form) []byte {
	if form == Short {
		w = bytes.TrimLeft(w, "\x00")
	}
	mask := expand(w, sha256.Size)[sha256.Size-SecretSize:]
	subtle.XORBytes(mask, mask, value)
	return mask
}

func hashToScalar(value, id []byte) []byte {
	return reduce(expand(slices.Concat(value, id), elementSize)).Bytes(order)
}

// expand is HashToIntegerRange (5.1) before its reduction.
func expand(s []byte, size int) []byte {
	digest := sha256.Sum256(s)
	var chain [sha256.Size]byte
	out := make([]byte, 0, size)
	for len(out) < size {
		chain = sha256.Sum256(chain[:])
		block := sha256.Sum256(slices.Concat(chain[:], digest[:]))
		out = append(out, block[:]...)
	}
	return out
}

// reduce reads b as a number modulo q. bigmod reads only below a modulus, so a wider one comes first.
func reduce(b []byte) *bigmod.Nat {
	wide := must(bigmod.NewModulus(append([]byte{1}, make([]byte, len(b))...)))
	return bigmod.NewNat().Mod(must(bigmod.NewNat().SetBytes(b, wide)), order)
}
