package transport

import (
	"io"
	"log/slog"
	"net"
	"net/netip"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Only the system's TCP goes on sending after a close, so this is on loopback.
func TestAConnectionThatIsGivenUpIsReset(t *testing.T) {
	r := &rig{T: t, loop: loop.Start()}
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	r.check(err)
	defer listener.Close()
	r.endpoint, err = Listen(Config{
		Loop: r.loop, Network: &network.System{}, Local: netip.MustParseAddrPort("127.0.0.1:0"), Only: TCP,
		Logger: slog.New(slog.DiscardHandler), MaxStreams: 2, MaxTransactions: 8,
	})
	r.check(err)
	defer r.endpoint.Wait()
	defer r.loop.Do(func() { r.endpoint.Close(); r.loop.Stop() })

	r.loop.Do(func() {
		r.endpoint.Request(request("MESSAGE", 0), Peer{Transport: TCP, Addr: network.AddrPort(listener.Addr())}, r.note)
	})
	conn, err := listener.Accept()
	r.check(err)
	defer conn.Close()
	_, err = message.NewReader(conn).Next()
	r.check(err)
	r.loop.Do(r.endpoint.Disconnect)
	if _, err := io.ReadAll(conn); err == nil {
		t.Error("the connection was closed in order")
	}
}
