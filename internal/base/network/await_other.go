//go:build !linux

package network

// AwaitDatagram tells the size of the next datagram only on Linux.
func AwaitDatagram(UDPConn) (size int, ok bool) { return 0, false }
