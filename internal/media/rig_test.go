package media_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	audioSSRC, videoSSRC = 0xa0d10, 0x71de0
	frameTime            = 40 * time.Millisecond
)

var (
	cameraAddr = netip.MustParseAddr("192.0.2.1")
	viewerAddr = netip.MustParseAddr("192.0.2.2")
	loopback   = netip.MustParseAddr("127.0.0.1")

	h264       = mediaplan.Format{Codec: mediaplan.H264, PayloadType: 96, PLI: true}
	h264NACK   = mediaplan.Format{Codec: mediaplan.H264, PayloadType: 96, PLI: true, NACK: true}
	h265       = mediaplan.Format{Codec: mediaplan.H265, PayloadType: 97, PLI: true}
	opusFormat = mediaplan.Format{Codec: mediaplan.Opus, PayloadType: 111}
)

// planFor is the plan of a session whose peer has the given ports.
func planFor(peer mediaplan.Ports, formats ...mediaplan.Format) mediaplan.Plan {
	at := func(port uint16) netip.AddrPort { return netip.AddrPortFrom(peer.Addr, port) }
	plan := mediaplan.Plan{
		Audio:   mediaplan.Track{RTP: at(peer.AudioRTP), RTCP: at(peer.AudioRTCP), Send: true, Receive: true},
		Video:   mediaplan.Track{RTP: at(peer.VideoRTP), RTCP: at(peer.VideoRTCP), Send: true, Receive: true},
		Control: at(peer.Control),
	}
	for _, f := range formats {
		if f.Codec.IsVideo() {
			plan.Video.Formats = append(plan.Video.Formats, f)
		} else {
			plan.Audio.Formats = append(plan.Audio.Formats, f)
		}
	}
	return plan
}

func open(t testing.TB, config media.Config) *media.Session {
	t.Helper()
	s, err := media.Open(config)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func connect(a, b *media.Session, formats ...mediaplan.Format) {
	a.Apply(planFor(b.Ports(), formats...))
	b.Apply(planFor(a.Ports(), formats...))
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a camera and a viewer on a network in memory, with a record of what they send.
type rig struct {
	*testing.T
	net            *memnet.Net
	camera, viewer *media.Session

	mu   sync.Mutex
	log  []sent
	drop func(*rtp.Packet) bool
}

type sent struct {
	memnet.Datagram
	at time.Time
}

// simulate runs a test on virtual time.
func simulate(t *testing.T, formats []mediaplan.Format, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(newRig(t, 1, formats...)) })
}

func formats(f ...mediaplan.Format) []mediaplan.Format { return f }

func newRig(t *testing.T, seed uint64, formats ...mediaplan.Format) *rig {
	r := &rig{T: t, net: memnet.New(seed)}
	r.camera, r.viewer = r.open(cameraAddr), r.open(viewerAddr)
	connect(r.camera, r.viewer, formats...)
	r.net.SetFilter(func(d memnet.Datagram) bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.log = append(r.log, sent{d, time.Now()})
		p := asRTP(d.Data)
		return p == nil || r.drop == nil || !r.drop(p)
	})
	return r
}

func (r *rig) open(addr netip.Addr) *media.Session {
	return open(r, media.Config{Network: r.net.Host(addr), Addr: addr, Audio: true, Control: true})
}

// dropRTP loses the RTP packets that are sent at these places in the order, counted from now and from 0.
func (r *rig) dropRTP(places ...int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	place := -1
	r.drop = func(*rtp.Packet) bool {
		place++
		return slices.Contains(places, place)
	}
}

// sentBy returns what a host has sent since the last call.
func (r *rig) sentBy(addr netip.Addr) (out []sent) {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.log = slices.DeleteFunc(r.log, func(s sent) bool {
		if s.From.Addr() == addr {
			out = append(out, s)
		}
		return s.From.Addr() == addr
	})
	return out
}

// inject sends a datagram from a new socket of a host.
func (r *rig) inject(from netip.Addr, to netip.Addr, port uint16, data []byte) {
	conn, err := network.ListenUDP(r.net.Host(from), netip.AddrPortFrom(from, 0))
	must(r, err)
	defer conn.Close()
	_, err = conn.WriteToUDPAddrPort(data, netip.AddrPortFrom(to, port))
	must(r, err)
	synctest.Wait()
}

func (r *rig) tellCamera(packets ...rtcp.Packet) {
	data, err := rtcp.Marshal(packets)
	must(r, err)
	r.inject(viewerAddr, cameraAddr, r.camera.Ports().VideoRTCP, data)
}

// showViewer sends a frame from picture as one packet with a chosen header.
func (r *rig) showViewer(ssrc uint32, sequence uint16, timestamp uint32, frame []byte) {
	r.inject(cameraAddr, viewerAddr, r.viewer.Ports().VideoRTP, onePacket(ssrc, sequence, timestamp, frame))
}

func onePacket(ssrc uint32, sequence uint16, timestamp uint32, frame []byte) []byte {
	stap := []byte{24}
	for _, unit := range bytes.Split(frame, []byte{0, 0, 0, 1})[1:] {
		stap = append(binary.BigEndian.AppendUint16(stap, uint16(len(unit))), unit...)
	}
	header := rtp.Header{Version: 2, Marker: true, PayloadType: 96, SSRC: ssrc, SequenceNumber: sequence, Timestamp: timestamp}
	data, _ := rtp.Packet{Header: header, Payload: stap}.Marshal()
	return data
}

func (r *rig) start() (*media.Sender, *media.Receiver) {
	rx := r.viewer.Receive(audioSSRC, videoSSRC)
	rx.Permit()
	return r.camera.Transmit(audioSSRC, videoSSRC, nil), rx
}

// play writes a picture for each letter in real time, numbered from first: K is a key frame.
func (r *rig) play(tx *media.Sender, first int, pattern string, size int) {
	r.Helper()
	for i, letter := range pattern {
		n := first + i
		must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(n, letter == 'K', size), PTS: time.Duration(n) * frameTime}))
		time.Sleep(frameTime)
	}
}

// picture makes an H.264 access unit whose last two bytes hold its number.
func picture(number int, key bool, size int) []byte {
	frame := []byte{0, 0, 0, 1, 0x41, 0x9a}
	if key {
		frame = []byte{0, 0, 0, 1, 0x67, 0x42, 0xe0, 0x1f, 0, 0, 0, 1, 0x68, 0xce, 0, 0, 0, 1, 0x65, 0x88}
	}
	random := rand.New(rand.NewPCG(uint64(number), 0))
	for len(frame) < size-2 {
		b := byte(random.Uint32())
		if frame[len(frame)-1] == 0 {
			b |= 4 // no start code
		}
		frame = append(frame, b)
	}
	return append(frame, 0x80|byte(number>>7), 0x80|byte(number))
}

func numberOf(frame []byte) int {
	return int(frame[len(frame)-2]&0x7f)<<7 | int(frame[len(frame)-1]&0x7f)
}

// readAll reads to the end.
func readAll(t testing.TB, rx *media.Receiver) (frames []mediaplan.Frame) {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for {
		frame, err := rx.ReadFrame(ctx, nil)
		if errors.Is(err, io.EOF) {
			return frames
		}
		must(t, err)
		frames = append(frames, frame)
	}
}

// expect finishes a receiver and checks that it gave just these pictures, each byte for byte.
func (r *rig) expect(rx *media.Receiver, want ...int) []mediaplan.Frame {
	r.Helper()
	rx.Finish()
	frames := readAll(r, rx)
	var got []int
	for _, f := range frames {
		got = append(got, numberOf(f.Data))
		if !bytes.Equal(f.Data, picture(numberOf(f.Data), f.Key, len(f.Data))) {
			r.Errorf("picture %d is damaged", numberOf(f.Data))
		}
	}
	if !slices.Equal(got, want) {
		r.Errorf("got pictures %v, want %v", got, want)
	}
	return frames
}

func asRTP(data []byte) *rtp.Packet {
	var p rtp.Packet
	if p.Unmarshal(data) != nil || data[1] >= 192 && data[1] <= 223 {
		return nil
	}
	return &p
}

func rtpIn(log []sent) (packets []*rtp.Packet) {
	for _, s := range log {
		if p := asRTP(s.Data); p != nil {
			packets = append(packets, p)
		}
	}
	return packets
}

func rtcpIn[T rtcp.Packet](log []sent) (found []T) {
	for _, s := range log {
		packets, _ := rtcp.Unmarshal(s.Data)
		for _, p := range packets {
			if p, ok := p.(T); ok {
				found = append(found, p)
			}
		}
	}
	return found
}
