// Package mikey codes the I_MESSAGE of MIKEY-SAKKE (RFC 3830, RFC 6043, RFC 6509) as TS 33.180
// annex E uses it. It does no cryptography.
//
//	HDR, T, RAND, IDR..., [SP], SAKKE, [EXT...], SIGN
package mikey

import (
	"encoding/binary"
	"fmt"
	"time"
)

// Limits on a message.
const (
	maxSize     = 8 << 10
	maxPayloads = 32
)

// Payload types (RFC 3830 6.1, RFC 6043 6, RFC 6509 4).
const (
	payloadSign      = 4
	payloadTime      = 5
	payloadPolicy    = 10
	payloadRand      = 11
	payloadID        = 14
	payloadExtension = 21
	payloadSAKKE     = 26
)

// The only values that this profile uses.
const (
	version        = 1
	typeSAKKE      = 26
	prfHMACSHA256  = 1
	mapEmpty       = 1
	timeNTPUTC     = 0
	idURI          = 1
	parameterSet   = 1
	schemeUID      = 2 // identifiers are hashed as in TS 33.180 F.2.1
	extensionKey   = 7 // key parameters (TS 33.180 E.6)
	signatureECCSI = 2
	signatureSize  = 129
)

// Roles of an ID payload (RFC 6043 6.6, RFC 6509 4.4, TS 33.180 E.7).
const (
	roleInitiator    = 1
	roleResponder    = 2
	roleInitiatorKMS = 6
	roleResponderKMS = 7
	roleInitiatorUID = 8
	roleResponderUID = 9
)

// ntpToUnix is the seconds from 1900 to 1970.
const ntpToUnix = 2208988800

// Party is one end of a message.
type Party struct {
	URI string
	UID string // raw bytes, in place of a URI that is hidden
	KMS string
}

// Message is an I_MESSAGE.
type Message struct {
	CSBID                uint32
	Time                 time.Time // in whole seconds, between 1968 and 2104
	RAND                 []byte
	Initiator, Responder Party
	SAKKE                []byte // the encapsulated key
	KeyParameters        []byte // the general extension of TS 33.180 E.6, if any
}

// Marshal returns the message, ended by the 129 bytes that sign returns for all before them. It names
// no crypto session and no policy, so that the defaults of TS 33.180 annex E hold.
func (m Message) Marshal(sign func(signed []byte) []byte) ([]byte, error) {
	if len(m.RAND) < minRandSize || len(m.RAND) > 255 {
		return nil, fmt.Errorf("mikey: RAND has %d bytes, not %d to 255", len(m.RAND), minRandSize)
	}
	b := append(make([]byte, 0, 768), version, typeSAKKE, 0, prfHMACSHA256)
	b = binary.BigEndian.AppendUint32(b, m.CSBID)
	b = append(b, 0, mapEmpty)
	next := 2 // where the type of the next payload goes
	begin := func(payload byte, fields ...byte) {
		b[next] = payload
		next = len(b)
		b = append(b, 0)
		b = append(b, fields...)
	}
	sized := func(value []byte) {
		b = binary.BigEndian.AppendUint16(b, uint16(len(value)))
		b = append(b, value...)
	}

	begin(payloadTime, timeNTPUTC)
	b = binary.BigEndian.AppendUint64(b, uint64(m.Time.Unix()+ntpToUnix)<<32)
	begin(payloadRand, byte(len(m.RAND)))
	b = append(b, m.RAND...)
	for _, id := range m.ids() {
		if *id.value != "" {
			begin(payloadID, id.role, idURI)
			sized([]byte(*id.value))
		}
	}
	begin(payloadSAKKE, parameterSet, schemeUID)
	sized(m.SAKKE)
	if len(m.KeyParameters) > 0 {
		begin(payloadExtension, extensionKey)
		sized(m.KeyParameters)
	}
	b[next] = payloadSign
	b = binary.BigEndian.AppendUint16(b, signatureECCSI<<12|signatureSize)
	if size := len(b) + signatureSize; size > maxSize {
		return nil, fmt.Errorf("mikey: the message would have %d bytes, over the limit of %d", size, maxSize)
	}
	return append(b, sign(b)...), nil
}

type roleField struct {
	role  byte
	value *string
}

// ids lists the ID payloads in the order in which they are sent.
func (m *Message) ids() [6]roleField {
	return [...]roleField{
		{roleInitiator, &m.Initiator.URI}, {roleInitiatorUID, &m.Initiator.UID},
		{roleResponder, &m.Responder.URI}, {roleResponderUID, &m.Responder.UID},
		{roleInitiatorKMS, &m.Initiator.KMS}, {roleResponderKMS, &m.Responder.KMS},
	}
}
