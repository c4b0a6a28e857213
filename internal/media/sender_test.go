package media_test

import (
	"bytes"
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"strings"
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

func nack(numbers ...uint16) rtcp.Packet {
	return &rtcp.TransportLayerNack{MediaSSRC: videoSSRC, Nacks: rtcp.NackPairsFromSequenceNumbers(numbers)}
}

func TestNothingLeavesAfterStop(t *testing.T) {
	for name, stop := range map[string]func(*rig, *media.Sender){
		"Stop":     func(_ *rig, tx *media.Sender) { tx.Stop() },
		"Close":    func(r *rig, _ *media.Sender) { r.camera.Close() },
		"Transmit": func(r *rig, _ *media.Sender) { r.camera.Transmit(1, 2, nil) },
	} {
		simulate(t, formats(h264NACK), func(r *rig) {
			tx, _ := r.start()
			must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(0, true, 300000)}))
			first := rtpIn(r.sentBy(cameraAddr))[0].SequenceNumber
			r.tellCamera(nack(first)) // it waits behind the pacer
			stop(r, tx)
			r.sentBy(cameraAddr)

			r.tellCamera(nack(first + 1))
			errWrite, errFlush := tx.WriteFrame(mediaplan.Frame{Data: picture(1, false, 99)}), tx.Flush(r.Context())
			time.Sleep(time.Minute)
			if log := r.sentBy(cameraAddr); len(log) > 0 || !errors.Is(errWrite, media.ErrStopped) || !errors.Is(errFlush, media.ErrStopped) {
				r.Errorf("after %s: %d datagrams, WriteFrame: %v, Flush: %v", name, len(log), errWrite, errFlush)
			}
		})
	}
}

func TestStopRacesWithWriters(t *testing.T) {
	simulate(t, formats(h264NACK, opusFormat), func(r *rig) {
		for range 100 {
			tx := r.camera.Transmit(audioSSRC, videoSSRC, nil)
			var writers sync.WaitGroup
			began := make(chan struct{}, 2)
			for _, frame := range []mediaplan.Frame{{Data: picture(0, true, 4000)}, {Codec: mediaplan.Opus, Data: []byte{8, 1}}} {
				writers.Go(func() {
					began <- struct{}{}
					for i := 0; i < 100 && tx.WriteFrame(frame) == nil; i++ { //nolint:revive // the condition writes
					}
				})
			}
			<-began
			tx.Stop()
			r.mu.Lock()
			r.log = nil
			r.mu.Unlock()
			writers.Wait()
			if log := r.sentBy(cameraAddr); len(log) > 0 {
				r.Fatalf("%d datagrams left after Stop", len(log))
			}
		}
	})
}

// stalled is a network whose sockets have no room: a write waits for its deadline or for Close.
type stalled struct{ network.Network }

type stalledConn struct {
	net.PacketConn
	broken chan struct{}
	once   sync.Once
}

func (n stalled) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.Network.ListenPacket(ctx, kind, address)
	return &stalledConn{PacketConn: conn, broken: make(chan struct{})}, err
}

func (c *stalledConn) WriteTo([]byte, net.Addr) (int, error) {
	<-c.broken
	return 0, os.ErrDeadlineExceeded
}

func (c *stalledConn) SetWriteDeadline(time.Time) error {
	c.once.Do(func() { close(c.broken) })
	return nil
}

func (c *stalledConn) Close() error {
	return errors.Join(c.SetWriteDeadline(time.Time{}), c.PacketConn.Close())
}

func TestTheLoopNeverWaitsForAStalledLink(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		s := open(r, media.Config{Network: stalled{r.net.Host(cameraAddr)}, Addr: cameraAddr, Control: true})
		s.Apply(planFor(r.viewer.Ports(), h264))
		tx := s.Transmit(0, videoSSRC, nil)
		go func() { _ = tx.WriteFrame(mediaplan.Frame{Data: picture(0, true, 5000)}) }()
		synctest.Wait()

		began := time.Now()
		for range 1000 {
			s.SendControl([]byte("end request"))
		}
		s.KeepAlive(true)
		s.Apply(planFor(r.viewer.Ports(), h264))
		tx.Stats()
		tx.Stop()
		if waited := time.Since(began); waited != 0 {
			r.Errorf("waited %v", waited)
		}
		if s.Close(); time.Since(began) > 100*time.Millisecond {
			r.Errorf("Close took %v", time.Since(began))
		}
	})
}

func TestKeyFrameIsPacedWithinTheMTU(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		began := time.Now()
		frame := picture(0, true, 120000)
		must(r, tx.WriteFrame(mediaplan.Frame{Data: frame}))
		clear(frame)
		must(r, tx.Flush(r.Context()))
		if took := time.Since(began); took < 80*time.Millisecond || took > 100*time.Millisecond {
			r.Errorf("on the wire after %v", took)
		}
		bursts := map[time.Time]int{}
		for _, s := range r.sentBy(cameraAddr) {
			if bursts[s.at] += len(s.Data); bursts[s.at] > 12000+1200+100 || len(s.Data) > 1200 {
				r.Fatalf("a packet of %d bytes in a burst of %d", len(s.Data), bursts[s.at])
			}
		}
		tx.Stop()
		r.expect(rx, 0)
	})
}

func TestOrdinaryFramesAreNotPacedSoonAfterAPause(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx := r.camera.Transmit(0, videoSSRC, nil)
		r.play(tx, 0, "K", 10000)
		time.Sleep(time.Minute)
		r.play(tx, 1, "PPPPPPPP", 10000)
		r.sentBy(cameraAddr)
		began := time.Now()
		r.play(tx, 9, "P", 10000)
		if log := r.sentBy(cameraAddr); len(rtpIn(log)) != 9 || !log[len(log)-1].at.Equal(began) {
			r.Errorf("%d packets, the last after %v", len(log), log[len(log)-1].at.Sub(began))
		}
	})
}

func TestASourceThatHasPausedGoesOnAtItsOwnRate(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx := r.camera.Transmit(0, videoSSRC, nil)
		r.play(tx, 0, "K"+strings.Repeat("P", 30), 10000)
		time.Sleep(10 * time.Second)
		r.sentBy(cameraAddr)
		resumed := time.Now()
		r.play(tx, 281, "PPPPPPPP", 10000)
		for _, s := range r.sentBy(cameraAddr) {
			if wait := s.at.Sub(resumed) % frameTime; wait != 0 {
				r.Fatalf("a packet left %v after its frame was written", wait)
			}
		}
	})
}

func TestAFullQueueHoldsTheWriterBack(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx := r.camera.Transmit(0, videoSSRC, nil)
		frame := mediaplan.Frame{Data: picture(0, true, 2<<20)}
		must(r, tx.WriteFrame(frame))
		result := make(chan error, 1)
		go func() { result <- tx.WriteFrame(frame) }()
		if synctest.Wait(); len(result) > 0 {
			r.Fatal("the second frame did not wait")
		}
		ctx, cancel := context.WithTimeout(r.Context(), time.Millisecond)
		defer cancel()
		if err := tx.Flush(ctx); !errors.Is(err, context.DeadlineExceeded) {
			r.Errorf("Flush: %v", err)
		}
		must(r, <-result)

		go func() { result <- tx.WriteFrame(frame) }()
		synctest.Wait()
		if tx.Stop(); !errors.Is(<-result, media.ErrStopped) {
			r.Error("Stop did not free the writer")
		}
	})
}

func TestWriteFrameNamesWhatIsWrong(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx := r.camera.Transmit(0, 0, nil)
		for _, c := range []struct {
			frame mediaplan.Frame
			is    error
			says  string
		}{
			{mediaplan.Frame{Codec: mediaplan.H265, Data: picture(0, true, 99)}, media.ErrNotAgreed, "video is [H264]"},
			{mediaplan.Frame{Codec: mediaplan.Opus, Data: []byte{1}}, media.ErrNotAgreed, "sending audio"},
			{mediaplan.Frame{Data: []byte{0, 0, 0, 2, 0x65, 0x88}}, media.ErrBadFrame, "Annex B"},
			{mediaplan.Frame{}, media.ErrBadFrame, "0 bytes"},
			{mediaplan.Frame{Data: make([]byte, media.MaxFrameSize+1)}, media.ErrBadFrame, "4194305 bytes"},
		} {
			if err := tx.WriteFrame(c.frame); !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
				r.Errorf("got %v, want %q", err, c.says)
			}
		}
		if err := tx.WriteRTP("", []byte("short")); !errors.Is(err, media.ErrBadFrame) {
			r.Errorf("WriteRTP: %v", err)
		}
		if log := r.sentBy(cameraAddr); len(log) > 0 {
			r.Errorf("%d datagrams were sent", len(log))
		}
	})
}

func TestEqualSSRCsAndBFrames(t *testing.T) {
	simulate(t, formats(h264, opusFormat), func(r *rig) {
		rx := r.viewer.Receive(7, 7)
		rx.Permit()
		tx := r.camera.Transmit(7, 7, nil)
		want := []time.Duration{0, 3 * frameTime, frameTime, 2 * frameTime}
		for i, pts := range want {
			must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(i, i == 0, 2000), PTS: time.Hour + pts}))
			must(r, tx.WriteFrame(mediaplan.Frame{Codec: mediaplan.Opus, Data: []byte{8, 1}, PTS: time.Hour + time.Duration(i)*frameTime}))
		}
		rx.Finish()
		var got []time.Duration
		frames := readAll(r, rx)
		for _, f := range frames {
			if f.Codec == mediaplan.H264 {
				got = append(got, (f.PTS).Round(time.Millisecond))
			}
		}
		if len(frames) != 8 || !slices.Equal(got, want) {
			r.Errorf("%d frames, video at %v", len(frames), got)
		}
	})
}

func TestResendsAreExactAndBounded(t *testing.T) {
	simulate(t, formats(h264NACK), func(r *rig) {
		tx := r.camera.Transmit(0, videoSSRC, nil)
		r.play(tx, 0, "K", 5000)
		packets := rtpIn(r.sentBy(cameraAddr))
		for range 30 {
			r.tellCamera(nack(packets[1].SequenceNumber, packets[0].SequenceNumber-1, packets[0].SequenceNumber+100))
			time.Sleep(20 * time.Millisecond)
		}
		time.Sleep(time.Second)
		r.tellCamera(nack(packets[2].SequenceNumber))
		again := rtpIn(r.sentBy(cameraAddr))
		if len(again) != 10 || tx.Stats().Video.PacketsResent != 10 {
			r.Fatalf("%d packets were resent", len(again))
		}
		if again[0].SequenceNumber != packets[1].SequenceNumber || !bytes.Equal(again[0].Payload, packets[1].Payload) {
			r.Errorf("resent %v", again[0])
		}
	})
}

func TestKeyFrameRequestsReachTheApp(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		told := make(chan media.Feedback, 8)
		r.play(r.camera.Transmit(0, videoSSRC, func(f media.Feedback) { told <- f }), 0, "K", 99)
		pli := &rtcp.PictureLossIndication{MediaSSRC: videoSSRC}
		fir := &rtcp.FullIntraRequest{FIR: []rtcp.FIREntry{{SSRC: videoSSRC}}}
		malformed := &rtcp.RawPacket{0x85, 201, 0, 0}
		for _, c := range []struct {
			name    string
			packets []rtcp.Packet
			want    media.Feedback
		}{
			{"two PLIs behind a bad packet", []rtcp.Packet{malformed, pli, pli}, media.Feedback{KeyFrame: true}},
			{"another's PLI", []rtcp.Packet{&rtcp.PictureLossIndication{MediaSSRC: 1}}, media.Feedback{}},
			{"FIR", []rtcp.Packet{fir}, media.Feedback{KeyFrame: true}},
			{"the same FIR", []rtcp.Packet{fir}, media.Feedback{}},
			{"REMB", []rtcp.Packet{&rtcp.ReceiverEstimatedMaximumBitrate{Bitrate: 256000, SSRCs: []uint32{videoSSRC}}}, media.Feedback{BitRate: 256000}},
		} {
			time.Sleep(time.Second)
			r.tellCamera(c.packets...)
			var got media.Feedback
			if len(told) > 0 {
				got = <-told
			}
			if got != c.want || len(told) > 0 {
				r.Errorf("%s: told %+v and %d more", c.name, got, len(told))
			}
		}
	})
}

func TestBitRateFollowsANarrowingLink(t *testing.T) {
	simulate(t, formats(h264NACK), func(r *rig) {
		rates := make(chan int, 100)
		tx := r.camera.Transmit(0, videoSSRC, func(f media.Feedback) {
			if f.BitRate > 0 {
				rates <- f.BitRate
			}
		})
		r.viewer.Receive(0, videoSSRC).Permit()
		rate, n := 2000000, 0
		encodeFor := func(d time.Duration) (mean int) {
			first, sum := n, 0
			for end := time.Now().Add(d); time.Now().Before(end); n++ {
				for len(rates) > 0 {
					rate = min(<-rates, 2000000)
				}
				r.play(tx, n, "K", rate/8/25)
				sum += rate
			}
			return sum / (n - first)
		}
		if encodeFor(3 * time.Second); rate != 2000000 {
			r.Errorf("%d bit/s on a clean link", rate)
		}
		r.net.SetFaults(memnet.Faults{Delay: 30 * time.Millisecond, Rate: 800000, Backlog: 200 * time.Millisecond})
		encodeFor(5 * time.Second)
		if mean := encodeFor(30 * time.Second); mean < 450000 || mean > 850000 {
			r.Errorf("%d bit/s on a link of 800000", mean)
		}
		r.net.ClearFaults()
		if encodeFor(40 * time.Second); rate < 1900000 {
			r.Errorf("%d bit/s once the link is wide again", rate)
		}
	})
}

func TestBothEndsKeepStatistics(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		r.net.SetFaults(memnet.Faults{Delay: 30 * time.Millisecond, Jitter: 6 * time.Millisecond})
		tx, rx := r.start()
		r.dropRTP(10)
		r.play(tx, 0, strings.Repeat("KPPPP", 20), 1000)
		sent, got := tx.Stats().Video, rx.Stats().Video
		for name, ok := range map[string]bool{
			"SSRC":        sent.SSRC == videoSSRC && got.SSRC == videoSSRC,
			"packets":     sent.Packets == 100 && got.Packets == 99,
			"frames":      sent.Frames == 100 && got.Frames == 95 && got.FramesDropped == 5,
			"loss":        sent.PacketsLost == 1 && got.PacketsLost == 1,
			"rate":        sent.BitRate/20000 == 10 && got.BitRate/20000 == 10,
			"round trip":  sent.RoundTrip.Truncate(15*time.Millisecond) == 60*time.Millisecond,
			"jitter":      got.Jitter > time.Millisecond && got.Jitter < 4*time.Millisecond && sent.Jitter > time.Millisecond,
			"first frame": got.FirstFrame.Truncate(10*time.Millisecond) == 30*time.Millisecond,
			"requests":    sent.KeyFrameRequests == 1 && got.KeyFrameRequests == 1,
		} {
			if !ok {
				r.Errorf("%s:\nsender   %+v\nreceiver %+v", name, sent, got)
			}
		}
	})
}

func TestGatewayPacketsAreRestamped(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		numbers := []uint16{65535, 0, 5}
		for i, sequence := range numbers {
			header := rtp.Header{Version: 2, PayloadType: 35, SSRC: 1, SequenceNumber: sequence, Timestamp: uint32(i), Marker: i == 1}
			data, _ := rtp.Packet{Header: header, Payload: []byte{0x41, byte(i)}}.Marshal()
			must(r, tx.WriteRTP(mediaplan.H264, data))
		}
		synctest.Wait() // the first read comes after the packets
		var first uint16
		for i, step := range []uint16{0, 1, 3} {
			codec, data, err := rx.ReadRTP(r.Context(), nil)
			must(r, err)
			p := asRTP(data)
			if i == 0 {
				first = p.SequenceNumber
			}
			if codec != mediaplan.H264 || p.SSRC != videoSSRC || p.PayloadType != 96 || p.SequenceNumber != first+step ||
				p.Timestamp != uint32(i) || p.Marker != (i == 1) || !bytes.Equal(p.Payload, []byte{0x41, byte(i)}) {
				r.Errorf("packet %d: %v", i, p)
			}
		}
		if _, err := rx.ReadFrame(r.Context(), nil); !errors.Is(err, media.ErrMixedReads) {
			r.Errorf("ReadFrame: %v", err)
		}
	})
}

func TestALaterTransmissionCarriesOnNumbersAndClock(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		r.play(r.camera.Transmit(0, videoSSRC, nil), 0, "K", 99)
		r.play(r.camera.Transmit(0, videoSSRC, nil), 500, "K", 99)
		p := rtpIn(r.sentBy(cameraAddr))
		if p[1].SequenceNumber != p[0].SequenceNumber+1 || p[1].Timestamp != p[0].Timestamp+3600 {
			r.Errorf("%v, then %v", p[0], p[1])
		}
	})
}
