//go:build !386

package socket

import (
	"errors"
	"net"
	"net/netip"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func setOption(t *testing.T, c *Conn, level, option int) {
	t.Helper()
	_ = c.fast.raw.Control(func(fd uintptr) {
		if err := unix.SetsockoptInt(int(fd), level, option, 1); err != nil {
			t.Error(err)
		}
	})
}

func TestOffloadStaysOnWhereItWorks(t *testing.T) {
	from, to := listen(t, loopback, true), listen(t, loopback, true)
	from.fast.prepareBatches()
	if !from.fast.batch.segments {
		t.Skip("this kernel has no segmentation offload")
	}
	crossing(t, from, to)
	if !from.fast.batch.segments {
		t.Error("it fell back")
	}
}

func TestARefusedOffloadFallsBackWithoutLoss(t *testing.T) {
	from := listen(t, loopback, true)
	setOption(t, from, unix.SOL_SOCKET, unix.SO_NO_CHECK) // the kernel segments only with checksums
	crossing(t, from, listen(t, loopback, true))
	if from.fast.batch.segments || !from.fast.canBatch() {
		t.Error("it did not fall back to batches without offload")
	}
}

func TestARefusedBatchWriteFallsBackWithoutLoss(t *testing.T) {
	from := listen(t, loopback, true)
	from.fast.batch.attempt = func(uintptr) bool {
		from.fast.batch.errno = unix.ENOSYS
		return true
	}
	crossing(t, from, listen(t, loopback, true))
}

func TestADatagramThatFailsCostsNoOtherOfItsBatch(t *testing.T) {
	from, to := listen(t, loopback, true), listen(t, loopback, true)
	var batch Batch
	for _, size := range []int{10, 10, 0, 0, 20, 1 << 16, 0, 30, 30} {
		batch.Add(make([]byte, size))
	}
	err := from.WriteBatch(&batch, to.Local)
	if !errors.Is(err, unix.EMSGSIZE) {
		t.Errorf("got %v", err)
	}
	_ = to.udp.SetReadDeadline(time.Now().Add(30 * time.Second))
	for _, want := range []int{10, 10, 0, 0, 20, 0, 30, 30} {
		size, _, err := to.udp.ReadFromUDPAddrPort(make([]byte, 100))
		if err != nil || size != want {
			t.Fatalf("got %d bytes and %v, want %d bytes", size, err, want)
		}
	}
}

// noSocket makes every raw read fail, as a filter on system calls would.
type noSocket struct{ syscall.RawConn }

func (c noSocket) Read(read func(uintptr) bool) error {
	return c.RawConn.Read(func(uintptr) bool { return read(^uintptr(0)) })
}

func TestARefusedBatchReadFallsBackWithoutLoss(t *testing.T) {
	to := listen(t, loopback, true)
	to.fast.raw = noSocket{to.fast.raw}
	crossing(t, listen(t, loopback, true), to)
}

func TestMarkSetsTheCodePoint(t *testing.T) {
	from, to := listen(t, loopback, true), listen(t, loopback, true)
	setOption(t, to, unix.IPPROTO_IP, unix.IP_RECVTOS)
	from.Mark(34)
	from.Post([]byte{1}, to.Local)
	_ = to.udp.SetReadDeadline(time.Now().Add(30 * time.Second))
	oob := make([]byte, 64)
	_, n, _, _, err := to.udp.(*net.UDPConn).ReadMsgUDPAddrPort(make([]byte, 8), oob)
	messages, _ := unix.ParseSocketControlMessage(oob[:n])
	if err != nil || len(messages) != 1 || messages[0].Data[0] != 34<<2 {
		t.Errorf("got %v, %v", messages, err)
	}
}

func TestSockaddrUnmapsIPv4(t *testing.T) {
	var s sockaddr
	s.set(netip.MustParseAddrPort("[::ffff:192.0.2.1]:5004"))
	if got := s.get().String(); got != "192.0.2.1:5004" {
		t.Error(got)
	}
}

func TestPostAllocatesNothing(t *testing.T) {
	from, to, data := listen(t, loopback, true), listen(t, loopback, true), []byte{1}
	if allocations := testing.AllocsPerRun(20, func() { from.Post(data, to.Local) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestLeadingRun(t *testing.T) {
	for want, sizes := range map[int][]int{1: {5, 9}, 2: {9, 9, 0}, 3: {9, 9, 4, 4}, 4: {9, 9, 9, 9}} {
		var datagrams [][]byte
		for _, size := range sizes {
			datagrams = append(datagrams, make([]byte, size))
		}
		if count := leadingRun(datagrams); count != want {
			t.Errorf("%v: %d datagrams, want %d", sizes, count, want)
		}
	}
}
