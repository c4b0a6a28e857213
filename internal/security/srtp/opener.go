package srtp

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"sync"
	"sync/atomic"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
)

const (
	maxStreams = 256  // pairs of MKI and SSRC; the least recently used is forgotten
	rtpWindow  = 1024 // how many packets late one may come
	rtcpWindow = 1024
)

// Opener checks and decrypts what one end receives. Only a packet that proves genuine leaves state
// behind. It is safe for concurrent use.
type Opener struct {
	layout Layout
	lookup func(mki []byte) (Master, bool)
	failed atomic.Uint64

	mu         sync.Mutex
	streams    map[streamID]*stream
	opened     uint64 // packets so far, which orders the streams by last use
	header     rtp.Header
	rtcpHeader rtcp.Header
}

type streamID struct {
	mki  [Group]byte
	ssrc uint32
}

// stream has a context to itself, because pion cannot forget one SSRC of many.
type stream struct {
	context  *srtp.Context
	lastUsed uint64
}

// NewOpener returns an Opener that asks lookup for the key of each new stream. lookup must be quick,
// and must neither keep its argument nor call the Opener.
func NewOpener(layout Layout, lookup func(mki []byte) (Master, bool)) *Opener {
	return &Opener{layout: layout, lookup: lookup, streams: map[streamID]*stream{}}
}

// Failed returns the number of packets refused so far.
func (o *Opener) Failed() uint64 { return o.failed.Load() }

// Refresh forgets the streams whose keys lookup no longer gives, as after a revocation.
func (o *Opener) Refresh() {
	o.mu.Lock()
	defer o.mu.Unlock()
	maps.DeleteFunc(o.streams, func(id streamID, _ *stream) bool {
		_, ok := o.lookup(id.mki[:o.layout])
		return !ok
	})
}

// OpenRTP returns the RTP packet in an SRTP one.
func (o *Opener) OpenRTP(dst, packet []byte) ([]byte, error) {
	end := len(packet) - o.layout.rtpTrailer()
	if end < rtpHeaderSize+tagSize {
		return nil, o.refuse(errShort)
	}
	ssrc := binary.BigEndian.Uint32(packet[8:])
	return o.open(packet[end:][:o.layout], ssrc, func(context *srtp.Context) ([]byte, error) {
		if _, begun := context.ROC(ssrc); begun || o.layout == Group {
			return context.DecryptRTP(dst[:0], packet, &o.header)
		}
		return o.openFirst(context, dst, packet, ssrc)
	})
}

// openFirst finds the rollover counter of a pairwise stream: the one that its SSRC had reached under
// an earlier key, or the next if the sequence numbers wrapped unseen.
func (o *Opener) openFirst(context *srtp.Context, dst, packet []byte, ssrc uint32) (plain []byte, err error) {
	var reached uint32
	for _, s := range o.streams {
		roc, _ := s.context.ROC(ssrc)
		reached = max(reached, roc)
	}
	for _, roc := range [...]uint32{reached + 1, reached} {
		context.SetROC(ssrc, roc)
		plain, err = context.DecryptRTP(dst[:0], packet, &o.header)
		if err == nil {
			break
		}
	}
	return plain, err
}

// OpenRTCP returns the RTCP packets in an SRTCP one. It refuses one that is only authenticated.
func (o *Opener) OpenRTCP(dst, packet []byte) ([]byte, error) {
	const encrypted = 0x80
	end := len(packet) - int(o.layout)
	if end < rtcpHeaderSize+tagSize+counterSize {
		return nil, o.refuse(errShort)
	}
	if packet[end-counterSize]&encrypted == 0 {
		return nil, o.refuse(fmt.Errorf("%w: it is not encrypted", ErrRefused))
	}
	return o.open(packet[end:], binary.BigEndian.Uint32(packet[4:]), func(context *srtp.Context) ([]byte, error) {
		return context.DecryptRTCP(dst[:0], packet, &o.rtcpHeader)
	})
}

func (o *Opener) open(mki []byte, ssrc uint32, decrypt func(*srtp.Context) ([]byte, error)) ([]byte, error) {
	id := streamID{ssrc: ssrc}
	copy(id.mki[:], mki)
	o.mu.Lock()
	defer o.mu.Unlock()
	s, known := o.streams[id]
	if !known {
		key, ok := o.lookup(mki)
		if !ok || !bytes.Equal(key.MKI, mki) {
			return nil, o.refuse(ErrUnknownKey)
		}
		context, err := key.context(o.layout, srtp.SRTPReplayProtection(rtpWindow), srtp.SRTCPReplayProtection(rtcpWindow))
		if err != nil {
			return nil, o.refuse(err)
		}
		s = &stream{context: context}
	}
	plain, err := decrypt(s.context)
	if err != nil {
		return nil, o.refuse(fmt.Errorf("%w: %w", ErrRefused, err))
	}
	if !known {
		o.makeRoom()
		o.streams[id] = s
	}
	o.opened++
	s.lastUsed = o.opened
	return plain, nil
}

func (o *Opener) makeRoom() {
	if len(o.streams) < maxStreams {
		return
	}
	var oldest streamID
	lastUsed := uint64(math.MaxUint64)
	for id, s := range o.streams {
		if s.lastUsed < lastUsed {
			oldest, lastUsed = id, s.lastUsed
		}
	}
	delete(o.streams, oldest)
}

func (o *Opener) refuse(err error) error {
	o.failed.Add(1)
	return err
}
