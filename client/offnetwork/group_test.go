package offnetwork_test

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// refreshed is enough for the next periodic announcement.
const refreshed = 14 * time.Second

var (
	asEmergency = client.CallOptions{Priority: client.Emergency}
	toEmergency = client.PriorityOptions{Priority: client.Emergency}
	toPeril     = client.PriorityOptions{Priority: client.ImminentPeril}
)

func (d *device) callFire(options client.CallOptions) *client.Call {
	d.t.Helper()
	c := must(d.CallGroup(d.t.Context(), fire, options))(d.t)
	settle(soon)
	return c
}

// joined returns the call that has come in and was answered automatically.
func (d *device) joined(priority client.Priority) *client.Call {
	d.t.Helper()
	in := only[client.IncomingCall](d)
	if !in.Auto || in.Priority != priority || in.Call.Stage() != client.StageEstablished || in.Call.Group() != fire {
		d.t.Fatalf("got %+v on %s at the stage %v", in, in.Call.Group(), in.Call.Stage())
	}
	return in.Call
}

// wantPriorities takes the changes of priority so far, and compares them, and each one's user, with the list.
func (d *device) wantPriorities(want ...any) {
	d.t.Helper()
	var got []any
	for _, e := range taken[client.PriorityChanged](d) {
		got = append(got, e.Priority, e.By)
	}
	if !slices.Equal(got, want) {
		d.t.Fatalf("the priority changed to %v, want %v", got, want)
	}
}

func (w *tunnel) reconnect(a, b *device) {
	w.net.SetFaultsBetween(a.host.Addr(), b.host.Addr(), memnet.Faults{Delay: 2 * time.Millisecond})
}

func (tap *wiretap) lastAnnouncement() monp.Message {
	all := tap.all(monp.GroupCallAnnouncement)
	return all[len(all)-1]
}

func TestTS24281_9_3_1_1_1_AGroupCallGoesToTheGroupsAddressAndCarriesVideo(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		w.net.SetFilter(func(d memnet.Datagram) bool {
			if _, err := monp.Parse(d.Data); err == nil && d.To != netip.AddrPortFrom(fireAddr, 8809) {
				t.Errorf("a message went to %v", d.To)
			}
			return true
		})
		seven, eight := w.device(unit7), w.device(unit8)
		ours := seven.callFire(client.CallOptions{Transmit: true})
		theirs := eight.joined(client.Normal)
		if theirs.Peer() != unit7 || !theirs.OffNetwork() {
			t.Errorf("the call is from %q, and off the network: %v", theirs.Peer(), theirs.OffNetwork())
		}
		camera := must(ours.Transmit(w.Context()))(t)
		eight.wantPicture(unit7, camera)

		check(t, ours.Hangup(w.Context()))
		seven.wantStopped(camera)
		seven.wantEnded(client.EndHangup, nil, "")
		settle(5 * time.Minute)
		wantNo[client.IncomingCall](seven)
		wantNo[client.CallEnded](eight)
	})
}

func TestJoinChatAndCallGroupShareTheGroupsOneCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		tap := w.wiretap()
		seven := w.device(unit7)
		first := must(seven.JoinChat(w.Context(), fire, client.CallOptions{}))(t)
		settle(soon)
		eight := w.device(unit8)
		late := eight.callFire(client.CallOptions{})
		if tap.lastAnnouncement().Originator != unit7 {
			t.Fatal("the late member has made a call of its own")
		}
		eight.wantPriorities()

		if again := seven.callFire(client.CallOptions{Priority: client.ImminentPeril, Transmit: true}); again != first {
			t.Fatal("a second request has made a second call")
		}
		eight.wantPicture(unit7, must(first.Transmit(w.Context()))(t))
		seven.callFire(asEmergency)
		seven.callFire(client.CallOptions{})
		seven.callFire(client.CallOptions{Priority: client.ImminentPeril})
		eight.wantPriorities(client.ImminentPeril, unit7, client.Emergency, unit7)
		if late.Priority() != client.Emergency || !seven.State().Emergency || eight.State().Emergency {
			t.Errorf("the call is at %v, and the states are %+v and %+v", late.Priority(), seven.State(), eight.State())
		}
	})
}

func TestAGroupCallRingsIfTheUserWants(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine, ten := w.device(unit7), w.device(unit8, wantsRinging), w.device(unit9, wantsRinging), w.device("sip:unit10@example.org", wantsRinging)
		ours := seven.callFire(client.CallOptions{})
		accepted, declined := only[client.IncomingCall](eight), only[client.IncomingCall](nine)
		if accepted.Auto || accepted.Call.Stage() != client.StageRinging {
			t.Fatalf("got %+v", accepted)
		}
		check(t, accepted.Call.Accept(w.Context()))
		eight.wantPicture(unit7, must(ours.Transmit(w.Context()))(t))
		check(t, declined.Call.Decline())
		nine.wantEnded(client.EndDeclined, nil, "")
		settle(2 * time.Minute)
		ten.wantEnded(client.EndCancelled, nil, "")
		wantNo[client.IncomingCall](nine)

		// The handle of the declined call has no hold on the next.
		back := nine.callFire(client.CallOptions{})
		check(t, declined.Call.Hangup(w.Context()))
		nine.wantError(declined.Call.Upgrade(w.Context(), toEmergency), client.ErrCallEnded, "")
		if back.Stage() != client.StageEstablished || back.Priority() != client.Normal {
			t.Errorf("the call is %v at %v", back.Stage(), back.Priority())
		}
	})
}

func TestAnEmergencyReachesMembersWhoHaveLeftDeclinedOrNotAnswered(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, left, declined, ringing := w.device(unit7), w.device(unit8), w.device(unit9, wantsRinging), w.device("sip:unit10@example.org", wantsRinging)
		ours := seven.callFire(client.CallOptions{})
		check(t, left.joined(client.Normal).Hangup(w.Context()))
		check(t, only[client.IncomingCall](declined).Call.Decline())
		rings := only[client.IncomingCall](ringing).Call

		w.wiretap(monp.GroupCallAnnouncement, monp.GroupCallAnnouncement)
		check(t, ours.Upgrade(w.Context(), toEmergency))
		settle(2*time.Second + soon)
		again := left.joined(client.Emergency)
		declined.joined(client.Emergency)
		for _, d := range []*device{seven, left, declined, ringing} {
			d.wantPriorities(client.Emergency, unit7)
		}
		if rings.Stage() != client.StageEstablished {
			t.Errorf("the call that rang is %v", rings.Stage())
		}
		// Nobody's camera has started, and a user who leaves the emergency stays out.
		wantNo[client.TransmissionChanged](left)
		check(t, again.Hangup(w.Context()))
		settle(time.Minute)
		wantNo[client.IncomingCall](left)
	})
}

func TestTS24281_9_3_3_4_2_TheUsersEmergencyStateMakesAnEmergencyCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8, wantsRinging)
		check(t, seven.SetEmergency(true))
		ours := seven.callFire(client.CallOptions{})
		eight.joined(client.Emergency)
		seven.wantPriorities(client.Emergency, unit7)

		check(t, ours.Downgrade(w.Context(), client.PriorityOptions{}))
		settle(soon)
		eight.wantPriorities(client.Emergency, unit7, client.Normal, unit7)
		if seven.State().Emergency {
			t.Error("the emergency state outlasts the downgrade")
		}
		seven.wantError(ours.Downgrade(w.Context(), client.PriorityOptions{}), client.ErrEmergencyState, "")
	})
}

func TestAGroupCallCarriesAnAlert(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		ours := seven.callFire(client.CallOptions{Alert: true})
		theirs := eight.joined(client.Emergency)
		only[client.AlertRaised](eight)
		check(t, ours.Downgrade(w.Context(), client.PriorityOptions{Alert: true}))
		settle(soon)
		only[client.AlertCancelled](eight)

		check(t, theirs.Upgrade(w.Context(), client.PriorityOptions{Alert: true}))
		settle(soon)
		alerts := seven.State().Alerts
		if len(alerts) != 1 || alerts[0].User != unit8 || ours.Priority() != client.Emergency || seven.State().Emergency {
			t.Errorf("the call is at %v, with %+v", ours.Priority(), seven.State())
		}
	})
}

func TestTheEmergencyStateStaysSetDuringTheUsersEmergencyCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven := w.device(unit7)
		w.device(unit8)
		ours := seven.callFire(client.CallOptions{Alert: true})
		check(t, seven.CancelAlert(w.Context(), fire))
		seven.wantError(seven.SetEmergency(false), client.ErrEmergencyState, "")
		check(t, ours.Hangup(w.Context()))
		if !seven.State().Emergency {
			t.Error("the state has been cleared")
		}
		check(t, seven.SetEmergency(false))
	})
}

func TestAGroupCallNeedsThePermissions(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7, permits("activate-emergency-alert")), w.device(unit8, permits("emergency-group-call", "imminent-peril-call"))
		for options, element := range map[*client.CallOptions]string{
			&asEmergency: "allow-emergency-group-call", {Priority: client.ImminentPeril}: "allow-imminent-peril-call", {Alert: true}: "allow-emergency-group-call",
		} {
			_, err := seven.CallGroup(w.Context(), fire, *options)
			seven.wantError(err, nil, element)
		}
		settle(soon)
		only[client.AlertRaised](eight)
		wantNo[client.IncomingCall](eight)

		ours := seven.callFire(client.CallOptions{})
		theirs := eight.joined(client.Normal)
		seven.wantError(ours.Upgrade(w.Context(), toEmergency), nil, "allow-emergency-group-call")
		for _, c := range []struct {
			to      client.PriorityOptions
			element string
		}{{toPeril, "allow-cancel-imminent-peril"}, {toEmergency, "allow-cancel-group-emergency"}} {
			check(t, theirs.Upgrade(w.Context(), c.to))
			settle(soon)
			seven.wantError(ours.Downgrade(w.Context(), c.to), nil, c.element)
		}
		eight.wantError(theirs.Upgrade(w.Context(), toPeril), client.ErrEmergencyState, "")
		check(t, theirs.Downgrade(w.Context(), toEmergency)) // one's own needs none
		settle(soon)
		seven.wantPriorities(client.ImminentPeril, unit8, client.Emergency, unit8, client.Normal, unit8)

		_, err := seven.CallGroup(w.Context(), "sip:police@example.org", client.CallOptions{})
		seven.wantError(err, nil, "not one of the user's off-network groups")
	})
}

func TestAnotherUserEndsAnEmergencyOnlyOnceItsDeclarerHasGone(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		ours := seven.callFire(asEmergency)
		theirs := eight.joined(client.Emergency)
		check(t, theirs.Downgrade(w.Context(), toEmergency))
		settle(time.Minute)
		eight.wantPriorities(client.Emergency, unit7, client.Normal, unit8, client.Emergency, unit7)
		seven.wantPriorities(client.Emergency, unit7)

		check(t, ours.Hangup(w.Context()))
		check(t, theirs.Downgrade(w.Context(), toEmergency))
		settle(time.Minute)
		eight.wantPriorities(client.Normal, unit8)
	})
}

func TestAStandDownEndsWhatTheUserBeganOnTheGroup(t *testing.T) {
	for name, begin := range map[string]func(*device){
		"emergency":      func(d *device) { d.callFire(asEmergency) },
		"imminent peril": func(d *device) { d.callFire(client.CallOptions{Priority: client.ImminentPeril}) },
		"with an alert":  func(d *device) { d.callFire(client.CallOptions{Alert: true}) },
		"after leaving":  func(d *device) { check(d.t, d.callFire(asEmergency).Hangup(d.t.Context())) },
	} {
		t.Run(name, func(t *testing.T) {
			inTunnel(t, func(w *tunnel) {
				seven, eight := w.device(unit7), w.device(unit8)
				begin(seven)
				theirs := only[client.IncomingCall](eight).Call
				check(t, eight.StandDown(w.Context()))
				if theirs.Priority() == client.Normal {
					t.Fatal("another user's stand-down has ended it")
				}
				check(t, seven.StandDown(w.Context()))
				settle(soon)
				if theirs.Priority() != client.Normal || seven.State().Emergency || len(eight.State().Alerts) > 0 {
					t.Errorf("the call is at %v, with %+v and %+v", theirs.Priority(), seven.State(), eight.State())
				}
			})
		})
	}
}

func TestAStandDownHangsUpAnEmergencyCallThatIsBeingSetUp(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		must(seven.Place(client.GroupCall, fire, asEmergency))(t)
		check(t, seven.StandDown(w.Context()))
		seven.wantEnded(client.EndHangup, nil, "")
		settle(time.Minute)
		wantNo[client.IncomingCall](eight)
	})
}

func TestTS24281_9_3_2_4_6_1_AMergeShowsOnlyAsAChangeOfPriority(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		w.cutOff(seven, eight)
		older := seven.callFire(client.CallOptions{})
		settle(time.Minute)
		urgent := eight.callFire(asEmergency)
		camera := must(urgent.Transmit(w.Context()))(t)
		w.reconnect(seven, eight)
		film(camera, refreshed)

		seven.wantPriorities(client.Emergency, unit8)
		seven.wantPicture(unit8, camera)
		for _, d := range []*device{seven, eight} {
			only[client.CallEstablished](d)
			wantNo[client.IncomingCall](d)
			wantNo[client.CallEnded](d)
			wantNo[client.Problem](d)
		}
		if older.Priority() != client.Emergency {
			t.Errorf("the call is at %v", older.Priority())
		}
	})
}

// film writes a frame every half second.
func film(camera *client.Transmission, d time.Duration) {
	for end := time.Now().Add(d); time.Now().Before(end); settle(500 * time.Millisecond) {
		_ = camera.WriteFrame(firstFrame()) // a camera that has been stopped shows in what the test does next
	}
}

func TestTheLosingSideOfAMergeKeepsItsEmergencyAndItsTransmission(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		w.cutOff(seven, eight)
		winner := seven.callFire(asEmergency)
		settle(time.Minute)
		camera := must(eight.callFire(asEmergency).Transmit(w.Context()))(t)
		w.reconnect(seven, eight)
		film(camera, refreshed)
		seven.wantPicture(unit8, camera)

		check(t, seven.StandDown(w.Context()))
		settle(soon)
		eight.wantPriorities(client.Emergency, unit8)
		if winner.Priority() != client.Emergency {
			t.Errorf("the call is at %v", winner.Priority())
		}
	})
}

func TestNoForgedMessageEndsTheUsersEmergencyCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		limited := func(_ *client.Config, nearby *offnetwork.Config) {
			nearby.Groups[0].MaxDuration, nearby.Groups[0].EmergencyTimeout = time.Minute, time.Hour
		}
		tap := w.wiretap()
		seven, eight := w.device(unit7, limited), w.device(unit8, limited)
		ours := seven.callFire(asEmergency)
		theirs := eight.joined(client.Emergency)

		genuine := tap.lastAnnouncement()
		ancient, unusable, basic, end := genuine, genuine, genuine, genuine
		ancient.StartTime, ancient.ChangeTime, ancient.RefreshInterval = time.Unix(0, 0), time.Unix(0, 0), 0
		unusable.StartTime, unusable.SDP = time.Unix(0, 0), []byte("v=0\r\n")
		basic.CallType, basic.StartTime, basic.ChangeTime = monp.BasicGroupCall, time.Unix(0, 0), time.Unix(1<<39, 0)
		end.Type, end.ChangeTime = monp.GroupCallEmergencyEnd, time.Unix(1<<40-1, 0)
		w.inject(fireAddr, unusable, unusable, ancient, basic, end)
		settle(5 * time.Minute)

		eight.wantError(only[client.Problem](eight).Err, nil, "cannot join the emergency call of "+unit7)
		seven.wantPriorities(client.Emergency, unit7)
		eight.wantPicture(unit7, must(ours.Transmit(w.Context()))(t))
		if theirs.Priority() != client.Emergency {
			t.Errorf("the call is at %v", theirs.Priority())
		}
		check(t, seven.StandDown(w.Context()))
		settle(time.Minute + soon)
		seven.wantEnded(client.EndRemote, nil, "")
		eight.wantEnded(client.EndRemote, nil, "")
	})
}

func TestTS24281_9_3_2_1_ANormalCallWaitsForRoomAndAnEmergencyDoesNot(t *testing.T) {
	const police, ambulance = "sip:police@example.org", "sip:ambulance@example.org"
	inThree := func(_ *client.Config, nearby *offnetwork.Config) {
		nearby.Groups = append(nearby.Groups, offnetwork.Group{ID: police, Address: fireAddr.Next()}, offnetwork.Group{ID: ambulance, Address: fireAddr})
	}
	for name, limit := range map[string]setting{
		"MaxCalls": func(cfg *client.Config, _ *offnetwork.Config) { cfg.MaxCalls = 1 },
		"Nc4": func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.UEConfig = []byte("<mcvideo-UE-configuration><common><MCVIDEO-Group-Call><Max-Simul-Call-Nc4>1" +
				"</Max-Simul-Call-Nc4></MCVIDEO-Group-Call></common></mcvideo-UE-configuration>")
		},
	} {
		t.Run(name, func(t *testing.T) {
			inTunnel(t, func(w *tunnel) {
				seven, eight := w.device(unit7, inThree), w.device(unit8, inThree, limit)
				first := eight.dial(client.GroupCall, police, client.CallOptions{})
				seven.callFire(client.CallOptions{})
				wantNo[client.IncomingCall](eight)
				if _, err := eight.CallGroup(w.Context(), fire, client.CallOptions{}); !errors.Is(err, client.ErrTooManyCalls) {
					t.Fatalf("got %v", err)
				}
				seven.dial(client.GroupCall, ambulance, asEmergency)
				check(t, only[client.IncomingCall](eight).Call.Hangup(w.Context()))
				check(t, first.Hangup(w.Context()))
				settle(refreshed)
				eight.joined(client.Normal)
			})
		})
	}
}

// flakySockets fails to join a group's media ports while it is set to.
type flakySockets struct {
	*memnet.Host
	failing atomic.Bool
}

func (s *flakySockets) JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	if s.failing.Load() && group.Port() != 8809 {
		return nil, errors.New("no more memberships")
	}
	return s.Host.JoinGroup(local, group)
}

func (s *flakySockets) use(cfg *client.Config, nearby *offnetwork.Config) {
	s.Host = cfg.Network.(*memnet.Host)
	nearby.Sockets = s
}

func TestACallWhoseMediaHasFailedIsTriedAgain(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var sockets flakySockets
		sockets.failing.Store(true)
		seven, eight := w.device(unit7), w.device(unit8, sockets.use)
		_, err := eight.CallGroup(w.Context(), fire, asEmergency)
		eight.wantError(err, nil, "no more memberships")
		eight.wantEnded(client.EndFailed, nil, "no more memberships")
		settle(14 * time.Second)
		wantNo[client.IncomingCall](eight)

		sockets.failing.Store(false)
		settle(refreshed + time.Second)
		eight.wantPicture(unit7, must(seven.joined(client.Emergency).Transmit(w.Context()))(t))
		eight.joined(client.Emergency)
	})
}

func TestACallThatIsLostWithTheLinkComesBackWithIt(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var sockets closableSockets
		seven, eight := w.device(unit7), w.device(unit8, sockets.use)
		seven.callFire(asEmergency)
		eight.joined(client.Emergency)
		check(t, sockets.monp.Load().(net.PacketConn).Close())
		eight.wantEnded(client.EndFailed, nil, "interface is not up")
		settle(refreshed)
		eight.joined(client.Emergency)
	})
}

// closableSockets keeps MONP's unicast socket, for a test to close as the system might.
type closableSockets struct {
	*memnet.Host
	monp atomic.Value
}

func (s *closableSockets) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := s.Host.ListenUnicast(local)
	if err == nil && local.Port() == 8809 {
		s.monp.Store(conn)
	}
	return conn, err
}

func (s *closableSockets) use(cfg *client.Config, nearby *offnetwork.Config) {
	s.Host = cfg.Network.(*memnet.Host)
	nearby.Sockets = s
}

func TestCloseLeavesNothingOfAGroupCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven := w.device(unit7)
		camera := must(seven.callFire(asEmergency).Transmit(w.Context()))(t)
		check(t, seven.Close())
		seven.wantEnded(client.EndHangup, nil, "")
		if open := seven.host.OpenSockets(); open > 0 || camera.WriteFrame(firstFrame()) == nil {
			t.Errorf("%d sockets are open, or the camera sends", open)
		}
	})
}
