package media_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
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

// app records the feedback of a transmission.
type app struct {
	mu   sync.Mutex
	told []media.Feedback
}

func (a *app) onFeedback(f media.Feedback) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.told = append(a.told, f)
}

// heard returns the values of one field that were not zero.
func heard[T comparable](a *app, field func(media.Feedback) T) (values []T) {
	a.mu.Lock()
	defer a.mu.Unlock()
	var zero T
	for _, f := range a.told {
		if field(f) != zero {
			values = append(values, field(f))
		}
	}
	return values
}

func (a *app) rates() []int { return heard(a, func(f media.Feedback) int { return f.BitRate }) }

func (a *app) deliveries() []media.Delivery {
	return heard(a, func(f media.Feedback) media.Delivery { return f.Delivery })
}

// replaceCamera gives the rig a camera with other settings.
func (r *rig) replaceCamera(config media.Config, formats ...mediaplan.Format) {
	if config.Network == nil {
		config.Network = r.net.Host(cameraAddr)
	}
	config.Addr, config.Audio = cameraAddr, true
	r.camera = open(r, config)
	connect(r.camera, r.viewer, formats...)
}

// wireRate writes 2 Mbit/s for 4 s, and returns what video put on the wire in the last 3, with IP and UDP headers.
func (r *rig) wireRate(tx *media.Sender) int {
	r.play(tx, 0, strings.Repeat("K", 25), 10000)
	r.sentBy(cameraAddr)
	began := time.Now()
	r.play(tx, 25, strings.Repeat("K", 75), 10000)
	size := 0
	for _, s := range r.sentBy(cameraAddr) {
		if asRTP(s.Data) != nil {
			size += len(s.Data) + 28
		}
	}
	return int(float64(8*size) / time.Since(began).Seconds())
}

func TestTheLowerOfTheAppsAndThePeersLimitIsKeptAndTold(t *testing.T) {
	for _, c := range []struct{ app, peer int }{{256000, 0}, {0, 256000}, {256000, 900000}, {900000, 256000}} {
		simulate(t, nil, func(r *rig) {
			r.replaceCamera(media.Config{MaxBitRate: c.app, MinBitRate: 100000}, h264)
			plan := planFor(r.viewer.Ports(), h264)
			plan.Video.MaxBitRate = c.peer
			r.camera.Apply(plan)
			var a app
			tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
			tx.Advise()
			if first := a.rates(); (len(first) == 1) != (c.app > 0) {
				r.Errorf("%+v: told %v at the grant", c, first)
			}
			if rate := r.wireRate(tx); rate < 245000 || rate > 260000 {
				r.Errorf("%+v: sent %d bit/s", c, rate)
			}
			if first := a.rates()[0]; first < 230000 || first > 247000 {
				r.Errorf("%+v: told %d at first", c, first)
			}
			if least := slices.Min(a.rates()); least != 100000 {
				r.Errorf("%+v: an encoder that does not obey was asked for %d at the least", c, least)
			}
		})
	}
}

func TestTheFirstRateIsToldAndGrowsWithWhatIsDelivered(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		r.replaceCamera(media.Config{StartBitRate: 300000}, h264)
		r.viewer.Receive(0, videoSSRC).Permit()
		var a app
		tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
		tx.Advise()
		for n := range 250 {
			r.play(tx, n, "K", min(tx.Stats().Video.TargetBitRate, 2000000)/8/25)
		}
		if rates := a.rates(); rates[0] != 300000 || !slices.IsSorted(rates) || slices.Max(rates) < 1500000 {
			r.Errorf("told %v", rates)
		}
	})
}

// The bytes are worked out from RFC 5104 4.2.1.1 and 4.2.2.1: 128000 * 2^1 bit/s, with an overhead of 40 bytes.
func TestTMMBRIsObeyedAndAnswered(t *testing.T) {
	request := func(from byte, tuple string) rtcp.Packet {
		return new(rtcp.RawPacket("\x83\xcd\x00\x04\x00\x00\x00" + string(from) + "\x00\x00\x00\x00\x00\x07\x1d\xe0" + tuple))
	}
	const low, high = "\x07\xe8\x00\x28", "\x17\xe8\x00\x28"
	const owned, empty = "\x84\xcd\x00\x04\x00\x07\x1d\xe0\x00\x00\x00\x00\x00\x00\x00\x09" + low, "\x84\xcd\x00\x02\x00\x07\x1d\xe0\x00\x00\x00\x00"
	simulate(t, formats(h264), func(r *rig) {
		var a app
		tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
		r.play(tx, 0, "K", 99)
		expect := func(what, notification string) {
			time.Sleep(frameTime)
			if !slices.ContainsFunc(r.sentBy(cameraAddr), func(s sent) bool { return bytes.HasSuffix(s.Data, []byte(notification)) }) {
				r.Errorf("%s: no TMMBN %x", what, notification)
			}
		}
		r.tellCamera(request(9, low))
		expect("a request", owned)
		r.tellCamera(request(8, high))
		expect("another's higher request", owned)
		if rate, told := r.wireRate(tx), a.rates()[0]; rate < 245000 || rate > 260000 || told > 247000 {
			r.Errorf("sent %d bit/s, and told %d", rate, told)
		}
		r.tellCamera(&rtcp.Goodbye{Sources: []uint32{9}})
		expect("the owner's BYE", empty)
		r.play(tx, 100, strings.Repeat("K", 150), 1000)
		if rate := r.wireRate(tx); rate < 2000000 {
			r.Errorf("sent %d bit/s without a limit", rate)
		}
		tx.Stop()
		r.tellCamera(request(9, low))
		if log := r.sentBy(cameraAddr); len(log) > 0 {
			r.Errorf("%d datagrams after Stop", len(log))
		}
	})
}

// The bytes are worked out from RFC 8888 3.1. The packets came 125, 62.5 and 0 ms before the report.
func TestArrivalsAreReportedWhereAgreed(t *testing.T) {
	const block = "\x00\x07\x1d\xe0\xff\xfe\x00\x04\x80\x80\x80\x40\x00\x00\x80\x00"
	for _, agreed := range []bool{true, false} {
		format := h264
		format.CCFB = agreed
		simulate(t, formats(format), func(r *rig) {
			r.viewer.Receive(0, videoSSRC).Permit()
			for i, sequence := range []uint16{65534, 65535, 1} {
				r.showViewer(videoSSRC, sequence, uint32(i), picture(i, true, 99))
				time.Sleep(62500 * time.Microsecond)
			}
			found := slices.ContainsFunc(r.sentBy(viewerAddr), func(s sent) bool {
				_, report, ok := bytes.Cut(s.Data, []byte("\x8b\xcd\x00\x06"))
				timestamp := uint32(s.at.Unix()+2208988800)<<16 | 0x2000
				return ok && bytes.Equal(report[4:], binary.BigEndian.AppendUint32([]byte(block), timestamp))
			})
			if found != agreed {
				r.Errorf("agreed: %v, reported: %v", agreed, found)
			}
		})
	}
}

func TestResendsKeepToTheirBudget(t *testing.T) {
	simulate(t, formats(h264NACK), func(r *rig) {
		tx := r.camera.Transmit(0, videoSSRC, nil)
		var numbers []uint16
		for n := range 250 {
			r.play(tx, n, "K", 10000)
			for _, p := range rtpIn(r.sentBy(cameraAddr)) {
				numbers = append(numbers, p.SequenceNumber)
			}
			r.tellCamera(nack(numbers[max(0, len(numbers)-50):]...))
		}
		if stats := tx.Stats().Video; stats.PacketsResent < stats.Packets/5 || stats.PacketsResent > stats.Packets*2/5 {
			r.Errorf("%d packets were resent for %d", stats.PacketsResent, stats.Packets)
		}
	})
}

func TestAnOutageIsToldAndLeavesTheRateAlone(t *testing.T) {
	simulate(t, formats(h264NACK), func(r *rig) {
		var a app
		r.viewer.Receive(0, videoSSRC).Permit()
		tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
		seconds := func(from, count int) { r.play(tx, 25*from, strings.Repeat("K", 25*count), 5000) }
		seconds(0, 10)
		r.net.SetFaults(memnet.Faults{Partition: true})
		seconds(10, 4)
		during := tx.Stats().Video
		r.net.ClearFaults()
		seconds(14, 5)
		if after := tx.Stats().Video; !during.Stalled || during.Loss != 1 || after.Stalled || after.Loss != 0 {
			r.Errorf("during: %+v\nafter: %+v", during, after)
		}
		if !slices.Equal(a.deliveries(), []media.Delivery{media.Stalled, media.Flowing}) || len(a.rates()) > 0 {
			r.Errorf("told %+v", a.told)
		}
	})
}

// writeBacklog writes pictures of 2 Mbit/s at once, with a key frame every 2 s.
func (r *rig) writeBacklog(tx *media.Sender, count int) {
	for n := range count {
		must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(n, n%50 == 0, 10000), PTS: time.Duration(n) * frameTime}))
	}
}

func TestFinishSendsAWholeBacklogAndTakesNoMore(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		r.net.SetFaults(memnet.Faults{Delay: 30 * time.Millisecond, Rate: 5000000, Backlog: 200 * time.Millisecond})
		tx, rx := r.start()
		r.writeBacklog(tx, 80)
		late := make(chan error, 1)
		time.AfterFunc(time.Millisecond, func() { late <- tx.WriteFrame(mediaplan.Frame{Data: picture(80, false, 99)}) })
		tx.Finish(r.Context())
		tx.Stop()
		if err := <-late; !errors.Is(err, media.ErrStopped) {
			r.Errorf("a frame after Finish: %v", err)
		}
		var all []int
		for n := range 80 {
			all = append(all, n)
		}
		r.expect(rx, all...)
	})
}

func TestTheNewestPictureGoesOnFromAKeyFrame(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		r.replaceCamera(media.Config{NewestPicture: true}, h264NACK)
		rx := r.viewer.Receive(0, videoSSRC)
		rx.Permit()
		var a app
		tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
		r.writeBacklog(tx, 275)
		r.play(tx, 275, "PPKPP", 10000)
		r.expect(rx, 0, 1, 277, 278, 279) // the first two had begun to leave
		asked := heard(&a, func(f media.Feedback) bool { return f.KeyFrame })
		if dropped, lost := tx.Stats().Video.FramesDropped, rx.Stats().Video.PacketsLost; len(asked) != 1 || dropped != 275 || lost != 0 {
			r.Errorf("%d requests for a key frame, %d frames dropped, %d packets lost", len(asked), dropped, lost)
		}
	})
}

func TestAnAppThatMakesNoKeyFrameAfterASkipIsToldOnce(t *testing.T) {
	for name, skip := range map[string]func(*rig, *media.Sender){
		"a stale backlog": func(r *rig, tx *media.Sender) { r.writeBacklog(tx, 40) },
		"a long hold": func(r *rig, tx *media.Sender) {
			r.play(tx, 0, "K", 99)
			r.hold(true)
			r.play(tx, 1, strings.Repeat("P", 199), 99)
			r.hold(false)
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, formats(h264), func(r *rig) {
				r.replaceCamera(media.Config{NewestPicture: true}, h264)
				var a app
				tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
				skip(r, tx)
				next := 200
				for _, step := range []struct {
					frames string
					told   int
				}{{strings.Repeat("P", 120), 0}, {strings.Repeat("P", 300), 1}, {"K" + strings.Repeat("P", 300), 1}} {
					r.play(tx, next, step.frames, 99)
					next += len(step.frames)
					if told := heard(&a, func(f media.Feedback) bool { return f.Err != nil }); len(told) != step.told {
						r.Fatalf("told %v before frame %d, want %d errors", told, next, step.told)
					}
				}
			})
		})
	}
}

// modem is a network whose sockets say that they hold some bytes, and whose writes can fail.
type modem struct {
	network.Network
	queued atomic.Int64
	down   atomic.Bool
}

type modemConn struct {
	network.UDPConn
	modem *modem
}

var errNoRoute = errors.New("no route")

func (m *modem) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := m.Network.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return modemConn{conn.(network.UDPConn), m}, nil
}

func (c modemConn) SendQueue() int { return int(c.modem.queued.Load()) }

func (c modemConn) WriteToUDPAddrPort(data []byte, to netip.AddrPort) (int, error) {
	if c.modem.down.Load() {
		return 0, errNoRoute
	}
	return c.UDPConn.WriteToUDPAddrPort(data, to)
}

func TestVideoWaitsForAFullSocketAndSoundDoesNot(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		m := &modem{Network: r.net.Host(cameraAddr)}
		m.queued.Store(50000)
		r.replaceCamera(media.Config{Network: m}, h264, opusFormat)
		var a app
		tx := r.camera.Transmit(audioSSRC, videoSSRC, a.onFeedback)
		r.play(tx, 0, "KPP", 3000)
		must(r, tx.WriteFrame(mediaplan.Frame{Codec: mediaplan.Opus, Data: []byte{8, 1}}))
		time.Sleep(2 * time.Second)
		if packets := rtpIn(r.sentBy(cameraAddr)); len(packets) != 1 || packets[0].SSRC != audioSSRC {
			r.Errorf("%d packets left", len(packets))
		}
		began := time.Now()
		tx.Finish(r.Context())
		if waited := time.Since(began); waited != time.Second {
			r.Errorf("Finish waited %v", waited)
		}
		m.queued.Store(0)
		must(r, tx.Flush(r.Context()))
		synctest.Wait()
		if got := a.deliveries(); !slices.Equal(got, []media.Delivery{media.Stalled, media.Flowing}) || len(a.rates()) > 0 {
			r.Errorf("told %+v", a.told)
		}
	})
}

func TestWritesThatFailAreToldOnce(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		m := &modem{Network: r.net.Host(cameraAddr)}
		m.down.Store(true)
		r.replaceCamera(media.Config{Network: m}, h264)
		var a app
		tx := r.camera.Transmit(0, videoSSRC, a.onFeedback)
		r.play(tx, 0, strings.Repeat("K", 50), 3000)
		errs := heard(&a, func(f media.Feedback) error { return f.Err })
		if len(errs) != 1 || !errors.Is(errs[0], errNoRoute) || !tx.Stats().Video.Stalled {
			r.Errorf("told %+v", a.told)
		}
	})
}

// spentCipher protects nothing.
type spentCipher struct{ media.RTPCipher }

var errSpent = errors.New("the key is spent")

func (spentCipher) SealRTP(_, _ []byte) ([]byte, error)  { return nil, errSpent }
func (spentCipher) SealRTCP(_, _ []byte) ([]byte, error) { return nil, errSpent }
func (spentCipher) OpenRTCP(_, _ []byte) ([]byte, error) { return nil, errSpent }
func (spentCipher) NextSequence(uint32) (uint16, bool)   { return 0, false }

func TestAFrameThatCannotBeProtectedIsAnError(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		r.replaceCamera(media.Config{MediaCipher: spentCipher{}, ReportCipher: spentCipher{}}, h264)
		err := r.camera.Transmit(0, videoSSRC, nil).WriteFrame(mediaplan.Frame{Data: picture(0, true, 99)})
		if log := r.sentBy(cameraAddr); !errors.Is(err, errSpent) || len(log) > 0 {
			r.Errorf("%v, and %d datagrams", err, len(log))
		}
	})
}
