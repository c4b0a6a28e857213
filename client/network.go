package client

import (
	"context"
	"syscall"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// ControlSocket is for the ControlContext of the net.Dialer in a [Config.Network] of the app's own, which must be
// given the context of the dial. It lowers the TCP maximum segment size, so that the server's large messages
// arrive on a path that silently drops large packets. Under IPsec it also binds and protects a connection
// from the protected client port, for which the dialer must have no LocalAddr; only that can fail. Outside Linux it
// does neither.
func ControlSocket(ctx context.Context, kind, address string, socket syscall.RawConn) error {
	return network.ControlSocket(ctx, kind, address, socket)
}
