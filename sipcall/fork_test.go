package sipcall_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// In these tests the fork with the tag "server" takes the call, on the ports of serverSDP. The fork "other" loses.
var otherSDP = strings.NewReplacer("6000", "7000", "6002", "7002", "H264", "H265").Replace(serverSDP)

func forkTarget(tag string) string { return "sip:" + tag + "@192.0.2.1" }
func forkRoute(tag string) string  { return "<sip:" + tag + ".example.org;lr>" }

// fromFork returns a fork's response, with its own target and route set.
func fromFork(invite *message.Message, tag string, status int, description string, headers ...string) *message.Message {
	res := with(message.NewResponse(invite, status, tag), "Contact: <"+forkTarget(tag)+">", "Record-Route: "+forkRoute(tag))
	if description != "" {
		res.SetBody(sdp(description))
	}
	return with(res, headers...)
}

// wantInFork reads a request, and checks that it is in a fork's dialog.
func (p *peer) wantInFork(method, tag string) *message.Message {
	p.Helper()
	req := p.want(method)
	equal(p, method+"'s tag, target and route", []string{req.To().Tag(), req.URI, req.Get("Route")}, []string{tag, forkTarget(tag), forkRoute(tag)})
	return req
}

// reliably sends a provisional response, and answers its PRACK.
func (p *peer) reliably(res *message.Message, number int) {
	p.Helper()
	res.Add("Require", "100rel")
	p.send(with(res, fmt.Sprint("RSeq: ", number)))
	prack := p.wantInFork("PRACK", res.To().Tag())
	equal(p, "RAck", prack.Get("RAck"), fmt.Sprint(number, " ", res.Get("CSeq")))
	p.respond(prack, 200)
}

func forkRequest(invite *message.Message, tag, method string, sequence uint32, parts ...message.Part) *message.Message {
	req := message.NewRequest(method, "sip:unit7@192.0.2.7", invite.Get("To")+";tag="+tag, invite.Get("From"), invite.CallID(), sequence)
	req.SetBody(parts...)
	return req
}

// forkedCall is a call that is being set up, with the ports of both forks.
type forkedCall struct {
	*plane
	loser  *plane
	call   *client.Call
	invite *message.Message
}

func withForks(t *testing.T, edit func(*client.Config), test func(c forkedCall)) {
	t.Helper()
	withPeer(t, edit, func(p *peer) {
		call, invite := p.place(client.ChatCall, fire, client.CallOptions{Transmit: true})
		c := forkedCall{plane: p.openPlane(invite), call: call, invite: invite}
		listen := func(port uint16) network.UDPConn {
			conn, err := network.ListenUDP(p.net.Host(serverAddr.Addr()), netip.AddrPortFrom(serverAddr.Addr(), port))
			p.check(err)
			p.Cleanup(func() { _ = conn.Close() })
			return conn
		}
		c.loser = &plane{p, listen(7000), listen(7002), c.theirControl}
		test(c)
	})
}

// wantWinner checks that control and video go to the fork that took the call, and to no other.
func (c forkedCall) wantWinner() {
	c.Helper()
	equal(c.peer, "codecs", c.call.Codecs(), []client.Codec{client.H264})
	equal(c.peer, "a write before the grant", c.call.Transmission().WriteFrame(frame), client.ErrNotGranted)
	equal(c.peer, "control", c.nextRequest(), transmissionRequest)
	c.sendControl(transmissionGranted)
	c.videoSSRC(c.call.Transmission())
	equal(c.peer, "the other fork's control", c.loser.nextRequest(), "")
}

// nextRequest passes over keep-alives.
func (p *plane) nextRequest() string {
	for range 8 {
		if kind := p.nextControl(100 * time.Millisecond); kind != "" {
			return kind
		}
	}
	return ""
}

func TestRFC3261_13_2_2_4_TheAnswerWithThe200sTagHolds(t *testing.T) {
	for name, early := range map[string]func(c forkedCall){
		"of the second fork": func(c forkedCall) {
			c.reliably(fromFork(c.invite, "other", 183, otherSDP), 70)
			c.reliably(fromFork(c.invite, "server", 183, serverSDP), 5)
		},
		"of the first fork": func(c forkedCall) {
			c.reliably(fromFork(c.invite, "server", 183, serverSDP), 5)
			c.reliably(fromFork(c.invite, "other", 183, otherSDP), 5)
		},
		"unreliable": func(c forkedCall) {
			c.send(fromFork(c.invite, "server", 183, serverSDP))
			c.send(fromFork(c.invite, "other", 183, otherSDP))
		},
		"after another that is unusable": func(c forkedCall) {
			c.reliably(fromFork(c.invite, "server", 183, serverSDP), 5)
			c.reliably(fromFork(c.invite, "other", 183, "v=0\r\n"), 5)
		},
		"without a tag": func(c forkedCall) {
			c.send(with(fromFork(c.invite, "server", 183, serverSDP), "To: "+c.invite.Get("To")))
		},
		"whatever the other has granted": func(c forkedCall) {
			c.reliably(fromFork(c.invite, "other", 183, otherSDP+"a=fmtp:MCVideo mc_granted;mc_implicit_request\r\n"), 1)
			c.loser.sendControl(transmissionGranted)
			c.reliably(fromFork(c.invite, "server", 183, serverSDP), 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			withForks(t, nil, func(c forkedCall) {
				early(c)
				c.send(fromFork(c.invite, "server", 200, ""))
				c.wantInFork("ACK", "server")
				synctest.Wait()
				c.wantWinner()
			})
		})
	}
}

func TestTS24581_6_2_4_2_2_AnEarlyGrantOfTheForkThatTakesTheCallCounts(t *testing.T) {
	withForks(t, nil, func(c forkedCall) {
		c.reliably(fromFork(c.invite, "server", 183, serverSDP+"a=fmtp:MCVideo mc_implicit_request\r\n"), 1)
		c.reliably(fromFork(c.invite, "other", 183, otherSDP), 1)
		c.sendControl(transmissionGranted)
		c.accept(fromFork(c.invite, "server", 200, ""))
		c.videoSSRC(c.call.Transmission())
	})
}

func TestRFC3262_4_EachForkHasItsOwnRSeqTargetAndRouteSet(t *testing.T) {
	withForks(t, nil, func(c forkedCall) {
		c.reliably(fromFork(c.invite, "server", 183, serverSDP), 5)
		c.reliably(fromFork(c.invite, "other", 183, otherSDP), 6)
		bare := message.NewResponse(c.invite, 180, "server") // it repeats neither target nor route set
		c.reliably(bare, 6)
		c.send(fromFork(c.invite, "other", 183, otherSDP, "Require: 100rel", "RSeq: 6"))
		c.send(fromFork(c.invite, "other", 180, "", "Require: 100rel", "RSeq: 8"))
		c.wantSilence(time.Second)
		c.reliably(fromFork(c.invite, "other", 180, ""), 7)
		c.accept(fromFork(c.invite, "server", 200, ""))
		_ = c.call.Hangup(noWait())
		equal(c.peer, "CSeq", c.wantInFork("BYE", "server").Get("CSeq"), "6 BYE")
	})
}

func TestRFC3311_5_2_AForksUpdateChangesOnlyItsOwnDialog(t *testing.T) {
	for name, final := range map[string]string{"a 200 without SDP": "", "a 200 that repeats its first answer": otherSDP} {
		t.Run(name, func(t *testing.T) {
			withForks(t, nil, func(c forkedCall) {
				c.reliably(fromFork(c.invite, "other", 183, otherSDP), 1)
				c.refused(forkRequest(c.invite, "server", "UPDATE", 1, sdp(serverSDP)), "491") // it has not answered our offer
				c.reliably(fromFork(c.invite, "server", 183, otherSDP), 1)
				c.refused(forkRequest(c.invite, "other", "UPDATE", 900, sdp(otherSDP)), "200")
				c.refused(forkRequest(c.invite, "server", "UPDATE", 2, sdp(serverSDP)), "200")
				c.refused(forkRequest(c.invite, "other", "UPDATE", 901, sdp(otherSDP)), "200")
				c.accept(fromFork(c.invite, "server", 200, final))
				c.wantWinner()
				c.refused(forkRequest(c.invite, "server", "UPDATE", 1), "500")
				c.refused(forkRequest(c.invite, "server", "UPDATE", 3), "200")
				c.refused(forkRequest(c.invite, "other", "BYE", 902), "481")
			})
		})
	}
}

func TestRFC3261_13_2_2_4_TheAnswerInA200OutlastsAnotherForksUpdate(t *testing.T) {
	withForks(t, nil, func(c forkedCall) {
		c.reliably(fromFork(c.invite, "other", 183, otherSDP), 1)
		c.refused(forkRequest(c.invite, "other", "UPDATE", 1, sdp(otherSDP)), "200")
		c.accept(fromFork(c.invite, "server", 200, serverSDP))

		c.send(fromFork(c.invite, "other", 200, otherSDP))
		c.wantInFork("ACK", "other")
		c.respond(c.wantInFork("BYE", "other"), 200)
		c.wantWinner()
	})
}

func TestAForkWithoutAUsableAnswerDoesNotGetAnothers(t *testing.T) {
	for cause, early := range map[string]string{
		"the fork that took the call sent no SDP answer": "",
		"the peer has VP8/90000":                         strings.Replace(serverSDP, "H264", "VP8", 1),
	} {
		withForks(t, nil, func(c forkedCall) {
			c.reliably(fromFork(c.invite, "server", 183, early), 1)
			c.reliably(fromFork(c.invite, "other", 183, otherSDP), 1)
			c.loser.sendControl(transmissionGranted)
			transmission := c.call.Transmission()
			c.accept(fromFork(c.invite, "server", 200, ""))
			c.loser.sendControl(transmissionGranted)
			equal(c.peer, "a write", transmission.WriteFrame(frame), client.ErrNotGranted)
			c.respond(c.wantInFork("BYE", "server"), 200)
			err := event[client.CallEnded](c.peer).Err
			equal(c.peer, fmt.Sprint("the cause is in ", err), strings.Contains(fmt.Sprint(err), cause), true)
			equal(c.peer, "the other fork's control", c.loser.nextRequest(), "")
		})
	}
}

func TestRFC6228_4_A199EndsOnlyItsEarlyDialog(t *testing.T) {
	for name, terminate := range map[string]func(c forkedCall){
		"unreliable": func(c forkedCall) { c.send(fromFork(c.invite, "other", 199, "")) },
		"reliable":   func(c forkedCall) { c.reliably(fromFork(c.invite, "other", 199, otherSDP), 2) },
	} {
		t.Run(name, func(t *testing.T) {
			withForks(t, nil, func(c forkedCall) {
				c.reliably(fromFork(c.invite, "other", 183, otherSDP), 1)
				terminate(c)
				synctest.Wait()
				equal(c.peer, "formats", len(c.call.Formats()), 0)
				c.refused(forkRequest(c.invite, "other", "UPDATE", 1, sdp(otherSDP)), "481")
				c.refused(forkRequest(c.invite, "other", "BYE", 2), "481")
				c.accept(fromFork(c.invite, "server", 200, serverSDP))
				c.wantWinner()
			})
		})
	}
}

func TestRFC3261_12_3_AChallengeEndsTheEarlyDialogs(t *testing.T) {
	withForks(t, func(cfg *client.Config) { cfg.Password = "only-for-tests" }, func(c forkedCall) {
		c.reliably(fromFork(c.invite, "server", 183, otherSDP), 9)
		c.reject(c.invite, 407, `Proxy-Authenticate: Digest realm="r", nonce="n"`)
		again := c.want("INVITE")
		c.reliably(fromFork(again, "server", 183, serverSDP), 1)
		c.accept(fromFork(again, "server", 200, ""))
		c.wantWinner()
	})
}

func TestMoreForksThanAreKeptLeaveRoomForThe200(t *testing.T) {
	withForks(t, nil, func(c forkedCall) {
		for i := range 16 {
			c.reliably(fromFork(c.invite, fmt.Sprint("other", i), 183, otherSDP), 1)
		}
		c.send(fromFork(c.invite, "server", 183, serverSDP, "Require: 100rel", "RSeq: 1"))
		c.wantSilence(time.Second)
		c.accept(fromFork(c.invite, "server", 200, serverSDP))
		c.wantWinner()
	})
}

func TestTS24229_5_1_3_1_EachForkHasItsOwnPreconditions(t *testing.T) {
	waits := string(sdpWithStatus(calleeWaits).Data)
	for winner, stated := range map[string]bool{"server": true, "second": true, "plain": false} {
		withPeer(t, offeringPreconditions, func(p *peer) {
			_, invite := p.placeChat(client.Normal)
			p.reliably(fromFork(invite, "plain", 183, serverSDP), 1)
			var updates []*message.Message
			for _, tag := range []string{"server", "second"} {
				p.reliably(fromFork(invite, tag, 183, waits, "Require: precondition"), 1)
				update := p.wantInFork("UPDATE", tag)
				p.hasStatus(update, "Require", bothMet)
				updates = append(updates, update)
			}
			for _, update := range updates {
				p.send(answer(update, update.To().Tag()))
			}
			p.accept(fromFork(invite, winner, 200, ""))
			event[client.CallEstablished](p)
			p.send(forkRequest(invite, winner, "INVITE", 1))
			equal(p, winner+" has a status in our next offer", strings.Contains(string(p.want("200").Body), "a=curr:"), stated)
		})
	}
}
