//go:build !race

// The race detector makes sync.Pool drop what it is given, so these counts hold only without it.

package media_test

import (
	"context"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// TestMediaAllocatesNothing counts over a whole crossing of loopback: writing, both sockets and reading.
// The reports of each second do allocate, but less than once a frame.
func TestMediaAllocatesNothing(t *testing.T) {
	amr := mediaplan.Format{Codec: mediaplan.AMRWB, PayloadType: 98}
	hevc := append([]byte{0, 0, 1, 0x40, 1, 9, 0, 0, 1, 0x42, 1, 9, 0, 0, 1, 0x44, 1, 9, 0, 0, 1, 0x26, 1}, picture(0, false, 30000)[5:]...)
	for _, path := range paths() {
		for name, frame := range map[string]mediaplan.Frame{
			"H264":    {Codec: mediaplan.H264, Data: picture(0, true, 30000)},
			"H265":    {Codec: mediaplan.H265, Data: hevc},
			"AMR-WB":  {Codec: mediaplan.AMRWB, Data: append([]byte{2<<3 | 4}, make([]byte, 32)...)},
			"Opus":    {Codec: mediaplan.Opus, Data: []byte{8, 1, 2, 3}},
			"packets": {Data: onePacket(1, 1, 1, picture(0, true, 1000))},
		} {
			t.Run(path.name+"/"+name, func(t *testing.T) {
				config := media.Config{Network: path.network, Addr: loopback, Audio: true, NoPacing: true}
				camera, viewer := open(t, config), open(t, config)
				connect(camera, viewer, h264NACK, h265, amr, opusFormat)
				rx := viewer.Receive(audioSSRC, videoSSRC)
				rx.Permit()
				tx := camera.Transmit(audioSSRC, videoSSRC, nil)
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				buf := make([]byte, 1<<16)
				crossing := func() {
					var err, readErr error
					if frame.PTS += frameTime; name == "packets" {
						err = tx.WriteRTP("", frame.Data)
						_, _, readErr = rx.ReadRTP(ctx, buf)
					} else {
						err = tx.WriteFrame(frame)
						_, readErr = rx.ReadFrame(ctx, buf)
					}
					if err != nil || readErr != nil {
						t.Fatal(err, readErr)
					}
				}
				for tx.Stats().Video.Packets < 9000 && tx.Stats().Audio.Packets < 10 { // until the history is full
					crossing()
				}
				// The history holds a second of packets, up to 4,096, so it grows again if a slow machine speeds up.
				// Each round that allocates for that reason adds at least 300 of them.
				allocations := testing.AllocsPerRun(300, crossing)
				for grown := 0.0; allocations != 0 && grown < 4096; grown += 300 * allocations {
					allocations = testing.AllocsPerRun(300, crossing)
				}
				if allocations != 0 {
					t.Errorf("%v allocations a frame", allocations)
				}
			})
		}
	}
}

// void is a network whose sockets send nowhere, since one in memory would allocate for each datagram.
type void struct{ network.Network }

type voidConn struct{ network.UDPConn }

func (n void) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.Network.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return voidConn{conn.(network.UDPConn)}, nil
}

func (voidConn) WriteToUDPAddrPort(data []byte, _ netip.AddrPort) (int, error) { return len(data), nil }

func TestPacingAllocatesNothing(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		s := open(r, media.Config{Network: void{r.net.Host(cameraAddr)}, Addr: cameraAddr})
		s.Apply(planFor(r.viewer.Ports(), h264NACK))
		tx, frame := s.Transmit(0, 0, nil), mediaplan.Frame{Data: picture(0, true, 60000)}
		write := func() {
			must(r, tx.WriteFrame(frame))
			time.Sleep(frameTime)
		}
		for range 200 {
			write()
		}
		if allocations := testing.AllocsPerRun(200, write); allocations != 0 {
			r.Errorf("%v allocations a frame", allocations)
		}
	})
}
