//go:build !linux

package network

import "errors"

// AwaitDatagram tells the size of the next datagram only on Linux.
func AwaitDatagram(UDPConn) (size int, err error) { return 0, errors.ErrUnsupported }
