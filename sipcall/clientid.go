package sipcall

import (
	"crypto/rand"
	"fmt"
)

// NewClientID makes an MCVideo client ID: a UUID URN of version 4 (TS 24.281 4.10, RFC 9562 5.4).
func NewClientID() string {
	var id [16]byte
	_, _ = rand.Read(id[:])       // never fails
	id[6] = (id[6] & 0x0f) | 0x40 // the version
	id[8] = (id[8] & 0x3f) | 0x80 // the variant
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}
