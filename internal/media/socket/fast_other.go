//go:build !linux || 386

package socket

import (
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// fastPath exists only on Linux, and not on 386, whose socket calls may go through socketcall.
type fastPath struct{}

func newFastPath(network.UDPConn) *fastPath { return nil }

func (*Conn) readBatches(Handler) {}

func (*fastPath) tryWrite([]byte, netip.AddrPort) bool { return false }
func (*fastPath) queued() int                          { return 0 }
func (*fastPath) canBatch() bool                       { return false }

func (*fastPath) writeLeading([][]byte, netip.AddrPort) (count int, err error) { return 0, nil }
