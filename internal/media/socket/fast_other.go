//go:build !linux || 386

package socket

import (
	"errors"
	"net/netip"
	"sync/atomic"
	"syscall"
)

// fastPath exists only on Linux, and not on 386, whose socket calls may go through socketcall.
type fastPath struct{}

func newFastPath(*atomic.Pointer[handle], uint16) *fastPath { return nil }

func newQuietHandle(syscall.RawConn) (*handle, error) { return nil, errors.ErrUnsupported }

func (*Conn) readBatches(Handler) error { return errors.ErrUnsupported }

func (*fastPath) tryWrite([]byte, netip.AddrPort) error { return errors.ErrUnsupported }
func (*fastPath) queued() int                           { return 0 }
func (*fastPath) canBatch() bool                        { return false }

func (*fastPath) writeLeading([][]byte, netip.AddrPort) (count int, err error) { return 0, nil }
