// Package secret holds key bytes so that no formatter, logger or encoder shows them.
package secret

import (
	"crypto/rand"
	"fmt"
	"io"
)

const redacted = "[redacted]"

// Bytes is an immutable secret. The zero value is empty.
type Bytes struct {
	// fmt does not call Format on a Bytes that is in an unexported field, but prints its insides. Of a
	// pointer to a string it prints only the address.
	value *string
}

// New copies b into a secret.
func New(b []byte) Bytes {
	value := string(b)
	return Bytes{&value}
}

// Random returns a secret of n random bytes.
func Random(n int) Bytes {
	b := make([]byte, n)
	rand.Read(b)
	return New(b)
}

// Reveal returns a copy of the bytes.
func (s Bytes) Reveal() []byte {
	if s.value == nil {
		return nil
	}
	return []byte(*s.value)
}

// Format implements fmt.Formatter.
func (Bytes) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText implements encoding.TextMarshaler, which log/slog and encoding/json use.
func (Bytes) MarshalText() ([]byte, error) { return []byte(redacted), nil }
