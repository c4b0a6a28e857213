package radiolink

import (
	"bytes"
	"context"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// This file checks the cost of making video wait for a request, where video is not what holds the request up.

// losingAlerts is a testbed on which no alert leaves the camera.
type losingAlerts struct{ testbed }

func (bed losingAlerts) network(h host) client.Network {
	if h != cameraHost {
		return bed.testbed.network(h)
	}
	return alertLosingNetwork{bed.testbed.network(h)}
}

type alertLosingNetwork struct{ client.Network }

func (n alertLosingNetwork) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := n.Network.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return alertLosingConn{conn}, nil
}

func (n alertLosingNetwork) ListenPacket(ctx context.Context, network, address string) (net.PacketConn, error) {
	socket, err := n.Network.ListenPacket(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return alertLosingSocket{socket}, nil
}

func isAlert(message []byte) bool { return bytes.HasPrefix(message, []byte("MESSAGE ")) }

type alertLosingSocket struct{ net.PacketConn }

func (s alertLosingSocket) WriteTo(message []byte, to net.Addr) (int, error) {
	if isAlert(message) {
		return len(message), nil
	}
	return s.PacketConn.WriteTo(message, to)
}

type alertLosingConn struct{ net.Conn }

func (c alertLosingConn) Write(message []byte) (int, error) {
	if isAlert(message) {
		return len(message), nil
	}
	return c.Conn.Write(message)
}

func setupNamed(name string) setup {
	for _, with := range setups() {
		if with.name == name {
			return with
		}
	}
	panic("no setup is named " + name)
}

// A report ends the wait, and so does the answer to the probe that follows the alert after 2 s. That holds
// the picture for up to 1.91 s. A key frame in the backlog can then take 0.304 s, which just counts as a freeze too.
func TestAnUnansweredAlertHoldsVideoOnAClearLinkOnlyBriefly(t *testing.T) {
	for name, most := range map[string]float64{"relay": 0, "reports": 1.5, "sparse": 2.3} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, at := range []time.Duration{5500 * ms, 7 * sec} {
				synctest.Test(t, func(t *testing.T) {
					s := scenario{length: at + 6*sec, alertAt: at, uplink: []step{{0, cell(4 * mbit)}}}
					r := setupNamed(name).run(t, losingAlerts{inMemory{Net: memnet.New(1)}}, s, 1)
					got := frozen(at, s.length).measure(r)
					t.Logf("frozen for %.2f s", got)
					if got > most || r.alertTook != 0 {
						t.Errorf("frozen for %.2f s after an alert at %v, which was answered after %v", got, at, r.alertTook)
					}
				})
			}
		})
	}
}

// The keep-alive leaves within 6 s and is given 3.8 s, as often as it takes for the missing reports to make a stall.
func TestADeadLinkTakesATransmittingClientOffline(t *testing.T) {
	for name, most := range map[string]time.Duration{"relay": 10 * sec, "reports": 10 * sec, "sparse": 18 * sec} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				const dies = 6 * sec
				dead := cell(4 * mbit)
				dead.Partition = true
				s := scenario{length: dies + most - runOut, uplink: []step{{0, cell(4 * mbit)}, {dies, dead}}}
				if r := setupNamed(name).run(t, inMemory{Net: memnet.New(1)}, s, 1); r.timesOffline == 0 {
					t.Errorf("it is still online after %v", most)
				}
			})
		})
	}
}
