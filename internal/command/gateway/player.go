package gateway

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// maxPayload leaves room for a tunnel's headers within an Ethernet frame.
const maxPayload = 1400

// newStream describes tracks to a player.
func newStream(server *gortsplib.Server, t tracks) (*gortsplib.ServerStream, error) {
	vps, sps, pps := mediafile.ParameterSets(t.key)
	var video, audio format.Format = &format.H264{PayloadTyp: 96, PacketizationMode: 1, SPS: sps, PPS: pps}, nil
	if t.key.Codec == client.H265 {
		video = &format.H265{PayloadTyp: 96, VPS: vps, SPS: sps, PPS: pps}
	}
	switch t.audio {
	case client.Opus:
		audio = &format.Opus{PayloadTyp: 97, ChannelCount: 2}
	case client.AMRWB: // ffmpeg and GStreamer read only the octet-aligned form
		audio = &format.Generic{PayloadTyp: 97, RTPMa: "AMR-WB/16000/1", FMT: map[string]string{"octet-align": "1"}, ClockRat: 16000}
	}
	medias := []*description.Media{{Type: description.MediaTypeVideo, Formats: []format.Format{video}}}
	if audio != nil {
		medias = append(medias, &description.Media{Type: description.MediaTypeAudio, Formats: []format.Format{audio}})
	}
	stream := &gortsplib.ServerStream{Server: server, Desc: &description.Session{Medias: medias}}
	return stream, stream.Initialize()
}

// player is the output of one RTSP session.
type player struct {
	offer   *offer
	session *gortsplib.ServerSession
	stream  *gortsplib.ServerStream

	// These belong to the relay once it plays.
	began  time.Time
	tracks map[client.Codec]*playedTrack

	mu      sync.Mutex // taken before the relay's
	remove  func()     // nil until it plays
	stopped bool
}

type playedTrack struct {
	media      *description.Media
	packetizer payload.Packetizer
	sequence   uint16
	timestamp  uint32 // at the player's start
}

// play begins the tracks that the session has set up. A second PLAY changes nothing.
func (p *player) play(from *relay) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped || p.remove != nil {
		return
	}
	p.began = time.Now()
	p.tracks = map[client.Codec]*playedTrack{}
	for _, media := range p.session.Medias() {
		codec := p.offer.audio
		if media.Type == description.MediaTypeVideo {
			codec = p.offer.key.Codec
		}
		p.tracks[codec] = &playedTrack{media: media, sequence: uint16(rand.Uint32()), timestamp: rand.Uint32()}
	}
	p.remove = from.add(p.offer.found, p.offer.key.Codec, p.offer.audio, p)
}

func (p *player) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	if p.remove != nil {
		p.remove()
	}
}

func (p *player) restart() {
	for _, t := range p.tracks {
		t.packetizer = payload.Packetizer{}
	}
}

func (p *player) write(frame client.Frame) (behind error) {
	t := p.tracks[frame.Codec]
	if t == nil {
		return nil
	}
	packing := mediaplan.Format{Codec: mediaplan.Codec(frame.Codec), OctetAligned: true}
	timestamp := t.timestamp + uint32(mediaplan.Ticks(frame.PTS, packing.Codec.ClockRate()))
	// A frame that cannot be cut is left out, as a lost one is.
	_ = t.packetizer.Split(&packing, frame.Data, timestamp, maxPayload, func(piece payload.Piece) {
		t.sequence++ // also for a packet that finds no room, so that the player sees the frame to be cut short
		if behind != nil {
			return
		}
		header := rtp.Header{
			Version: 2, PayloadType: t.media.Formats[0].PayloadType(), SequenceNumber: t.sequence, Timestamp: piece.Timestamp, Marker: piece.Marker,
		}
		packet := &rtp.Packet{Header: header, Payload: slices.Concat(piece.Head, piece.Body)}
		behind = p.session.WritePacketRTPWithNTP(t.media, packet, p.began.Add(frame.PTS))
	})
	return behind
}

func (p *player) close() { p.session.Close() }
