package payload_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph265"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// TestGortsplibAgrees has each side read the other's packets, on frames whose units straddle the limit.
func TestGortsplibAgrees(t *testing.T) {
	const limit = 100
	for _, c := range []struct {
		format  *mediaplan.Format
		headers []string // of the parameter sets, then of a key slice
		encoder interface {
			Init() error
			Encode([][]byte) ([]*rtp.Packet, error)
		}
		decoder interface {
			Init() error
			Decode(*rtp.Packet) ([][]byte, error)
		}
	}{
		{
			h264, []string{"67", "68", "6588", "6540"},
			&rtph264.Encoder{PayloadMaxSize: limit, PacketizationMode: 1}, &rtph264.Decoder{PacketizationMode: 1},
		},
		{h265, []string{"4001", "4201", "4401", "260180", "260140"}, &rtph265.Encoder{PayloadMaxSize: limit}, &rtph265.Decoder{}},
	} {
		if c.encoder.Init() != nil || c.decoder.Init() != nil {
			t.Fatal("gortsplib refuses its settings")
		}
		random := rand.New(rand.NewPCG(1, 1))
		var packetizer payload.Packetizer
		var sequence uint16
		for timestamp := range uint32(2000) {
			var units [][]byte
			var frame []byte
			for _, header := range c.headers {
				unit := unhex(header)
				for range 1 + random.IntN([]int{20, 110, 320}[random.IntN(3)]) {
					unit = append(unit, byte(1+random.IntN(255)))
				}
				units, frame = append(units, unit), slices.Concat(frame, unhex("|"), unit)
			}

			ours, err := split(&packetizer, c.format, frame, timestamp, limit)
			var decoded [][]byte
			for _, p := range ours {
				sequence++
				header := rtp.Header{SequenceNumber: sequence, Timestamp: p.timestamp, Marker: p.marker}
				decoded, err = c.decoder.Decode(&rtp.Packet{Header: header, Payload: p.payload})
			}
			if err != nil || !slices.EqualFunc(decoded, units, bytes.Equal) {
				t.Fatalf("%s: it reads %x from our %x: %v", c.format.Codec, decoded, units, err)
			}

			theirs, err := c.encoder.Encode(units)
			var got sink
			assembler := payload.Assembler{Sink: &got}
			for _, p := range theirs {
				assembler.Push(c.format, p.Payload, timestamp, p.Marker)
			}
			if err != nil || len(got.frames) != 1 || !bytes.Equal(got.frames[0], frame) {
				t.Fatalf("%s: we read %v from its %x: %v", c.format.Codec, got.events, units, err)
			}
		}
	}
}
