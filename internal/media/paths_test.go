package media_test

import (
	"context"
	"net"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// wrapped hides the type of the system's sockets, which puts them on the portable path.
type wrapped struct{ network.System }

func (n *wrapped) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.System.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return struct{ *net.UDPConn }{conn.(*net.UDPConn)}, nil
}

type path struct {
	name    string
	network network.Network
}

func paths() []path { return []path{{"offload", &network.System{}}, {"portable", &wrapped{}}} }
