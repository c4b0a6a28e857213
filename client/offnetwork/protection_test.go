package offnetwork_test

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// keyedTunnel is a tunnel that a secure server can reach, with a record of the datagrams in it.
type keyedTunnel struct {
	*tunnel
	server     *clienttest.Server
	serverAddr netip.Addr

	mu   sync.Mutex
	wire []memnet.Datagram
}

func inKeyedTunnel(t *testing.T, test func(w *keyedTunnel)) {
	t.Helper()
	inTunnel(t, func(plain *tunnel) {
		host := plain.newHost()
		w := &keyedTunnel{tunnel: plain, serverAddr: host.Addr()}
		options := clienttest.Options{Network: host, Listen: host.Addr().String() + ":5060", Secure: true}
		w.server = clienttest.NewServer(w.T, options)
		w.net.SetFilter(func(d memnet.Datagram) bool {
			w.mu.Lock()
			defer w.mu.Unlock()
			w.wire = append(w.wire, d)
			return true
		})
		test(w)
	})
}

// served gives a device the server, and a key store.
func (w *keyedTunnel) served(keyDir string) setting {
	return func(cfg *client.Config, _ *offnetwork.Config) {
		served := w.server.Config(cfg.User)
		served.Network, served.OnEvent = cfg.Network, cfg.OnEvent
		served.Security.KeyStore = must(store.Open(keyDir))(w.T)
		*cfg = served
	}
}

// givenKeys gives a device that has no server its identity keys, and the keys of some groups.
func (w *keyedTunnel) givenKeys(groups ...string) setting {
	return func(cfg *client.Config, _ *offnetwork.Config) {
		user := cfg.User
		cfg.Security.Keys = func(_ context.Context, at time.Time) (client.IdentityKeys, error) {
			return w.server.IdentityKeys(user, at)
		}
		cfg.Security.GroupKeyIssuer = w.server.Config(user).PSI
		cfg.Security.GroupKeys = map[string][]byte{}
		for _, group := range groups {
			cfg.Security.GroupKeys[group] = must(w.server.GroupKeys(user, group))(w.T)
		}
	}
}

// cutOff starts a device whose packets to the server vanish, so that any wait for that would be a long one.
func (w *keyedTunnel) cutOff(user string, settings ...setting) *device {
	d := w.unstarted(user, settings...)
	w.net.SetFaultsBetween(d.host.Addr(), w.serverAddr, memnet.Faults{Partition: true})
	go d.Start(w.Context()) //nolint:errcheck // it fails, long after the calls
	settle(0)
	return d
}

// restarted has a user get keys from the server, and start again without it.
func (w *keyedTunnel) restarted(user string) *device {
	keyDir := w.TempDir()
	first := w.device(user, w.served(keyDir))
	settle(5 * time.Second)
	check(w.T, first.Close())
	return w.cutOff(user, w.served(keyDir))
}

func (w *keyedTunnel) callFire(d *device) *client.Call {
	w.Helper()
	return must(d.CallGroup(w.Context(), fire, client.CallOptions{OffNetwork: true}))(w.T)
}

// carry sends a few frames, and wants a viewer to get them.
func (w *keyedTunnel) carry(call *client.Call, viewer *device) {
	w.Helper()
	tx := must(call.Transmit(w.Context()))(w.T)
	settle(100 * time.Millisecond)
	rx := must(only[client.StreamAvailable](viewer).Stream.Receive(w.Context()))(w.T)
	ctx, cancel := context.WithTimeout(w.Context(), time.Second)
	defer cancel()
	for _, frame := range clienttest.Frames()[:3] {
		check(w.T, tx.WriteFrame(frame))
		if got := must(rx.ReadFrame(ctx))(w.T); !bytes.HasSuffix(got.Data, tailOf(frame)) {
			w.Error("the frame has changed")
		}
	}
	check(w.T, tx.End(w.Context()))
	settle(time.Second)
}

func tailOf(frame client.Frame) []byte { return frame.Data[len(frame.Data)-16:] }

// readable names what an eavesdropper has been able to read of the media plane since the last call.
func (w *keyedTunnel) readable() (found []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	picture := tailOf(clienttest.Frames()[0])
	for _, d := range w.wire {
		if d.To.Port() == 8809 || d.To.Addr() == w.serverAddr || d.From.Addr() == w.serverAddr {
			continue
		}
		const senderReport, sourceDescription = 200, 202
		switch {
		case bytes.Contains(d.Data, picture):
			found = append(found, "video")
		case bytes.Contains(d.Data, []byte("sip:unit")):
			found = append(found, "control")
		case len(d.Data) > 36 && d.Data[1] == senderReport && bytes.HasPrefix(d.Data[28:], []byte{0x81, sourceDescription, 0}):
			found = append(found, "reports")
		}
	}
	w.wire = nil
	slices.Sort(found)
	return slices.Compact(found)
}

func (w *keyedTunnel) wantProtected(call *client.Call) {
	w.Helper()
	if got, readable := call.Protection(), w.readable(); got != (client.Protection{Media: true, Control: true}) || readable != nil {
		w.Errorf("got %+v, and in the clear %v", got, readable)
	}
}

func (w *keyedTunnel) wantUnprotected(err error, cause string) {
	w.Helper()
	if !errors.Is(err, client.ErrUnprotected) || !strings.Contains(err.Error(), cause) {
		w.Errorf("got %v, want %q", err, cause)
	}
}

func TestTS24581_13_3_3_And_TS33180_7_2_3_KeysFromTheNetworkProtectCallsAfterARestartWithoutIt(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		viewer, camera := w.restarted(unit8), w.restarted(unit7)
		began := time.Now()
		call := w.callFire(camera)
		if waited := time.Since(began); waited > time.Second {
			w.Errorf("the group call took %v", waited)
		}
		w.carry(call, viewer)
		w.wantProtected(call)

		check(w.T, camera.link.SetPeer(unit8, viewer.host.Addr()))
		began = time.Now()
		call = must(camera.CallUser(w.Context(), unit8, client.CallOptions{OffNetwork: true}))(w.T)
		if waited := time.Since(began); waited > 100*time.Millisecond {
			w.Errorf("the private call took %v", waited)
		}
		w.carry(call, viewer)
		w.wantProtected(call)
	})
}

// The first release wrote these files, in a call on the group through its own server.
func TestTheKeysThatTheFirstReleaseStoredProtectAGroupCall(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		fromFirstRelease := func(name string) setting {
			dir := w.TempDir()
			check(w.T, os.CopyFS(dir, os.DirFS("testdata/first-release/"+name)))
			return func(cfg *client.Config, nearby *offnetwork.Config) {
				w.served(dir)(cfg, nearby)
				cfg.StateDir = dir
				cfg.Documents.XCAPRoot = "https://192.0.2.1:49153"
			}
		}
		viewer, camera := w.cutOff(unit8, fromFirstRelease("unit8")), w.cutOff(unit7, fromFirstRelease("unit7"))
		call := w.callFire(camera)
		w.carry(call, viewer)
		w.wantProtected(call)
		if problems := taken[client.Problem](camera); len(problems) > 0 {
			w.Errorf("got %v", problems)
		}
	})
}

func groupProtecting(media, control string) []byte {
	return []byte(`<group><list-service uri="` + fire + `"><mcvideo-protect-media>` + media + `</mcvideo-protect-media>` +
		`<mcvideo-protect-transmission-control>` + control + `</mcvideo-protect-transmission-control></list-service></group>`)
}

func withDocument(group []byte) setting {
	return func(cfg *client.Config, _ *offnetwork.Config) { cfg.Documents.Groups = [][]byte{group} }
}

func TestTS24581_13_3_3_TheGroupDocumentSaysWhatTheGivenKeyProtects(t *testing.T) {
	for _, c := range []struct {
		media, control string
		readable       []string
	}{
		{"true", "false", []string{"control"}},
		{"false", "true", []string{"reports", "video"}},
		{"false", "false", []string{"control", "reports", "video"}},
	} {
		inKeyedTunnel(t, func(w *keyedTunnel) {
			document := withDocument(groupProtecting(c.media, c.control))
			viewer := w.device(unit8, w.givenKeys(fire), document)
			w.carry(w.callFire(w.device(unit7, w.givenKeys(fire), document)), viewer)
			if got := w.readable(); !slices.Equal(got, c.readable) {
				w.Errorf("media %s, control %s: in the clear %v", c.media, c.control, got)
			}
		})
	}
}

func (w *keyedTunnel) hasCarried(matches func(memnet.Datagram) bool) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.ContainsFunc(w.wire, matches)
}

// announcements lists those that have been sent since the last look at the wire.
func (w *keyedTunnel) announcements() (found []monp.Message) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, d := range w.wire {
		if m, err := monp.Parse(d.Data); err == nil && m.Type == monp.GroupCallAnnouncement {
			found = append(found, m)
		}
	}
	return found
}

// Departure: the clause protects what is announced as protected. Anyone can announce, so the documents decide.
func TestTS24581_13_3_3_AForgedAnnouncementNeitherStripsProtectionNorDivertsTheMedia(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		viewer, camera := w.device(unit8, w.givenKeys(fire)), w.device(unit7, w.givenKeys(fire))
		call := w.callFire(camera)
		settle(time.Second)
		forged := w.announcements()[0]
		forge := func(old, replacement string) {
			forged.Originator = unit9
			forged.CallID++
			forged.StartTime = forged.StartTime.Add(-time.Second) // the earlier call wins a merge
			forged.SDP = bytes.ReplaceAll(forged.SDP, []byte(old), []byte(replacement))
			w.inject(fireAddr, forged)
			settle(time.Second)
		}
		forge("RTP/SAVP", "RTP/AVP")
		settle(30 * time.Second)
		if last := w.announcements(); len(last) < 3 || last[len(last)-1].Originator != unit9 {
			w.Fatal("the forged call has not won the merge")
		}
		if told := only[client.Problem](camera).Err; !strings.Contains(told.Error(), "stays protected") {
			w.Errorf("got %v", told)
		}
		forge(fireAddr.String(), "192.0.2.99")
		w.carry(call, viewer)
		if w.hasCarried(func(d memnet.Datagram) bool { return d.To.Addr() != fireAddr }) {
			w.Error("a packet has gone to another address")
		}
		w.wantProtected(call)
	})
}

func TestAGroupCallThatWantsProtectionIsNeverMadeWithoutAKey(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		for cause, settings := range map[string]setting{
			"no key of the group":                    w.givenKeys(),
			"the group document asks for protection": withDocument(groupProtecting("true", "true")),
		} {
			_, err := w.device(unit7, settings).CallGroup(w.Context(), fire, client.CallOptions{})
			w.wantUnprotected(err, cause)
		}
		if w.hasCarried(func(d memnet.Datagram) bool { return d.To.Port() != 8809 }) {
			w.Error("the media plane has sent a packet")
		}
	})
}

func TestAPrivateCallIsProtectedAtBothEndsOrIsNotMade(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		keyed, keyless := w.device(unit7, w.givenKeys()), w.device(unit8)
		check(w.T, keyed.link.SetPeer(unit8, keyless.host.Addr()))
		check(w.T, keyless.link.SetPeer(unit7, keyed.host.Addr()))
		_, err := keyless.CallUser(w.Context(), unit7, client.CallOptions{})
		w.wantUnprotected(err, "")
		w.wantUnprotected(only[client.Problem](keyed).Err, "the offer has no key")
		settle(time.Minute)
		_, err = keyed.CallUser(w.Context(), unit8, client.CallOptions{})
		w.wantUnprotected(err, "")
		w.wantUnprotected(only[client.Problem](keyless).Err, "gives no keys")
	})
}

func TestAProtectedTransmissionReachesThoseWhoComeByAMergeOrStartLate(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		watches := func(cfg *client.Config, _ *offnetwork.Config) { cfg.AutoReceive = true }
		merged, camera := w.device(unit8, w.givenKeys(fire), watches), w.device(unit7, w.givenKeys(fire))
		w.net.SetFaultsBetween(merged.host.Addr(), camera.host.Addr(), memnet.Faults{Partition: true})
		w.callFire(merged)
		settle(2 * time.Second) // so the camera's call is the one that moves
		call := w.callFire(camera)
		tx := must(call.Transmit(w.Context()))(w.T)
		written := 0
		wantPicture := func(viewer *device, seconds int) {
			w.Helper()
			for range 5 * seconds { // the encoder makes no key frame but the first
				frame := clienttest.Frames()[min(written, 1)]
				frame.PTS = time.Duration(written) * time.Second / 5
				check(w.T, tx.WriteFrame(frame))
				written++
				settle(time.Second / 5)
			}
			streams := taken[client.StreamAvailable](viewer)
			if len(streams) != 1 || streams[0].Stream.Reception().Stats().Video.Frames == 0 {
				w.Errorf("no picture, of %d streams", len(streams))
			}
		}
		w.net.SetFaultsBetween(merged.host.Addr(), camera.host.Addr(), memnet.Faults{Delay: time.Millisecond})
		wantPicture(merged, 20)
		late := w.device(unit9, w.givenKeys(fire), watches)
		w.callFire(late)
		wantPicture(late, 3)
		w.wantProtected(call)
	})
}

func TestTS33180_5_7_3_AnOffNetworkCallFollowsANewKeyAndEndsWithARevocation(t *testing.T) {
	inKeyedTunnel(t, func(w *keyedTunnel) {
		viewer, camera := w.device(unit8, w.served(w.TempDir())), w.device(unit7, w.served(w.TempDir()))
		call := w.callFire(camera)
		keyInUse := func() string {
			w.carry(call, viewer)
			w.mu.Lock()
			defer w.mu.Unlock()
			for _, d := range slices.Backward(w.wire) {
				const app, mkiSize = 204, 8
				if d.To.Addr() == fireAddr && d.To.Port() != 8809 && d.Data[1] == app {
					return string(d.Data[len(d.Data)-mkiSize:][:4])
				}
			}
			return ""
		}
		first := keyInUse()
		check(w.T, w.server.ChangeGroupKey(fire))
		settle(5 * time.Second)
		if next := keyInUse(); next == first {
			w.Errorf("control messages still name the key %x", next)
		}
		check(w.T, w.server.RevokeGroupKey(fire))
		settle(time.Second)
		w.wantUnprotected(call.Err(), "no key of the group")
	})
}
