package main

import (
	"context"
	"errors"
	"net"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// noOffload is a network whose sockets refuse segmentation offload, as those on a modem without it do. Linux refuses
// it to a socket that sends no checksums, and on loopback none are computed anyway.
type noOffload struct{ network.System }

func (n *noOffload) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.System.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	raw, err := conn.(*net.UDPConn).SyscallConn()
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	var refusal error
	err = raw.Control(func(fd uintptr) { refusal = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_NO_CHECK, 1) })
	if err != nil || refusal != nil {
		return nil, errors.Join(err, refusal, conn.Close())
	}
	return conn, nil
}
