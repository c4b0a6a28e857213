package transport

import (
	"bytes"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	longPath  = 300 * time.Millisecond
	shortPath = 60 * time.Millisecond
)

var udpPeer = Peer{Transport: UDP, Addr: theirs}

// longRig is a rig whose peer takes connections too, at the end of a path that has passed its check.
type longRig struct {
	*rig
	streamed chan streamedMessage
}

type streamedMessage struct {
	*message.Message // nil once the connection has ended
	conn             net.Conn
}

func withCheckedPath(t *testing.T, roundTrip time.Duration, test func(r longRig)) {
	withRig(t, func(base *rig) {
		r := longRig{base, make(chan streamedMessage, 16)}
		r.net.SetFaults(memnet.Faults{Delay: roundTrip / 2})
		listener, err := r.net.Host(theirs.Addr()).Listen(r.Context(), "tcp", theirs.String())
		r.check(err)
		defer listener.Close()
		defer r.net.ResetStreams()
		go r.accept(listener)
		r.loop.Do(func() {
			r.endpoint.CheckPath(udpPeer, false, func() *message.Message { return request("OPTIONS", 0) }, func(bool) {})
		})
		r.send(message.NewResponse(r.read(time.Second), 200, "b"))
		time.Sleep(roundTrip)
		test(r)
	})
}

func (r longRig) accept(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			for reader := message.NewReader(conn); ; {
				frame, err := reader.Next()
				r.streamed <- streamedMessage{frame.Message, conn}
				if err != nil {
					return
				}
			}
		}()
	}
}

func (r longRig) urgent(bodySize int) (tx *ClientTx) {
	r.loop.Do(func() { tx = r.endpoint.RequestUrgently(request("MESSAGE", bodySize), udpPeer, r.note) })
	return tx
}

// wantStreamed wants a request on a connection, that long from now.
func (r longRig) wantStreamed(after time.Duration) streamedMessage {
	r.Helper()
	began := time.Now()
	for {
		select {
		case m := <-r.streamed:
			if m.Message == nil {
				continue
			}
			if took := time.Since(began); took != after {
				r.Fatalf("a request came by TCP after %v, want %v", took, after)
			}
			return m
		case <-time.After(time.Minute):
			r.Fatal("nothing came by TCP")
		}
	}
}

func (r longRig) wantNothingStreamed() {
	r.Helper()
	time.Sleep(10 * time.Second)
	if len(r.streamed) > 0 {
		r.Errorf("a connection gave %+v", (<-r.streamed).Message)
	}
}

func (r longRig) answer(m streamedMessage, status int) {
	_, err := m.conn.Write(message.NewResponse(m.Message, status, "b").Bytes())
	r.check(err)
}

// untilBackup sends an urgent request, and leaves both of its datagrams unanswered.
func (r longRig) untilBackup() (datagram *message.Message, backup streamedMessage) {
	r.Helper()
	r.urgent(5000)
	datagram = r.read(time.Second)
	r.read(time.Second)
	return datagram, r.wantStreamed(backupMargin + longPath)
}

// Departure: on a path with a round trip of 100 ms or more that has passed a large datagram, an alert or an INVITE of
// up to 8,700 bytes goes by UDP at once. If it is not answered, a copy follows by TCP with its Via unchanged,
// and only then the request as the RFC has it.
func TestRFC3261_18_1_1_AnUrgentRequestOnALongPathWaitsForNoConnection(t *testing.T) {
	withCheckedPath(t, longPath, func(r longRig) {
		r.urgent(5000)
		m := r.read(longPath/2 + time.Millisecond)
		if m == nil || m.Via().Transport != "UDP" {
			r.Fatalf("the peer got %+v", m)
		}
		r.send(message.NewResponse(m, 200, "b"))
		r.wantNothingStreamed()
		r.wantSeen("200 OK")
		if open := r.net.Host(ours.Addr()).OpenSockets(); open != 2 {
			r.Errorf("%d sockets are open, want the port and its listener", open)
		}
	})
}

func TestTS24229_4_2A_EveryOtherLargeRequestTakesTCP(t *testing.T) {
	for name, c := range map[string]struct {
		roundTrip time.Duration
		send      func(longRig)
	}{
		"on a short path":           {shortPath, func(r longRig) { r.urgent(5000) }},
		"one that is not urgent":    {longPath, func(r longRig) { r.request(request("PUBLISH", 5000)) }},
		"one of too many fragments": {longPath, func(r longRig) { r.urgent(maxUrgentDatagram) }},
		"on a path that has changed": {shortPath * 2, func(r longRig) {
			r.loop.Do(r.endpoint.Disconnect)
			r.urgent(5000)
		}},
		"after a check that has failed": {longPath, func(r longRig) {
			r.loop.Do(func() {
				r.endpoint.CheckPath(udpPeer, false, func() *message.Message { return request("OPTIONS", 0) }, func(bool) {})
			})
			time.Sleep(time.Minute)
			r.urgent(5000)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			withCheckedPath(t, c.roundTrip, func(r longRig) {
				c.send(r)
				if via := r.wantStreamed(c.roundTrip * 3 / 2).Via(); via.Transport != "TCP" {
					r.Errorf("its Via is %+v", via)
				}
			})
		})
	}
}

func TestRFC3261_17_2_3_TheBackupIsTheSameTransactionAndNoDatagramFollowsIt(t *testing.T) {
	withCheckedPath(t, longPath, func(r longRig) {
		datagram, backup := r.untilBackup()
		if !bytes.Equal(datagram.Bytes(), backup.Bytes()) {
			r.Errorf("the backup has the Via %q, and the datagram %q", backup.Get("Via"), datagram.Get("Via"))
		}
		if late := r.read(time.Second); late != nil {
			r.Error("a datagram followed the backup")
		}
		r.answer(backup, 200)
		time.Sleep(longPath)
		r.wantSeen("200 OK")

		r.urgent(5000) // datagrams are no longer trusted
		r.wantStreamed(longPath / 2)
	})
}

func TestDatagramsGoOnIfTheBackupFails(t *testing.T) {
	for name, spoil := range map[string]func(longRig, streamedMessage){
		"its connection closes":    func(_ longRig, m streamedMessage) { m.conn.Close() },
		"its connection is silent": func(longRig, streamedMessage) {},
	} {
		t.Run(name, func(t *testing.T) {
			withCheckedPath(t, longPath, func(r longRig) {
				first, backup := r.untilBackup()
				spoil(r, backup)
				again := r.read(2 * time.Second)
				if again == nil || again.Get("Via") != first.Get("Via") {
					r.Fatalf("the peer got %+v", again)
				}
				r.send(message.NewResponse(again, 200, "b"))
				time.Sleep(longPath)
				r.wantSeen("200 OK")
			})
		})
	}
}

// The path passes the probe's two fragments and not the request's four, and the peer will not have the backup's Via.
func TestRFC3261_18_1_1_ARequestWhoseBackupIsNotTakenGoesByTCPUnderItsOwnVia(t *testing.T) {
	const afterSilence = tcpSilenceTimeout + backupMargin + longPath
	for name, c := range map[string]struct {
		spoil func(longRig, streamedMessage)
		after time.Duration
	}{
		"it is refused":         {func(r longRig, m streamedMessage) { r.answer(m, 400) }, longPath},
		"its connection closes": {func(_ longRig, m streamedMessage) { m.conn.Close() }, afterSilence},
		"it is ignored":         {func(longRig, streamedMessage) {}, afterSilence},
	} {
		t.Run(name, func(t *testing.T) {
			withCheckedPath(t, longPath, func(r longRig) {
				first, backup := r.untilBackup()
				c.spoil(r, backup)
				m := r.wantStreamed(c.after)
				if via := m.Via(); via.Transport != "TCP" || via.Branch() != first.Via().Branch() {
					r.Errorf("its Via is %q, after %q", m.Get("Via"), first.Get("Via"))
				}
				r.answer(m, 200)
				time.Sleep(longPath)
				r.wantSeen("200 OK")
			})
		})
	}
}

func TestARequestEndsOnUDPIfNoConnectionIsAnswered(t *testing.T) {
	withCheckedPath(t, longPath, func(r longRig) {
		r.untilBackup()
		r.wantStreamed(tcpSilenceTimeout + backupMargin + longPath)
		r.read(time.Millisecond) // the one from between the two connections
		began := time.Now()
		last := r.read(2 * time.Second)
		if took := time.Since(began); last == nil || last.Via().Transport != "UDP" || took != tcpSilenceTimeout {
			r.Fatalf("the peer got %+v after %v", last, took)
		}
		r.send(message.NewResponse(last, 200, "b"))
		time.Sleep(longPath)
		r.wantSeen("200 OK")
	})
}

func TestOnlyARoutineCheckRestoresTheTrustInDatagrams(t *testing.T) {
	for _, unanswered := range []bool{true, false} {
		withCheckedPath(t, longPath, func(r longRig) {
			_, backup := r.untilBackup()
			r.answer(backup, 200)
			r.loop.Do(func() {
				r.endpoint.CheckPath(udpPeer, unanswered, func() *message.Message { return request("OPTIONS", 0) }, func(bool) {})
			})
			for probe := r.read(time.Second); probe != nil; probe = r.read(time.Second) {
				r.send(message.NewResponse(probe, 200, "b"))
			}
			r.urgent(5000)
			if byUDP := r.read(longPath) != nil; byUDP == unanswered {
				r.Errorf("after a check for an unanswered request (%v), it went by UDP: %v", unanswered, byUDP)
			}
		})
	}
}

func TestAnUrgentRequestIsRepeatedAsUsualWhereTCPIsBlocked(t *testing.T) {
	for _, f := range []memnet.Faults{{RefusePort: theirs.Port()}, {DropPort: theirs.Port()}} {
		withCheckedPath(t, longPath, func(r longRig) {
			r.net.SetFaults(f)
			r.request(request("MESSAGE", 0))
			want := r.arrivals()
			r.urgent(5000)
			if got := r.arrivals(); len(got) < 5 || !slices.Equal(got, want) {
				r.Errorf("it was sent at %v, want %v", got, want)
			}
		})
	}
}

func TestARequestThatIsWithdrawnOrAnsweredGetsNoBackup(t *testing.T) {
	for name, end := range map[string]func(longRig, *ClientTx){
		"withdrawn":  func(r longRig, tx *ClientTx) { r.loop.Do(tx.Cancel) },
		"abandoned":  func(r longRig, tx *ClientTx) { r.loop.Do(tx.Abandon) },
		"proceeding": func(r longRig, _ *ClientTx) { r.send(message.NewResponse(r.read(time.Second), 100, "")) },
	} {
		t.Run(name, func(t *testing.T) {
			withCheckedPath(t, longPath, func(r longRig) {
				tx := r.urgent(5000)
				time.Sleep(T1 + backupMargin + time.Millisecond) // the connection is being opened
				end(r, tx)
				r.wantNothingStreamed()
			})
		})
	}
}

func TestABackupThatMayStillBeOnItsWayIsDroppedWithItsConnection(t *testing.T) {
	withCheckedPath(t, longPath, func(r longRig) {
		datagram, _ := r.untilBackup()
		r.send(message.NewResponse(datagram, 200, "b"))
		time.Sleep(2 * time.Second)
		if len(r.streamed) == 0 || (<-r.streamed).Message != nil {
			r.Error("the connection is still open")
		}
	})
}

func TestAnExpectedRequestWaitsOnlyForWhatIsLeftOfTheHandshake(t *testing.T) {
	withCheckedPath(t, longPath, func(r longRig) {
		r.loop.Do(func() { r.endpoint.ExpectLargeRequest(udpPeer) })
		time.Sleep(longPath)
		r.request(request("PUBLISH", 5000))
		r.wantStreamed(longPath / 2)
	})
	for _, f := range []memnet.Faults{{RefusePort: theirs.Port()}, {DropPort: theirs.Port()}} {
		withCheckedPath(t, longPath, func(r longRig) {
			r.net.SetFaults(f)
			r.loop.Do(func() { r.endpoint.ExpectLargeRequest(udpPeer) })
			time.Sleep(longPath)
			r.request(request("PUBLISH", 5000))
			if r.read(longPath/2+time.Millisecond) == nil {
				r.Errorf("with %+v it has not fallen back to UDP", f)
			}
		})
	}
}

func TestLateResponsesDoNotMakeAShortPathLong(t *testing.T) {
	var e Endpoint
	e.noteRoundTrip(udpPeer, time.Minute)
	if wait := e.pathTo(udpPeer).handshakeWait(); wait > 1200*time.Millisecond {
		t.Errorf("after an outage a request would wait %v for its connection", wait)
	}
	for _, took := range []time.Duration{shortPath, T1 + shortPath, time.Minute, time.Minute} {
		e.noteRoundTrip(udpPeer, took)
	}
	if got := e.pathTo(udpPeer).roundTrip; got >= longRoundTrip {
		t.Errorf("the estimate is %v", got)
	}
	for range 10 {
		e.noteRoundTrip(udpPeer, longPath)
	}
	if got := e.pathTo(udpPeer).roundTrip; got < longRoundTrip {
		t.Errorf("on a path that has grown long the estimate is %v", got)
	}
}
