package media_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

func TestFramesAndControlCrossRealSockets(t *testing.T) {
	control := make(chan []byte, 1)
	camera := open(t, media.Config{Addr: loopback, Control: true})
	viewer := open(t, media.Config{Addr: loopback, Control: true, OnControl: func(data []byte, _ netip.AddrPort) { control <- data }})
	connect(camera, viewer, h264)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()

	camera.SendControl([]byte("request"))
	select {
	case got := <-control:
		if string(got) != "request" {
			t.Errorf("control message %q", got)
		}
	case <-ctx.Done():
		t.Fatal("no control message")
	}

	rx := viewer.Receive(0, videoSSRC)
	rx.Permit()
	tx := camera.Transmit(0, videoSSRC, nil)
	for i, size := range []int{60000, 30, 1188 + 4, 1188 + 5, 9000, 30000} {
		want := picture(i, i == 0, size)
		must(t, tx.WriteFrame(mediaplan.Frame{Data: want, PTS: time.Duration(i) * frameTime}))
		got, err := rx.ReadFrame(ctx, nil)
		must(t, err)
		if !bytes.Equal(got.Data, want) || got.PTS != time.Duration(i)*frameTime || got.Key != (i == 0) {
			t.Errorf("frame %d: %d of %d bytes at %v, key %v", i, len(got.Data), size, got.PTS, got.Key)
		}
	}
}

func TestOpenNamesTheWrongField(t *testing.T) {
	for field, config := range map[string]media.Config{
		"Addr": {},
		"MTU":  {Addr: loopback, MTU: 100},
		"DSCP": {Addr: loopback, DSCP: media.DSCP{Video: 64}},
	} {
		if _, err := media.Open(config); err == nil || !strings.Contains(err.Error(), field) {
			t.Errorf("%s: got %v", field, err)
		}
	}
}

func TestPortsArePairedAndCloseLeavesNothing(t *testing.T) {
	simulate(t, formats(h264NACK, opusFormat), func(r *rig) {
		p := r.camera.Ports()
		if p.AudioRTP%2 != 0 || p.VideoRTP%2 != 0 || p.AudioRTCP != p.AudioRTP+1 || p.VideoRTCP != p.VideoRTP+1 || p.Control == 0 {
			r.Errorf("ports %+v", p)
		}
		r.camera.KeepAlive(true)
		tx, rx := r.start()
		r.play(tx, 0, "KP", 3000)
		must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(2, true, 500000)}))
		began := time.Now()
		r.camera.Close()
		r.viewer.Close()
		if open := r.net.Host(cameraAddr).OpenSockets() + r.net.Host(viewerAddr).OpenSockets(); open != 0 || time.Since(began) != 0 {
			r.Errorf("%d sockets are open after %v", open, time.Since(began))
		}
		r.expect(rx, 0, 1)
		if err := r.camera.Transmit(1, 2, nil).WriteFrame(mediaplan.Frame{}); !errors.Is(err, media.ErrStopped) {
			r.Errorf("writing after Close: %v", err)
		}
		if _, err := r.viewer.Receive(1, 2).ReadFrame(r.Context(), nil); !errors.Is(err, io.EOF) {
			r.Errorf("reading after Close: %v", err)
		}
	})
}

func TestControlComesFromAnySourceAsItsOwnCopy(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		var got []string
		var kept [][]byte
		s := open(r, media.Config{
			Network: r.net.Host(viewerAddr), Addr: viewerAddr, Control: true,
			OnControl: func(data []byte, from netip.AddrPort) {
				kept, got = append(kept, data), append(got, from.Addr().String())
			},
		})
		r.inject(cameraAddr, viewerAddr, s.Ports().Control, []byte("one"))
		r.inject(netip.MustParseAddr("192.0.2.9"), viewerAddr, s.Ports().Control, []byte("two"))
		if strings.Join(got, " ") != "192.0.2.1 192.0.2.9" || string(bytes.Join(kept, nil)) != "onetwo" {
			r.Errorf("got %q from %v", kept, got)
		}
	})
}

func TestLastControlMessagesLeaveInOrderBeforeClose(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		for _, message := range []string{"a", "b", "c"} {
			r.camera.SendControl([]byte(message))
		}
		r.camera.Close()
		var got []byte
		for _, s := range r.sentBy(cameraAddr) {
			got = append(got, s.Data...)
		}
		if string(got) != "abc" {
			r.Errorf("sent %q", got)
		}
	})
}

func TestMediaComesOnlyFromTheNegotiatedAddress(t *testing.T) {
	for _, acceptAny := range []bool{false, true} {
		simulate(t, nil, func(r *rig) {
			s := open(r, media.Config{Network: r.net.Host(viewerAddr), Addr: viewerAddr, AcceptAnySource: acceptAny})
			s.Apply(planFor(r.camera.Ports(), h264))
			rx := s.Receive(0, videoSSRC)
			rx.Permit()
			r.inject(netip.MustParseAddr("192.0.2.9"), viewerAddr, s.Ports().VideoRTP, onePacket(videoSSRC, 1, 0, picture(7, true, 99)))
			if acceptAny {
				r.expect(rx, 7)
			} else {
				r.expect(rx)
			}
		})
	}
}

func TestKeepAlivesGoOnlyWhenAskedFor(t *testing.T) {
	simulate(t, formats(h264, opusFormat), func(r *rig) {
		count := func(when string, want int) []sent {
			log := r.sentBy(viewerAddr)
			if len(log) != want {
				r.Errorf("%s: %d datagrams, want %d", when, len(log), want)
			}
			return log
		}
		time.Sleep(time.Hour)
		count("idle", 0)

		r.viewer.KeepAlive(true)
		log := count("at once", 5)
		from, to := r.viewer.Ports(), r.camera.Ports()
		symmetric := map[uint16]uint16{
			from.AudioRTP: to.AudioRTP, from.AudioRTCP: to.AudioRTCP,
			from.VideoRTP: to.VideoRTP, from.VideoRTCP: to.VideoRTCP, from.Control: to.Control,
		}
		for _, s := range log {
			if symmetric[s.From.Port()] != s.To.Port() || s.From.Port() == from.Control && len(s.Data) != 8 {
				r.Errorf("% x from %v to %v", s.Data, s.From, s.To)
			}
		}
		if len(rtcpIn[*rtcp.ReceiverReport](log)) != 3 || len(rtpIn(log)) != 0 {
			r.Error("want three receiver reports and nothing that reads as RTP")
		}

		time.Sleep(31 * time.Second)
		count("after 31 s", 10)
		r.viewer.Apply(planFor(to, h264))
		count("after an offer without audio", 3)
		r.viewer.KeepAlive(false)
		time.Sleep(time.Hour)
		count("turned off", 0)
	})
}

func TestApplyMovesARunningTransmission(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, before := r.start()
		r.play(tx, 0, "KP", 3000)

		renumbered := h264
		renumbered.PayloadType = 120
		moved := r.open(netip.MustParseAddr("192.0.2.3"))
		connect(r.camera, moved, renumbered)
		after := moved.Receive(0, videoSSRC)
		after.Permit()
		r.play(tx, 2, "KP", 3000)
		r.expect(before, 0, 1)
		r.expect(after, 2, 3)

		must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(4, true, 200000)}))
		hold := planFor(moved.Ports(), renumbered)
		hold.Video.Send = false
		r.camera.Apply(hold)
		r.sentBy(cameraAddr)
		must(r, tx.Flush(r.Context()))
		if err := tx.WriteFrame(mediaplan.Frame{Data: picture(5, true, 99)}); !errors.Is(err, media.ErrNotAgreed) {
			r.Errorf("writing on hold: %v", err)
		}
		if log := r.sentBy(cameraAddr); len(log) != 0 {
			r.Errorf("%d datagrams left on hold", len(log))
		}
	})
}

func TestMultiplexedRTCPUsesTheRTPPorts(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		for s, peer := range map[*media.Session]*media.Session{r.camera: r.viewer, r.viewer: r.camera} {
			plan := planFor(peer.Ports(), h264NACK)
			plan.Video.RTCP = plan.Video.RTP
			s.Apply(plan)
		}
		tx, rx := r.start()
		r.dropRTP(4)
		r.play(tx, 0, "KPP", 3000)
		r.expect(rx, 0, 1, 2)
		for _, s := range r.sentBy(viewerAddr) {
			if s.From.Port() != r.viewer.Ports().VideoRTP || s.To.Port() != r.camera.Ports().VideoRTP {
				r.Errorf("RTCP from %v to %v", s.From, s.To)
			}
		}
	})
}

func TestTapSeesBothWays(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		seen := make(chan network.Packet, 16)
		s := open(r, media.Config{
			Network: r.net.Host(cameraAddr), Addr: cameraAddr, Control: true, Tap: func(p network.Packet) { seen <- p },
		})
		connect(s, r.viewer, h264)
		s.SendControl([]byte("out"))
		r.viewer.SendControl([]byte("in"))
		r.play(s.Transmit(0, 1, nil), 0, "K", 99)
		r.play(r.viewer.Transmit(0, 2, nil), 0, "K", 99)
		synctest.Wait()
		type class struct {
			protocol network.Protocol
			outgoing bool
		}
		classes := map[class]bool{}
		for range len(seen) {
			p := <-seen
			classes[class{p.Protocol, p.Outgoing}] = true
			if (p.From.Addr() == cameraAddr) != p.Outgoing || (p.To.Addr() == viewerAddr) != p.Outgoing {
				r.Errorf("%+v", p)
			}
		}
		if len(classes) != 6 {
			r.Errorf("saw %v, want control, RTP and RTCP each way", classes)
		}
	})
}
