//go:build !386

package socket

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// watchesOf returns the events for which the process's epoll instances watch a socket (proc_pid_fdinfo(5)).
func watchesOf(t *testing.T, c *Conn) (masks []uint32) {
	t.Helper()
	var stat unix.Stat_t
	_ = c.fast.raw().Control(func(fd uintptr) { _ = unix.Fstat(int(fd), &stat) })
	files, _ := filepath.Glob("/proc/self/fdinfo/*")
	for _, file := range files {
		info, _ := os.ReadFile(file) // the listing's own descriptor has gone
		for line := range strings.Lines(string(info)) {
			var fd int
			var mask uint32
			_, err := fmt.Sscanf(line, "tfd: %d events: %x", &fd, &mask)
			if err == nil && strings.Contains(line, fmt.Sprintf(" ino:%x ", stat.Ino)) {
				masks = append(masks, mask&(unix.EPOLLIN|unix.EPOLLOUT))
			}
		}
	}
	return masks
}

func TestAStreamsSocketIsWatchedOnlyForReading(t *testing.T) {
	c := listen(t, loopback, true)
	if before := watchesOf(t, c); !slices.Equal(before, []uint32{unix.EPOLLIN | unix.EPOLLOUT}) {
		t.Skipf("the system does not show the watch of Go's poller: %x", before)
	}
	c.ExpectStream()
	c.ExpectStream()
	c.running.Wait()
	if after := watchesOf(t, c); !slices.Equal(after, []uint32{unix.EPOLLIN}) {
		t.Errorf("it is watched for %x", after)
	}
}

// By the second round the reader has had the kernel join datagrams, which it must go on cutting apart.
func TestASocketThatIsInUseLosesNothingToItsNewHandle(t *testing.T) {
	from, to := listen(t, loopback, true), listen(t, loopback, true)
	to.OnLost = func(err error) { t.Errorf("lost: %v", err) }
	crossing(t, from, to, from.ExpectStream, to.ExpectStream)
}

// holding is an app's own Network.
type holding struct{ network.Network }

func TestAnAppCanStillCloseASocketOfItsOwnNetwork(t *testing.T) {
	c, err := Listen(holding{&network.System{}}, netip.AddrPortFrom(loopback, 0))
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	held := udpOf(c)
	c.ExpectStream()
	held.Close()
	if err := c.Write([]byte("video"), c.Local); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a write after the app's Close: %v", err)
	}
}

func TestCloseFreesEveryDescriptorWheneverTheStreamCame(t *testing.T) {
	count := func() int {
		entries, err := os.ReadDir("/proc/self/fd")
		if err != nil {
			t.Skip(err)
		}
		return len(entries)
	}
	listen(t, loopback, true) // so that Go's poller has its own
	before := count()
	for range 200 {
		c, err := Listen(&network.System{}, netip.AddrPortFrom(loopback, 0))
		if err != nil {
			t.Fatal(err)
		}
		c.OnLost = func(err error) { t.Errorf("lost: %v", err) }
		c.Serve(func(time.Time, []byte, netip.AddrPort) {})
		closed := make(chan struct{})
		go func() {
			defer close(closed)
			c.Close()
		}()
		c.ExpectStream()
		<-closed
		c.ExpectStream()
		if err := c.Write(nil, c.Local); !errors.Is(err, net.ErrClosed) {
			t.Fatalf("a write after Close: %v", err)
		}
	}
	if after := count(); after != before {
		t.Errorf("%d descriptors, and %d before", after, before)
	}
}

// Loopback never fills a socket, so the write's attempts say that it is full.
func TestAWriteToAFullSocketWaitsForRoomOrAnInterruption(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := streaming(t, loopback)
		writeWithRoomAfter := func(full time.Duration) (time.Duration, error) {
			began := time.Now()
			err := c.fast.raw().Write(func(uintptr) bool { return time.Since(began) >= full })
			return time.Since(began), err
		}
		for full, latest := range map[time.Duration]time.Duration{0: 0, time.Millisecond: time.Millisecond, time.Minute: time.Minute + longestRoomWait} {
			if took, err := writeWithRoomAfter(full); err != nil || took < full || took > latest {
				t.Errorf("full for %v: done after %v, with %v", full, took, err)
			}
		}
		time.AfterFunc(time.Second, c.Interrupt)
		if took, err := writeWithRoomAfter(time.Hour); !interrupted(err) || took != time.Second {
			t.Errorf("interrupted after a second: done after %v, with %v", took, err)
		}
		if err := c.Write(nil, c.Local); !interrupted(err) {
			t.Errorf("a write before Resume: %v", err)
		}
		c.Resume()
		if err := c.Write(nil, c.Local); err != nil {
			t.Errorf("a write after Resume: %v", err)
		}
	})
}

// gVisor wakes nobody for an epoll instance that already holds an event. The attempts here miss a datagram, as they
// do one that comes just after them.
func TestAReaderLooksAgainAndLeavesNoEventBehindBeforeItWaits(t *testing.T) {
	c := streaming(t, loopback)
	s := c.handle.Load().datagrams.(*quietSocket)
	_ = s.readable.Control(func(watcher uintptr) {
		holdsEvent := func(milliseconds int) bool {
			for {
				ready, err := unix.Poll([]unix.PollFd{{Fd: int32(watcher), Events: unix.POLLIN}}, milliseconds)
				if !errors.Is(err, unix.EINTR) {
					return ready == 1
				}
			}
		}
		c.Post([]byte("video"), c.Local)
		if !holdsEvent(30_000) {
			t.Fatal("the datagram did not come")
		}
		attempts := 0
		s.read = func(uintptr) bool {
			attempts++
			return attempts > 10 // which ends a reader that spins
		}
		done := s.onReadable(watcher)
		if done || attempts != 2 || holdsEvent(0) {
			t.Errorf("done: %v, after %d attempts, and an event is left: %v", done, attempts, holdsEvent(0))
		}
	})
}

func TestASocketGoesOnWithItsFirstDescriptorWhenThereIsNoOther(t *testing.T) {
	var limit unix.Rlimit
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit)
	nextDescriptor := func() int {
		fd, _ := unix.Dup(0)
		_ = unix.Close(fd)
		return fd
	}
	for spare := range 2 { // too few for the copy, and then for the watcher
		from, to := listen(t, loopback, true), listen(t, loopback, true)
		first, next := from.handle.Load(), nextDescriptor()
		_ = unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: uint64(next + spare), Max: limit.Max})
		from.ExpectStream()
		_ = unix.Setrlimit(unix.RLIMIT_NOFILE, &limit)
		if from.handle.Load() != first || nextDescriptor() != next {
			t.Errorf("with %d to spare, the handle has changed or a descriptor is left open", spare)
		}
		crossing(t, from, to)
	}
}
