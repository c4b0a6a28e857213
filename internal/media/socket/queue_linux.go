//go:build !386

package socket

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// queueProbe keeps the result of queued, so that it allocates nothing.
type queueProbe struct {
	bytes   int32
	attempt func(fd uintptr)
}

// queued asks the kernel for the memory of the datagrams that the interface has not yet sent (udp(7), SIOCOUTQ).
func (f *fastPath) queued() int {
	p := &f.queue
	if p.attempt == nil {
		p.attempt = func(fd uintptr) {
			_, _, _ = unix.RawSyscall(unix.SYS_IOCTL, fd, unix.SIOCOUTQ, uintptr(unsafe.Pointer(&p.bytes)))
		}
	}
	p.bytes = 0 // which stands if the call fails
	_ = f.raw().Control(p.attempt)
	return int(p.bytes)
}
