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

func udpOf(c *Conn) *net.UDPConn { return c.handle.Load().datagrams.(*net.UDPConn) }

func setOption(t *testing.T, c *Conn, level, option int) {
	t.Helper()
	_ = c.fast.raw().Control(func(fd uintptr) {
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
	_ = udpOf(to).SetReadDeadline(time.Now().Add(30 * time.Second))
	for _, want := range []int{10, 10, 0, 0, 20, 0, 30, 30} {
		size, _, err := udpOf(to).ReadFromUDPAddrPort(make([]byte, 100))
		if err != nil || size != want {
			t.Fatalf("got %d bytes and %v, want %d bytes", size, err, want)
		}
	}
}

// misdirected gives the first read another descriptor, and so that descriptor's error.
type misdirected struct {
	syscall.RawConn
	fd   int
	used bool
}

func (c *misdirected) Read(read func(uintptr) bool) error {
	if c.used {
		return c.RawConn.Read(read)
	}
	c.used = true
	read(uintptr(c.fd))
	return nil
}

func failFirstRead(c *Conn, fd int) {
	h := c.handle.Load()
	h.raw = &misdirected{RawConn: h.raw, fd: fd}
}

func TestARefusedBatchReadFallsBackWithoutLoss(t *testing.T) {
	unconnected, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM, 0) // a read of it is an invalid argument
	if err != nil {
		t.Fatal(err)
	}
	defer unix.Close(unconnected)
	to := listen(t, loopback, true)
	failFirstRead(to, unconnected)
	crossing(t, listen(t, loopback, true), to, to.ExpectStream)
}

func TestALossThatIsToldOnlyOnceIsPassedOn(t *testing.T) {
	for _, c := range []*Conn{listen(t, loopback, true), streaming(t, loopback)} {
		lost := make(chan error, 1)
		c.OnLost = func(err error) { lost <- err }
		failFirstRead(c, -1)
		c.Serve(func(time.Time, []byte, netip.AddrPort) {})
		select {
		case err := <-lost:
			if !errors.Is(err, unix.EBADF) {
				t.Errorf("got %v", err)
			}
		case <-time.After(30 * time.Second):
			t.Fatal("the loss was not told")
		}
	}
}

func TestMarkSetsTheCodePoint(t *testing.T) {
	from, to := listen(t, loopback, true), listen(t, loopback, true)
	setOption(t, to, unix.IPPROTO_IP, unix.IP_RECVTOS)
	from.Mark(34)
	from.ExpectStream() // which must keep the mark
	from.Post([]byte{1}, to.Local)
	_ = udpOf(to).SetReadDeadline(time.Now().Add(30 * time.Second))
	oob := make([]byte, 64)
	_, n, _, _, err := udpOf(to).ReadMsgUDPAddrPort(make([]byte, 8), oob)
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
