//go:build linux

package media_test

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/rtp/codecs"
	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/socket"
	"github.com/mcvideo/mcvideo/internal/mediaplan"
	"github.com/mcvideo/mcvideo/internal/network"
)

// Each benchmark takes turns between our code and pion's on loopback, and reports the CPU that they use.

const benchFrameSize, packetsPerFrame = 30000, 26

func cpuTime(clock int32) time.Duration {
	var ts unix.Timespec
	_ = unix.ClockGettime(clock, &ts)
	return time.Duration(ts.Nano())
}

func processCPU(work func()) time.Duration {
	began := cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID)
	work()
	return cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID) - began
}

func listen(b *testing.B) (*net.UDPConn, mediaplan.Ports) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0)))
	must(b, err)
	b.Cleanup(func() { conn.Close() })
	must(b, conn.SetReadBuffer(4<<20))
	return conn, mediaplan.Ports{Addr: loopback, VideoRTP: network.AddrPort(conn.LocalAddr()).Port()}
}

// senders returns two ways to send a frame to a socket that nobody reads.
func senders(b *testing.B, config media.Config, frame []byte) (ours, pions func()) {
	sink, ports := listen(b)
	ports.VideoRTCP = ports.VideoRTP
	s := open(b, config)
	s.Apply(planFor(ports, h264NACK))
	tx := s.Transmit(0, videoSSRC, nil)
	must(b, tx.WriteFrame(mediaplan.Frame{Data: picture(0, true, 99)}))
	pts := time.Duration(0)
	ours = func() {
		pts += time.Second / 30
		if err := tx.WriteFrame(mediaplan.Frame{Data: frame, PTS: pts}); err != nil {
			b.Fatal(err)
		}
	}
	conn, _ := listen(b)
	packetizer := rtp.NewPacketizer(1200, 96, videoSSRC, &codecs.H264Payloader{}, rtp.NewRandomSequencer(), 90000)
	buf, to := make([]byte, 1500), sink.LocalAddr()
	return ours, func() {
		for _, p := range packetizer.Packetize(frame, 3000) {
			n, _ := p.MarshalTo(buf)
			if _, err := conn.WriteTo(buf[:n], to); err != nil {
				b.Fatal(err)
			}
		}
	}
}

func times(n int, work func()) func() {
	return func() {
		for range n {
			work()
		}
	}
}

func reportRates(b *testing.B, packets int, ours, pions time.Duration) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(packets)/ours.Seconds(), "packets/cpu-s")
	b.ReportMetric(float64(packets)/pions.Seconds(), "pion-packets/cpu-s")
	b.ReportMetric(pions.Seconds()/ours.Seconds(), "times-pion")
}

func BenchmarkSend(b *testing.B) {
	for _, path := range paths() {
		b.Run(path.name, func(b *testing.B) {
			const frames = 200
			ours, pions := senders(b, media.Config{Network: path.network, Addr: loopback, NoPacing: true}, picture(1, false, benchFrameSize))
			var ourTime, pionTime time.Duration
			for b.Loop() {
				ourTime += processCPU(times(frames, ours))
				pionTime += processCPU(times(frames, pions))
			}
			reportRates(b, b.N*frames*packetsPerFrame, ourTime, pionTime)
		})
	}
}

// BenchmarkRealTime sends streams of 2 Mbit/s at 30 frames a second, from one ticker. Its floor is that
// ticker with one offloaded write of ready-made packets: no sender can cost less.
func BenchmarkRealTime(b *testing.B) {
	for _, streams := range []int{1, 16} {
		b.Run(fmt.Sprintf("streams=%d", streams), func(b *testing.B) {
			var ways [3][]func()
			for range streams {
				ours, pions := senders(b, media.Config{Addr: loopback}, picture(1, false, 2000000/8/30))
				for i, send := range []func(){ours, pions, bareSender(b, 7)} {
					ways[i] = append(ways[i], send)
				}
			}
			var spent [3]time.Duration
			for b.Loop() {
				for i, way := range ways {
					ticker := time.NewTicker(time.Second / 30)
					second := times(30, func() {
						<-ticker.C
						for _, send := range way {
							send()
						}
					})
					second() // until the pacer knows the rate
					spent[i] += processCPU(second)
					ticker.Stop()
				}
			}
			b.ReportMetric(0, "ns/op")
			for i, unit := range []string{"cpu-µs/s", "pion-cpu-µs/s", "floor-cpu-µs/s"} {
				b.ReportMetric(float64(spent[i].Microseconds())/float64(b.N*streams), unit)
			}
			b.ReportMetric(spent[0].Seconds()/spent[1].Seconds(), "of-pion")
		})
	}
}

func bareSender(b *testing.B, packets int) func() {
	_, sink := listen(b)
	conn, err := socket.Listen(&network.System{}, netip.AddrPortFrom(loopback, 0))
	must(b, err)
	b.Cleanup(conn.Close)
	var batch socket.Batch
	for range packets {
		batch.Add(make([]byte, 1200))
	}
	return func() { _ = conn.WriteBatch(&batch, netip.AddrPortFrom(loopback, sink.VideoRTP)) }
}

// BenchmarkReceive has a frame sent, either in one offloaded write or packet by packet, and then reads it.
// On one processor the two do not overlap, so the time of sending can be left out.
func BenchmarkReceive(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, path := range paths() {
		b.Run("sender="+path.name, func(b *testing.B) {
			const frames = 200
			frame, buf := picture(1, true, benchFrameSize), make([]byte, 2*benchFrameSize)
			source, err := socket.Listen(path.network, netip.AddrPortFrom(loopback, 0))
			must(b, err)
			defer source.Close()
			feeder := func(ports mediaplan.Ports, receive func() int) func() time.Duration {
				packetizer := rtp.NewPacketizer(1200, 96, videoSSRC, &codecs.H264Payloader{}, rtp.NewRandomSequencer(), 90000)
				packets, sequence := packetizer.Packetize(frame, 3000), uint16(0)
				var batch socket.Batch
				return func() (spent time.Duration) {
					for range frames {
						batch.Reset()
						for _, p := range packets {
							sequence++
							p.SequenceNumber, p.Timestamp = sequence, p.Timestamp+3000
							n, _ := p.MarshalTo(buf)
							batch.Add(buf[:n])
						}
						must(b, source.WriteBatch(&batch, netip.AddrPortFrom(loopback, ports.VideoRTP)))
						spent += processCPU(func() {
							if size := receive(); size != len(frame) {
								b.Fatalf("a frame of %d bytes", size)
							}
						})
					}
					return spent
				}
			}

			s := open(b, media.Config{Addr: loopback})
			s.Apply(planFor(mediaplan.Ports{Addr: loopback}, h264NACK))
			rx := s.Receive(0, videoSSRC)
			rx.Permit()
			ours := feeder(s.Ports(), func() int {
				f, _ := rx.ReadFrame(context.Background(), buf)
				return len(f.Data)
			})

			conn, ports := listen(b)
			var p rtp.Packet
			var depacketizer codecs.H264Packet
			datagram := make([]byte, 1500)
			pions := feeder(ports, func() int {
				out := buf[:0]
				for p.Marker = false; !p.Marker; {
					n, _, err := conn.ReadFrom(datagram)
					if err != nil || p.Unmarshal(datagram[:n]) != nil {
						return 0
					}
					units, _ := depacketizer.Unmarshal(p.Payload)
					out = append(out, units...)
				}
				return len(out)
			})

			var ourTime, pionTime time.Duration
			for b.Loop() {
				ourTime += ours()
				pionTime += pions()
			}
			reportRates(b, b.N*frames*(packetsPerFrame+1), ourTime, pionTime)
		})
	}
}

func BenchmarkOpenAndClose(b *testing.B) {
	peer := open(b, media.Config{Addr: loopback, Audio: true, Control: true})
	b.ReportAllocs()
	for b.Loop() {
		s, err := media.Open(media.Config{Addr: loopback, Audio: true, Control: true})
		if err != nil {
			b.Fatal(err)
		}
		s.Apply(planFor(peer.Ports(), h264, opusFormat))
		s.Close()
	}
}

// BenchmarkIdleSession reports the heap and stacks of a call with five sockets and no media.
func BenchmarkIdleSession(b *testing.B) {
	inUse := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc + m.StackInuse)
	}
	for _, path := range paths() {
		b.Run(path.name, func(b *testing.B) {
			var sessions [100]*media.Session
			var most float64
			for b.Loop() {
				before := inUse()
				for i := range sessions {
					sessions[i] = open(b, media.Config{Network: path.network, Addr: loopback, Audio: true, Control: true})
					connect(sessions[i], sessions[i], h264, opusFormat)
					sessions[i].KeepAlive(true)
				}
				most = max(most, (inUse()-before)/float64(len(sessions)))
				for _, s := range sessions {
					s.Close()
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(most, "B/session")
		})
	}
}
