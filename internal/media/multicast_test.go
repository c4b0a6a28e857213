package media_test

import (
	"errors"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var groupAddr = netip.MustParseAddr("239.255.0.1")

func groupPlan(first uint16) mediaplan.Plan {
	return planFor(mediaplan.Ports{Addr: groupAddr, VideoRTP: first, VideoRTCP: first + 1, Control: first + 2}, h264NACK)
}

// party is the members of a multicast group on one link.
type party struct {
	*rig
	hosts byte
}

type member struct {
	*media.Session
	host     *memnet.Host
	controls atomic.Int32
}

func inParty(t *testing.T, test func(*party)) {
	simulate(t, nil, func(r *rig) {
		r.net.SetFaults(memnet.Faults{Delay: 2 * time.Millisecond})
		test(&party{rig: r, hosts: 10})
	})
}

func (p *party) member() *member {
	p.hosts++
	m := &member{host: p.net.Host(netip.AddrFrom4([4]byte{192, 0, 2, p.hosts}))}
	onControl := func([]byte, netip.AddrPort) { m.controls.Add(1) }
	m.Session = open(p, media.Config{Network: m.host, Addr: m.host.Addr(), Control: true, OnControl: onControl})
	must(p, m.join(groupPlan(20000)))
	return m
}

func (m *member) join(plan mediaplan.Plan) error {
	release, err := m.Join(plan, func(group netip.AddrPort) (network.UDPConn, error) {
		if group.Port() == takenPort {
			return nil, errTaken
		}
		conn, err := m.host.JoinGroup(m.host.Addr(), group)
		return network.AsUDPConn(conn), err
	})
	release()
	return err
}

const takenPort = 30001

var errTaken = errors.New("the port is taken")

func (m *member) watch(ssrc uint32) *media.Receiver {
	rx := m.Receive(0, ssrc)
	rx.Permit()
	return rx
}

func (p *party) viewers(count int) (receivers []*media.Receiver) {
	for range count {
		receivers = append(receivers, p.member().watch(videoSSRC))
	}
	return receivers
}

// sentByAll returns what has been sent since the last call.
func (p *party) sentByAll() []sent {
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	log := p.log
	p.log = nil
	return log
}

func TestAMemberTakesWhatOthersSendToTheGroupAndNothingElse(t *testing.T) {
	inParty(t, func(p *party) {
		camera, viewer := p.member(), p.member()
		own, rx := camera.watch(videoSSRC), viewer.watch(videoSSRC)
		camera.SendControl([]byte("a control message"))
		p.inject(cameraAddr, viewer.host.Addr(), viewer.Ports().Control, []byte("one to a member's own port"))
		p.inject(cameraAddr, viewer.host.Addr(), viewer.Ports().VideoRTP, onePacket(videoSSRC, 1, 0, picture(9, true, 100)))
		time.Sleep(time.Second)
		p.play(camera.Transmit(0, videoSSRC, nil), 0, "K..", 3000)
		p.expect(rx, 0, 1, 2)
		p.expect(own)
		if ours, theirs := camera.controls.Load(), viewer.controls.Load(); ours != 0 || theirs != 1 {
			t.Errorf("%d control messages came back, and the other member got %d", ours, theirs)
		}
	})
}

func TestAMergeMovesARunningTransmissionAndAFailedOneDoesNot(t *testing.T) {
	inParty(t, func(p *party) {
		camera, viewer := p.member(), p.member()
		tx, rx, sockets := camera.Transmit(0, videoSSRC, nil), viewer.watch(videoSSRC), viewer.host.OpenSockets()
		p.play(tx, 0, "K.", 3000)
		if err := viewer.join(groupPlan(takenPort - 1)); !errors.Is(err, errTaken) {
			t.Fatalf("got %v", err)
		}
		p.play(tx, 2, "..", 3000)
		must(t, camera.join(groupPlan(24000)))
		p.sentByAll()
		p.play(tx, 4, ".", 3000) // the viewer has not moved yet, and asks for this afterwards
		must(t, viewer.join(groupPlan(24000)))
		p.play(tx, 5, ".....", 3000)
		p.expect(rx, upTo(10)...)
		for _, s := range p.sentBy(camera.host.Addr()) {
			if s.To.Port() < 24000 {
				t.Fatalf("a packet went to %v", s.To)
			}
		}
		moved := viewer.host.OpenSockets()
		viewer.Close()
		if left := viewer.host.OpenSockets(); moved != sockets || left != 0 {
			t.Errorf("%d sockets, then %d, and %d after Close", sockets, moved, left)
		}
	})
}

func TestRFC4585_3_5_2_FewViewersAskForWhatAllHaveLost(t *testing.T) {
	const viewers, losses = 20, 10
	inParty(t, func(p *party) {
		tx, receivers := p.member().Transmit(0, videoSSRC, nil), p.viewers(viewers)
		p.play(tx, 0, "K", 3000)
		for loss := range losses {
			p.dropRTP(1)
			p.play(tx, 1+4*loss, "....", 3000)
		}
		for _, rx := range receivers {
			p.expect(rx, upTo(1+4*losses)...)
		}
		nacks, resent := len(rtcpIn[*rtcp.TransportLayerNack](p.sentByAll())), tx.Stats().Video.PacketsResent
		t.Logf("%d NACKs and %d retransmissions for %d losses", nacks, resent, losses)
		if nacks > 4*losses || resent > 2*losses {
			t.Error("too many")
		}
	})
}

func TestRFC4585_3_5_2_RequestsThatTheSenderDoesNotHearMakeNoStorm(t *testing.T) {
	requests := func(viewers int) (nacks, plis int) {
		inParty(t, func(p *party) {
			camera := p.member()
			for range viewers {
				viewer := p.member()
				viewer.watch(videoSSRC)
				p.net.SetFaultsFrom(viewer.host.Addr(), camera.host.Addr(), memnet.Faults{Partition: true})
			}
			p.dropRTP(4)
			p.play(camera.Transmit(0, videoSSRC, nil), 0, "K"+strings.Repeat(".", 150), 3000)
			log := p.sentByAll()
			nacks, plis = len(rtcpIn[*rtcp.TransportLayerNack](log)), len(rtcpIn[*rtcp.PictureLossIndication](log))
		})
		t.Logf("%d viewers send %d NACKs and %d PLIs", viewers, nacks, plis)
		return nacks, plis
	}
	nacksOfOne, plisOfOne := requests(1)
	if nacks, plis := requests(20); min(nacks, plis) == 0 || nacks > 5*nacksOfOne || plis > 5*plisOfOne {
		t.Error("none, or too many")
	}
}

func TestALateJoinerGetsAPictureWhetherOrNotTheEncoderMakesAKeyFrame(t *testing.T) {
	for _, obliges := range []bool{true, false} {
		inParty(t, func(p *party) {
			var asked atomic.Bool
			tx := p.member().Transmit(0, videoSSRC, func(f media.Feedback) { asked.CompareAndSwap(false, f.KeyFrame) })
			p.play(tx, 0, "K.........", 3000)
			rx := p.member().watch(videoSSRC)
			for n := 10; n < 50; n++ {
				kind := "."
				if asked.Swap(false) && obliges {
					kind = "K"
				}
				p.play(tx, n, kind, 3000)
			}
			stats := rx.Stats().Video
			t.Logf("the encoder obliges: %v; the first picture after %v", obliges, stats.FirstFrame)
			rx.Finish()
			frames := readAll(t, rx)
			if len(frames) == 0 || !frames[0].Key || numberOf(frames[len(frames)-1].Data) != 49 || stats.FirstFrame > time.Second {
				t.Errorf("%d frames", len(frames))
			}
		})
	}
}

func TestALateJoinerThatReadsPacketsAsksForAKeyFrame(t *testing.T) {
	inParty(t, func(p *party) {
		tx := p.member().Transmit(0, videoSSRC, nil)
		p.play(tx, 0, "K.........", 3000)
		rx := p.member().watch(videoSSRC)
		go rx.ReadRTP(p.Context(), nil) //nolint:errcheck // it only chooses the way of reading
		synctest.Wait()
		p.play(tx, 10, ".....", 3000)
		if got := tx.Stats().Video.KeyFrameRequests; got != 1 {
			t.Errorf("%d requests", got)
		}
	})
}

func TestRFC3550_6_2_TheViewersOfALargeGroupReportLessOften(t *testing.T) {
	const viewers, seconds = 40, 10
	inParty(t, func(p *party) {
		var stalls atomic.Int32
		tx := p.member().Transmit(0, videoSSRC, func(f media.Feedback) {
			if f.Delivery == media.Stalled || f.BitRate != 0 {
				stalls.Add(1)
			}
		})
		p.viewers(viewers)
		for n := range 2 * seconds * 5 {
			if n == seconds*5 {
				p.sentByAll()
			}
			must(t, tx.WriteFrame(mediaplan.Frame{Data: picture(n, n == 0, 500), PTS: time.Duration(n) * time.Second / 5}))
			time.Sleep(time.Second / 5)
		}
		perSecond := len(rtcpIn[*rtcp.ReceiverReport](p.sentByAll())) / seconds
		t.Logf("%d reports a second", perSecond)
		if perSecond < 5 || perSecond > 15 || stalls.Load() != 0 {
			t.Errorf("the sender was told %d times of a stall or a rate", stalls.Load())
		}
	})
}

// encoder writes video at the rate that it is asked for, and key frames on request.
type encoder struct {
	rate atomic.Int64
	key  atomic.Bool
	tx   *media.Sender
}

func (m *member) encoder(ssrc uint32, rate int64) *encoder {
	e := new(encoder)
	e.rate.Store(rate)
	e.key.Store(true)
	e.tx = m.Transmit(0, ssrc, func(f media.Feedback) {
		e.key.CompareAndSwap(false, f.KeyFrame)
		if f.BitRate != 0 {
			e.rate.Store(min(rate, int64(f.BitRate)))
		}
	})
	return e
}

func (e *encoder) write(t *testing.T, n int) {
	size := int(float64(e.rate.Load()) / 8 * frameTime.Seconds())
	must(t, e.tx.WriteFrame(mediaplan.Frame{Data: picture(n, e.key.Swap(false), size), PTS: time.Duration(n) * frameTime}))
}

func TestEachSenderOfAGroupFollowsItsOwnLinkAndNoSingleViewers(t *testing.T) {
	const full, narrow, frames = 1_000_000, 400_000, 500
	inParty(t, func(p *party) {
		near, far := p.member(), p.member()
		var watchers []*media.Receiver
		for i := range 4 {
			viewer := p.member()
			link := memnet.Faults{Delay: 2 * time.Millisecond, Rate: narrow}
			p.net.SetFaultsFrom(far.host.Addr(), viewer.host.Addr(), link)
			if i == 0 {
				p.net.SetFaultsFrom(near.host.Addr(), viewer.host.Addr(), link)
			}
			watchers = append(watchers, viewer.watch(1), viewer.watch(2))
		}
		free, limited := near.encoder(1, full), far.encoder(2, full)
		tmmbr := []byte{0x83, 205, 0, 4, 0, 0, 0, 9, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 40} // 32,768 bit/s, RFC 5104 4.2.1.1
		for n := range frames {
			if n == frames/2 {
				p.inject(viewerAddr, groupAddr, groupPlan(20000).Video.RTCP.Port(), tmmbr)
			}
			free.write(t, n)
			limited.write(t, n)
			time.Sleep(frameTime)
		}
		onFree, onLimited := watchers[2].Stats().Video, watchers[3].Stats().Video
		t.Logf("rates %d and %d; a viewer had %d and %d frames", free.rate.Load(), limited.rate.Load(), onFree.Frames, onLimited.Frames)
		if free.rate.Load() != full || onFree.Frames != frames {
			t.Error("the sender with a free link is held back")
		}
		if rate := limited.rate.Load(); rate > narrow*5/4 || rate < narrow/2 || onLimited.Frames < frames*3/4 {
			t.Error("the sender with a narrow link has not found its rate")
		}
	})
}

// framesShown has a sender follow its feedback over one kind of link to each viewer, and returns what the first gets.
func framesShown(t *testing.T, viewers int, link memnet.Faults, frames int) (shown int) {
	inParty(t, func(p *party) {
		p.net.SetFilter(nil)
		camera := p.member()
		var receivers []*media.Receiver
		for range viewers {
			viewer := p.member()
			p.net.SetFaultsFrom(camera.host.Addr(), viewer.host.Addr(), link)
			receivers = append(receivers, viewer.watch(videoSSRC))
		}
		e := camera.encoder(videoSSRC, 1_000_000)
		for n := range frames {
			e.write(p.T, n)
			time.Sleep(frameTime)
		}
		shown = int(receivers[0].Stats().Video.Frames)
	})
	t.Logf("%d of %d frames", shown, frames)
	return shown
}

func TestASenderFindsTheRateOfANarrowLinkAmongManyViewersReports(t *testing.T) {
	if framesShown(t, 50, memnet.Faults{Delay: 2 * time.Millisecond, Rate: 400_000}, 750) < 600 {
		t.Error("too few")
	}
}

func TestTheLossesOfManyViewersAreAllMadeGood(t *testing.T) {
	if framesShown(t, 25, memnet.Faults{Delay: 2 * time.Millisecond, Loss: 0.03}, 250) < 240 {
		t.Error("too few")
	}
}
