package srtp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

const (
	maxRTCPSources = 64 // SSRCs after which pion's SRTCP state is dropped
	// A client begins at a random SRTCP index above clientIndexBase. A server counts from zero (RFC 3711 3.4).
	clientIndexBase   = 1 << 30
	clientIndexSpread = 1 << 29
	encryptedFlag     = 1 << 31
)

// NewClientSealer returns the Sealer of all the RTCP that a client sends under its client-server keys
// (TS 33.180 9.4.2). Both directions have the same key and salt, and the server may send under an SSRC that
// the client has had. So the client keeps to the upper half of the indices, which a server does not reach.
// It begins at random there, because a key that the server has pushed can come again after a restart.
func NewClientSealer(key Master) (*Sealer, error) {
	s, err := NewSealer(key, time.Time{})
	if err != nil {
		return nil, err
	}
	s.rtcpStart = clientIndexBase + rand.Uint32N(clientIndexSpread)
	s.rtcpIndex = s.rtcpStart
	return s, nil
}

// StartRTCPAtRandom lets a Sealer that has sealed no RTCP do so under a group key. That outlives the Sealer, and the
// index is too short to start from the time. So only chance keeps the nonces apart from those of other calls, and
// the caller must send under no SSRC but those that it has drawn at random for this call.
func (s *Sealer) StartRTCPAtRandom() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rtcpStart = 1 + rand.Uint32N(clientIndexBase+clientIndexSpread)
	s.rtcpIndex = s.rtcpStart
}

// SealRTCP protects a compound RTCP packet, or a datagram of control messages. It refuses a group key, except after
// [Sealer.StartRTCPAtRandom].
func (s *Sealer) SealRTCP(dst, packet []byte) (sealed []byte, err error) {
	if len(packet) < rtcpHeaderSize {
		return nil, ErrShort
	}
	ssrc := binary.BigEndian.Uint32(packet[4:])
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.layout == Group && s.rtcpStart == 0 {
		return nil, errors.New("srtp: RTCP is not sent under a group key")
	}
	if s.rtcp == nil || s.rtcpSources == maxRTCPSources {
		s.rtcp, err = s.master.context(s.layout)
		if err != nil {
			return nil, err
		}
		s.rtcpSources = 0
	}
	if _, known := s.rtcp.Index(ssrc); !known {
		s.rtcpSources++
	}
	s.rtcp.SetIndex(ssrc, s.rtcpIndex)
	sealed, err = s.rtcp.EncryptRTCP(dst[:0], packet, &s.rtcpHeader) // it fails once the last index is used
	if err != nil {
		return nil, fmt.Errorf("srtp: %w", err)
	}
	s.rtcpIndex++
	return sealed, nil
}

// Reflected reports whether an SRTCP packet has an index that this client's Sealer has used. Such a packet
// would pass an Opener, since the server's have the same key.
func (s *Sealer) Reflected(packet []byte) bool {
	at := len(packet) - int(s.layout) - counterSize
	if at < 0 {
		return false
	}
	index := binary.BigEndian.Uint32(packet[at:]) &^ encryptedFlag
	s.mu.Lock()
	defer s.mu.Unlock()
	return index > s.rtcpStart && index <= s.rtcpIndex
}

// KeyID returns the ID of the CSK that an SRTCP packet names, or zero for one that is too short.
func KeyID(packet []byte) uint32 {
	if len(packet) < int(Pairwise) {
		return 0
	}
	return binary.BigEndian.Uint32(packet[len(packet)-int(Pairwise):])
}
