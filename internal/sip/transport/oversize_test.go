package transport

import (
	"bytes"
	"log/slog"
	"net/netip"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Systems differ in how they tell of a datagram that is longer than the buffer, so this is on loopback.
func TestADatagramThatTheSystemCutsShortGets513(t *testing.T) {
	r := &rig{T: t, loop: loop.Start()}
	loopback := netip.MustParseAddrPort("127.0.0.1:0")
	peer, err := network.ListenUDP(&network.System{}, loopback)
	r.check(err)
	defer peer.Close()
	r.endpoint, err = Listen(Config{
		Loop: r.loop, Network: &network.System{}, Local: loopback, Only: UDP,
		Logger: slog.New(slog.DiscardHandler), MaxStreams: 2, MaxTransactions: 8,
	})
	r.check(err)
	defer r.endpoint.Wait()
	defer r.loop.Do(func() { r.endpoint.Close(); r.loop.Stop() })
	r.endpoint.Serve()

	req := request("MESSAGE", 2*MaxDatagramSize)
	req.PushVia("SIP/2.0/UDP " + peer.LocalAddr().String() + ";branch=z9hG4bK" + message.NewID())
	if _, err := peer.WriteToUDPAddrPort(req.Bytes(), r.endpoint.Local()); err != nil {
		t.Skipf("this system sends no datagram of %d bytes: %v", req.Size(), err)
	}
	r.check(peer.SetReadDeadline(time.Now().Add(10 * time.Second)))
	response := make([]byte, 2048)
	n, _, err := peer.ReadFromUDPAddrPort(response)
	if !bytes.HasPrefix(response[:n], []byte("SIP/2.0 513")) {
		t.Errorf("got %.40q, %v", response[:n], err)
	}
}
