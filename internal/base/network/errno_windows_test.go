package network

import (
	"net"
	"os"
	"syscall"
	"testing"
)

// The numbers are written out, and wrapped as package net wraps them.
func TestWinsocksErrorsAreKnown(t *testing.T) {
	type meaning struct{ reclaimed, lost, addressGone bool }
	for number, want := range map[syscall.Errno]meaning{
		10009: {reclaimed: true, lost: true}, // WSAEBADF
		10038: {reclaimed: true, lost: true}, // WSAENOTSOCK
		10057: {reclaimed: true, lost: true}, // WSAENOTCONN
		10058: {lost: true},                  // WSAESHUTDOWN
		10049: {addressGone: true},           // WSAEADDRNOTAVAIL
		10053: {},                            // WSAECONNABORTED
		10054: {},                            // WSAECONNRESET
	} {
		err := &net.OpError{Op: "read", Net: "udp", Err: os.NewSyscallError("wsarecvfrom", number)}
		if got := (meaning{IsReclaimed(err), IsSocketLost(err), IsAddressGone(err)}); got != want {
			t.Errorf("%d: got %+v, want %+v", uint(number), got, want)
		}
	}
}
