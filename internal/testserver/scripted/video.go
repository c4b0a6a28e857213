package scripted

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/rtp/codecs"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

const (
	mtu           = 1200
	ticksPerFrame = 90000 / 25
	// maxFrames and maxVideoBytes bound what is kept of a transmission.
	maxFrames     = 1000
	maxVideoBytes = 32 << 20
)

// video sends H.264, and checks what the client sends. It uses pion's payload codec, not the client's.
type video struct {
	granted   bool
	ssrc      tcmsg.Optional[uint32] // absent where any will do
	withdrawn time.Time              // when the permission ended; zero while it lasts
	late      int                    // the frames that have come too long after that

	unpacker codecs.H264Packet
	partial  []byte
	frames   [][]byte
	bytes    int
	first    network.Packet

	sent map[uint32]*rtp.Header // the last header of each SSRC
}

func (v *video) permit(ssrc tcmsg.Optional[uint32]) {
	if !v.granted || !v.withdrawn.IsZero() {
		*v = video{granted: true, ssrc: ssrc, sent: v.sent}
	}
}

func (v *video) withdraw() {
	if v.withdrawn.IsZero() {
		v.withdrawn = time.Now()
	}
}

func (b *Bench) onRTP(p network.Packet, s socket) {
	if isRTCP(p.Data) {
		return
	}
	var packet rtp.Packet
	if err := packet.Unmarshal(p.Data); err != nil {
		b.fail(fmt.Errorf("a malformed RTP packet: %w", err))
		return
	}
	if len(packet.Payload) == 0 {
		return // a keep-alive (RFC 6263)
	}
	v := &b.plane.video
	switch {
	case !v.granted:
		b.fail(errors.New("RTP without permission to transmit"))
	case !v.withdrawn.IsZero() && p.Time.Sub(v.withdrawn) > inFlight:
		// One late frame is allowed, since the bench may have been slow to read it.
		if packet.Marker {
			v.late++
		}
		if v.late > 1 {
			b.fail(errors.New("RTP goes on after the permission to transmit has ended"))
		}
	case s == videoSocket:
		b.onVideo(&packet, p)
	}
}

func (b *Bench) onVideo(packet *rtp.Packet, p network.Packet) {
	v := &b.plane.video
	agreed, _ := h264Type(b.call.ours)
	switch {
	case packet.SSRC != v.ssrc.Or(packet.SSRC):
		b.fail(fmt.Errorf("RTP on SSRC %#08x, but %#08x was granted", packet.SSRC, v.ssrc.Value))
	case packet.SSRC != b.uncontrolledSSRC().Or(packet.SSRC):
		b.fail(fmt.Errorf("RTP on SSRC %#08x, which the client's a=ssrc does not name", packet.SSRC))
	case packet.PayloadType != agreed:
		b.fail(fmt.Errorf("RTP of payload type %d, but %d was agreed", packet.PayloadType, agreed))
	case len(v.frames) < maxFrames && v.bytes < maxVideoBytes:
		b.unpack(packet, p)
	}
}

func (b *Bench) unpack(packet *rtp.Packet, p network.Packet) {
	v := &b.plane.video
	v.bytes += len(p.Data)
	units, err := v.unpacker.Unmarshal(packet.Payload)
	if err != nil {
		b.fail(fmt.Errorf("RTP with malformed H.264: %w", err))
	}
	if v.first.Data == nil {
		v.first = p
	}
	v.partial = append(v.partial, units...)
	if packet.Marker {
		v.frames = append(v.frames, v.partial)
		v.partial = nil
		b.wake()
	}
}

// ExpectVideo waits for the first frames since the grant. It returns them in Annex B, and the first packet.
func (b *Bench) ExpectVideo(count int) (frames [][]byte, first network.Packet, err error) {
	err = b.await(b.Patience, func() error {
		frames, first = b.plane.video.frames, b.plane.video.first
		if len(frames) < count {
			return errNotYet
		}
		frames = frames[:count:count]
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected %d video frames, got %d in %v", count, len(frames), b.Patience)
	}
	return frames, first, err
}

// SendVideo sends Annex B frames of H.264 at once, stamped 25 to the second, and returns the first packet.
func (b *Bench) SendVideo(ssrc uint32, frames [][]byte) (first network.Packet, err error) {
	err = b.do(func() error {
		theirs, _ := line(b.call.theirs, sdp.Video)
		payloadType, ok := h264Type(b.call.theirs)
		if !ok {
			return errors.New("cannot send video: the client has given no address for H.264")
		}
		header := b.plane.video.header(ssrc, payloadType)
		var packer codecs.H264Payloader
		for _, frame := range frames {
			header.Timestamp += ticksPerFrame
			payloads := packer.Payload(mtu, frame)
			for i, payload := range payloads {
				header.SequenceNumber++
				header.Marker = i == len(payloads)-1
				data, _ := (&rtp.Packet{Header: *header, Payload: payload}).Marshal() // fails only on padding
				p, err := b.writePacket(videoSocket, data, cmp.Or(b.call.senders[ssrc], b.PSI), theirs.RTP())
				if err != nil {
					return err
				}
				if first.Data == nil {
					first = p
				}
			}
		}
		return nil
	})
	return first, err
}

func (v *video) header(ssrc uint32, payloadType uint8) *rtp.Header {
	if v.sent == nil {
		v.sent = map[uint32]*rtp.Header{}
	}
	if v.sent[ssrc] == nil {
		v.sent[ssrc] = &rtp.Header{Version: 2, PayloadType: payloadType, SSRC: ssrc}
	}
	return v.sent[ssrc]
}
