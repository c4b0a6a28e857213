package network

import (
	"net"
	"net/netip"
	"syscall"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sendingMSS returns the size of the segments that the kernel sends on a connection.
func sendingMSS(t *testing.T, conn net.Conn) (mss int) {
	t.Helper()
	socket, err := conn.(*net.TCPConn).SyscallConn()
	check(t, err)
	check(t, socket.Control(func(fd uintptr) { mss, err = syscall.GetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_MAXSEG) }))
	check(t, err)
	return mss
}

func TestThePeerSendsSmallSegmentsWhoeverDials(t *testing.T) {
	ours, theirs := NewSystem(netip.Addr{}), &System{}

	listener, err := theirs.Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	conn, err := DialTCP(t.Context(), ours, listener.Addr().String())
	check(t, err)
	defer conn.Close()
	accepted, err := listener.Accept()
	check(t, err)
	defer accepted.Close()
	if mss := sendingMSS(t, accepted); mss > ipv4MSS {
		t.Errorf("a peer that we dialled sends %d bytes in a segment", mss)
	}

	listener, err = ListenTCP(t.Context(), theirs, "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	dialled, err := theirs.DialContext(t.Context(), "tcp", listener.Addr().String())
	check(t, err)
	defer dialled.Close()
	if mss := sendingMSS(t, dialled); mss > ipv4MSS {
		t.Errorf("a peer that dialled us sends %d bytes in a segment", mss)
	}
}
