package srtp

import (
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
)

const (
	maxSentStreams = 4096 // SSRCs of RTP that a Sealer remembers
	rememberedTags = 4096 // packets that can be sent again
)

// Sealer protects what one end sends, with AES-GCM as RFC 7714 lays down; its clauses 16 and 17 have the
// test vectors. It is safe for concurrent use.
//
// GCM gives its key away if a nonce comes twice, and the nonce is the SSRC with the packet's index.
// A Sealer never lets that happen, but it cannot know of others: a Pairwise key needs one Sealer
// for its whole life at each end, and if both ends send under it, one needs [NewClientSealer].
type Sealer struct {
	mu     sync.Mutex
	layout Layout
	master Master

	rtp          *srtp.Context
	header       rtp.Header
	counters     *Counters
	firstCounter int64            // the rollover counter that a stream asks for first
	highest      map[uint32]int64 // packet index by SSRC
	tags         []uint32         // the start of recent packets' tags

	rtcp        *srtp.Context
	rtcpHeader  rtcp.Header
	rtcpStart   uint32 // the index before the first
	rtcpIndex   uint32 // one for all SSRCs, so that none need be remembered
	rtcpSources int
}

// NewSealer returns a Sealer in the layout of the key's MKI. Whoever may have several under one group key
// makes them with [Counters.NewSealer] instead.
func NewSealer(key Master, now time.Time) (*Sealer, error) { return new(Counters).NewSealer(key, now) }

// SetKey changes the key from the next packet on. Indices go on counting (RFC 3711 3.3.1).
func (s *Sealer) SetKey(key Master) error {
	forRTP, err := key.context(s.layout)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.master = key
	s.rtp = forRTP
	s.rtcp = nil // SealRTCP makes it when it is needed
	return nil
}

// NextSequence returns the sequence number with which an SSRC that has been used must go on. With any other,
// a receiver might take its packets for replays, or miss a rollover.
func (s *Sealer) NextSequence(ssrc uint32) (sequence uint16, used bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	highest, used := s.highest[ssrc]
	return uint16(highest + 1), used
}

// SealRTP protects an RTP packet. A recent packet may be sealed again, unchanged. Any other step
// back in an SSRC's sequence numbers begins a new rollover under a group key, and is ErrReuse under
// a pairwise one, whose receiver could not follow.
func (s *Sealer) SealRTP(dst, packet []byte) ([]byte, error) {
	if len(packet) < rtpHeaderSize {
		return nil, ErrShort
	}
	sequence := binary.BigEndian.Uint16(packet[2:])
	ssrc := binary.BigEndian.Uint32(packet[8:])
	s.mu.Lock()
	defer s.mu.Unlock()
	highest, known := s.highest[ssrc]
	if !known {
		if err := s.makeRoom(); err != nil {
			return nil, err
		}
		return s.sealNew(dst, packet, ssrc, s.firstCounter<<16|int64(sequence))
	}
	index := nearest(highest, sequence)
	if index > highest {
		return s.sealNew(dst, packet, ssrc, index)
	}
	sealed, tag, err := s.seal(dst, packet, ssrc, index)
	if err != nil {
		return nil, err
	}
	if tag == *s.tagOf(ssrc, index) {
		return sealed, nil // the same packet again, which reveals nothing new
	}
	if s.layout != Group {
		return nil, ErrReuse
	}
	return s.sealNew(dst, packet, ssrc, index+1<<16)
}

// makeRoom lets one more SSRC be remembered. Under a group key all the others can be forgotten, since one that comes
// again gets a new rollover counter. Under a pairwise key it would repeat its nonces.
func (s *Sealer) makeRoom() error {
	if len(s.highest) < maxSentStreams {
		return nil
	}
	if s.layout != Group {
		return fmt.Errorf("srtp: over %d SSRCs in one call", maxSentStreams)
	}
	empty, err := s.master.context(s.layout)
	if err != nil {
		return err
	}
	s.rtp = empty
	clear(s.highest)
	return nil
}

func (s *Sealer) sealNew(dst, packet []byte, ssrc uint32, index int64) ([]byte, error) {
	highest, known := s.highest[ssrc]
	newRollover := !known || index>>16 != highest>>16
	if s.layout == Group && newRollover {
		index = s.counters.take(ssrc, index>>16)<<16 | index&0xffff
	}
	s.highest[ssrc] = index
	sealed, tag, err := s.seal(dst, packet, ssrc, index)
	*s.tagOf(ssrc, index) = tag
	return sealed, err
}

func (s *Sealer) seal(dst, packet []byte, ssrc uint32, index int64) (sealed []byte, tag uint32, err error) {
	s.rtp.SetROC(ssrc, uint32(index>>16))
	sealed, err = s.rtp.EncryptRTP(dst[:0], packet, &s.header)
	if err != nil {
		return nil, 0, fmt.Errorf("srtp: %w", err)
	}
	return sealed, binary.BigEndian.Uint32(sealed[len(packet):]), nil
}

// tagOf returns a packet's slot in the table of tags. All streams share the table. If one overwrites
// another's slot, that packet is no longer known when it is sent again, but no nonce is reused.
func (s *Sealer) tagOf(ssrc uint32, index int64) *uint32 {
	if s.tags == nil {
		s.tags = make([]uint32, rememberedTags)
	}
	const spread = 2654435761 // sets neighbouring SSRCs far apart
	return &s.tags[(ssrc*spread>>20+uint32(index))%rememberedTags]
}
