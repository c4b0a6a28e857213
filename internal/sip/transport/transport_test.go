package transport

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var (
	ours   = netip.MustParseAddrPort("192.0.2.7:5060")
	theirs = netip.MustParseAddrPort("192.0.2.1:5060")
)

// rig is an endpoint, and a peer that is a bare UDP socket.
type rig struct {
	*testing.T
	net      *memnet.Net
	loop     *loop.Loop
	endpoint *Endpoint
	peer     network.UDPConn
	log      bytes.Buffer
	seen     []string // what the endpoint's owner was told
	status   int      // what it answers
}

func withRig(t *testing.T, test func(r *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, net: memnet.New(1), loop: loop.Start(), status: 200}
		var err error
		r.endpoint, err = Listen(Config{
			Loop: r.loop, Network: r.net.Host(ours.Addr()), Local: ours, MaxStreams: 2, MaxTransactions: 8,
			Logger: slog.New(slog.NewTextHandler(&r.log, &slog.HandlerOptions{Level: slog.LevelDebug})),
			Trusts: func(addr netip.Addr) bool { return addr == theirs.Addr() },
			OnRequest: func(tx *ServerTx) {
				r.seen = append(r.seen, tx.Request.Method)
				tx.OnCancel = func() { r.seen = append(r.seen, "cancelled") }
				tx.OnAck = func(ack *message.Message) { r.note(ack, ErrTimeout) }
				tx.Reply(r.status)
			},
		})
		r.check(err)
		r.peer, err = network.ListenUDP(r.net.Host(theirs.Addr()), theirs)
		r.check(err)
		r.endpoint.Serve()
		defer func() {
			r.loop.Do(func() { r.endpoint.Close(); r.loop.Stop() })
			r.endpoint.Wait()
		}()
		test(r)
	})
}

func (r *rig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) note(m *message.Message, err error) {
	if m != nil {
		r.seen = append(r.seen, m.Summary())
	} else {
		r.seen = append(r.seen, err.Error())
	}
}

func (r *rig) wantSeen(want ...string) {
	r.Helper()
	synctest.Wait()
	r.loop.Do(func() {
		if !slices.Equal(r.seen, want) {
			r.Errorf("the owner was told %q, want %q", r.seen, want)
		}
	})
}

func request(method string, bodySize int) *message.Message {
	req := message.NewRequest(method, "sip:b@example.org", "<sip:a@example.org>;tag=a", "<sip:b@example.org>", message.NewID(), 1)
	req.Body = bytes.Repeat([]byte("x"), bodySize)
	return req
}

func theirRequest(method string) *message.Message {
	req := request(method, 0)
	req.PushVia("SIP/2.0/UDP " + theirs.String() + ";branch=" + newBranch())
	return req
}

func (r *rig) request(req *message.Message) (tx *ClientTx) {
	r.loop.Do(func() { tx = r.endpoint.Request(req, Peer{Transport: UDP, Addr: theirs}, r.note) })
	return tx
}

func (r *rig) send(messages ...*message.Message) {
	for _, m := range messages {
		_, err := r.peer.WriteToUDPAddrPort(m.Bytes(), ours)
		r.check(err)
	}
}

// read returns the next datagram at the peer, or nil if none comes within the limit.
func (r *rig) read(limit time.Duration) *message.Message {
	buf := make([]byte, 64<<10)
	r.check(r.peer.SetReadDeadline(time.Now().Add(limit)))
	n, _, err := r.peer.ReadFromUDPAddrPort(buf)
	if err != nil {
		return nil
	}
	m, _ := message.Parse(buf[:n])
	return m
}

func (r *rig) want(summary string) *message.Message {
	r.Helper()
	m := r.read(400 * time.Millisecond)
	if m == nil || m.Summary() != summary {
		r.Fatalf("the peer got %+v, want %s", m, summary)
	}
	return m
}

// arrivals returns when datagrams come, in half seconds from now, until a minute's silence.
func (r *rig) arrivals() (ticks []int) {
	for start := time.Now(); r.read(time.Minute) != nil; {
		ticks = append(ticks, int(time.Since(start)/T1))
	}
	return ticks
}

// sipgo's own transport swaps these.
func TestBackToBackMessagesKeepTheirOrder(t *testing.T) {
	for range 50 {
		withRig(t, func(r *rig) {
			r.request(request("INVITE", 0))
			invite := r.want("INVITE")
			r.send(message.NewResponse(invite, 183, "b"), message.NewResponse(invite, 200, "b"))

			invite = theirRequest("INVITE")
			r.send(invite)
			r.send(message.Sibling(invite, "ACK", r.want("200 OK").Get("To")), theirRequest("BYE"))
			r.wantSeen("183 Session Progress", "200 OK", "INVITE", "ACK", "BYE")
		})
	}
}

func TestRFC3261_18_1_1_ALargeRequestTakesTCPUntilThatFallsSilent(t *testing.T) {
	withRig(t, func(r *rig) {
		listener, err := r.net.Host(theirs.Addr()).Listen(r.Context(), "tcp", theirs.String())
		r.check(err)
		r.request(request("MESSAGE", 2000))
		conn, err := listener.Accept()
		r.check(err)
		frame, err := message.NewReader(conn).Next()
		r.check(err)
		if via := frame.Message.Via(); via.Transport != "TCP" || r.read(time.Second) != nil {
			r.Errorf("it went with Via %+v, or over UDP too", via)
		}
		// A connection that a NAT has dropped just stays silent.
		if m := r.read(time.Second); m == nil || m.Via().Transport != "UDP" || m.Via().Branch() != frame.Message.Via().Branch() {
			r.Errorf("after the silence the peer got %+v", m)
		}
	})
}

func TestAConnectionOpenedForALargeRequestIsNotKeptIdle(t *testing.T) {
	withRig(t, func(r *rig) {
		listener, err := r.net.Host(theirs.Addr()).Listen(r.Context(), "tcp", theirs.String())
		r.check(err)
		r.request(request("INVITE", 2000))
		conn, err := listener.Accept()
		r.check(err)
		reader := message.NewReader(conn)
		frame, err := reader.Next()
		r.check(err)
		for _, status := range []int{180, 200} {
			time.Sleep(time.Duration(status-180) * 5 * time.Second)
			_, err = conn.Write(message.NewResponse(frame.Message, status, "b").Bytes())
			r.check(err)
		}
		answered := time.Now()
		if _, err := reader.Next(); !errors.Is(err, io.EOF) || time.Since(answered) > time.Minute {
			r.Errorf("%v after %v", err, time.Since(answered))
		}
		r.wantSeen("180 Ringing", "200 OK")
	})
}

func TestRFC3261_18_1_1_ALargeRequestTakesUDPIfTCPIsRefusedOrSlow(t *testing.T) {
	for _, delay := range []time.Duration{0, 200 * time.Millisecond} {
		withRig(t, func(r *rig) {
			r.net.SetFaults(memnet.Faults{Delay: delay})
			r.request(request("MESSAGE", 2000))
			if m := r.read(udpFallbackDelay + delay + time.Millisecond); m == nil || len(m.Body) != 2000 || m.Via().Transport != "UDP" {
				r.Errorf("with a delay of %v the peer got %+v", delay, m)
			}
		})
	}
}

func TestRFC3261_17_1_RepeatsARequestUntilItTimesOut(t *testing.T) {
	for method, want := range map[string][]int{"INVITE": {0, 1, 3, 7, 15, 31, 63}, "BYE": {0, 1, 3, 7, 15, 23, 31, 39, 47, 55, 63}} {
		withRig(t, func(r *rig) {
			r.request(request(method, 0))
			if got := r.arrivals(); !slices.Equal(got, want) {
				r.Errorf("%s was sent at %v, want %v", method, got, want)
			}
			r.wantSeen(ErrTimeout.Error())
		})
	}
}

// sipgo would sleep for four seconds before the second ACK.
func TestRFC3261_17_1_1_3_AcknowledgesEachCopyOfARefusal(t *testing.T) {
	withRig(t, func(r *rig) {
		r.request(request("INVITE", 0))
		invite := r.want("INVITE")
		for range 3 {
			r.send(message.NewResponse(invite, 486, "b"))
			if ack := r.want("ACK"); ack.Via().Branch() != invite.Via().Branch() || ack.To().Tag() != "b" {
				r.Errorf("ACK %+v", ack)
			}
		}
		r.wantSeen("486 Busy Here")
	})
}

func TestRFC3261_9_1_CancelWaitsForAProvisionalResponse(t *testing.T) {
	withRig(t, func(r *rig) {
		r.loop.Do(r.request(request("INVITE", 0)).Cancel)
		invite := r.want("INVITE")
		if m := r.read(T2); m != nil {
			r.Fatalf("sent %s meanwhile", m.Summary())
		}
		r.send(message.NewResponse(invite, 100, ""))
		r.send(message.NewResponse(r.want("CANCEL"), 200, "b"))
		r.arrivals()
		r.wantSeen("100 Trying", ErrTimeout.Error())
	})
}

func TestRFC3261_9_2_ACancelEndsARingingInvite(t *testing.T) {
	withRig(t, func(r *rig) {
		r.loop.Do(func() { r.status = 180 })
		invite := theirRequest("INVITE")
		r.send(invite, message.Sibling(invite, "CANCEL", invite.Get("To")))
		r.want("180 Ringing")
		r.want("200 OK")
		r.send(message.Sibling(invite, "ACK", r.want("487 Request Terminated").Get("To")), theirRequest("CANCEL"))
		r.want("481 Call/Transaction Does Not Exist")
		if ticks := r.arrivals(); ticks != nil {
			r.Errorf("the 487 was repeated after its ACK, at %v", ticks)
		}
		r.wantSeen("INVITE", "cancelled")
	})
}

func TestRFC3261_13_3_1_4_RepeatsA2xxUntilItsAck(t *testing.T) {
	withRig(t, func(r *rig) {
		r.send(theirRequest("INVITE"))
		if got, want := r.arrivals(), []int{0, 1, 3, 7, 15, 23, 31, 39, 47, 55, 63}; !slices.Equal(got, want) {
			r.Errorf("the 200 was sent at %v, want %v", got, want)
		}
		r.wantSeen("INVITE", ErrTimeout.Error())
	})
}

func TestRFC3261_17_2_2_ARepeatedRequestIsAnsweredAgainAndToldOnce(t *testing.T) {
	withRig(t, func(r *rig) {
		message := theirRequest("MESSAGE")
		r.send(message, message)
		if first, second := r.want("200 OK"), r.want("200 OK"); first.Get("To") != second.Get("To") {
			r.Error("the two responses differ")
		}
		r.wantSeen("MESSAGE")
	})
}

func TestAFloodOfRequestsLocksNobodyOutAndIsForgotten(t *testing.T) {
	withRig(t, func(r *rig) {
		for range 100 {
			r.send(theirRequest("OPTIONS"))
			r.want("200 OK")
		}
		r.loop.Do(func() {
			if kept := len(r.endpoint.servers); kept != 8 {
				r.Errorf("%d transactions are kept", kept)
			}
		})
	})
}

// sipgo would log the whole message.
func TestAMalformedRequestIsRefusedAndNotLogged(t *testing.T) {
	withRig(t, func(r *rig) {
		broken, huge := theirRequest("MESSAGE"), theirRequest("MESSAGE")
		broken.Set("CSeq", "SECRET")
		huge.Body = bytes.Repeat([]byte("SECRET"), MaxDatagramSize/4)
		r.send(&message.Message{Method: "SECRET"}, broken, huge)
		r.want("400 Bad CSeq")
		r.want("513 Too Large For UDP")
		if r.wantSeen(); strings.Contains(r.log.String(), "SECRET") || !strings.Contains(r.log.String(), "Bad CSeq") {
			r.Errorf("the log has:\n%s", &r.log)
		}
	})
}

func TestAStrangerIsNotHeard(t *testing.T) {
	withRig(t, func(r *rig) {
		for _, kind := range []string{"udp", "tcp"} {
			conn, err := r.net.Host(netip.MustParseAddr("192.0.2.66")).DialContext(r.Context(), kind, ours.String())
			r.check(err)
			_, _ = conn.Write(theirRequest("MESSAGE").Bytes()) // the connection may be shut already
		}
		r.wantSeen()
	})
}

func TestRFC5626_4_4_1_AnswersAPing(t *testing.T) {
	withRig(t, func(r *rig) {
		conn, err := r.net.Host(theirs.Addr()).DialContext(r.Context(), "tcp", ours.String())
		r.check(err)
		_, err = conn.Write([]byte("\r\n\r\n"))
		r.check(err)
		pong := make([]byte, 2)
		if _, err := io.ReadFull(conn, pong); err != nil || string(pong) != "\r\n" {
			r.Errorf("got %q, %v", pong, err)
		}
	})
}

func TestAPeerThatStopsReadingIsDroppedWithoutHoldingTheLoop(t *testing.T) {
	withRig(t, func(r *rig) {
		_, err := r.net.Host(theirs.Addr()).Listen(r.Context(), "tcp", theirs.String())
		r.check(err)
		var failure error
		for range 10 {
			r.loop.Do(func() {
				r.endpoint.Request(request("MESSAGE", 200<<10), Peer{Transport: TCP, Addr: theirs}, func(_ *message.Message, err error) { failure = err })
			})
			synctest.Wait()
		}
		if failure == nil || errors.Is(failure, ErrTimeout) {
			r.Errorf("the requests ended with %v", failure)
		}
	})
}

func TestAFailedWriteLosesNothingThatThePeerHasSent(t *testing.T) {
	withRig(t, func(r *rig) {
		r.net.SetFaults(memnet.Faults{Delay: 10 * time.Millisecond})
		listener, err := r.net.Host(theirs.Addr()).Listen(r.Context(), "tcp", theirs.String())
		r.check(err)
		peer := Peer{Transport: TCP, Addr: theirs}
		r.loop.Do(func() { r.endpoint.Request(request("MESSAGE", 0), peer, r.note) })
		conn, err := listener.Accept()
		r.check(err)
		frame, err := message.NewReader(conn).Next()
		r.check(err)
		_, err = conn.Write(message.NewResponse(frame.Message, 200, "b").Bytes())
		r.check(err)

		var failure error
		r.loop.Do(func() {
			r.check(r.endpoint.streams[peer].raw.SetWriteDeadline(time.Now()))
			r.endpoint.Request(request("MESSAGE", 0), peer, func(_ *message.Message, err error) { failure = err })
		})
		time.Sleep(time.Second)
		r.wantSeen("200 OK")
		if failure == nil {
			r.Error("the connection is kept")
		}
	})
}
