//go:build linux

package interop

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/netns"
)

// Android destroys an app's sockets as ss does here. The kernel fails one call on a UDP socket, and then all is quiet.
func TestACallOutlivesASocketThatTheKernelHasDestroyed(t *testing.T) {
	t.Parallel()
	for name, victim := range map[string]struct {
		protocol, comparison string // with SIP's port
		cause                syscall.Errno
	}{
		"SIP":      {"--udp", "=", syscall.ECONNABORTED},
		"media":    {"--udp", "!=", syscall.ECONNABORTED},
		"listener": {"--tcp", "=", syscall.EINVAL},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			inside, _, outside := newNAT(t)
			skipUnlessSocketsCanBeDestroyed(t, inside)
			// Go listens by Multipath TCP if the kernel has it, and such a listener cannot be destroyed.
			_ = inside.Do(func() error { return os.WriteFile("/proc/sys/net/mptcp/enabled", []byte("0"), 0) })
			server := clienttest.NewServer(t, clienttest.Options{Strict: true, Listen: serverIP + ":5060", Network: outside})
			cameraConfig, deskConfig := server.Config(unit7), server.Config(dispatch)
			cameraConfig.Network = inside
			deskConfig.Network = outside
			desk, camera := startApp(t, deskConfig), startApp(t, cameraConfig)
			desk.join()
			desk.told("established")
			call := camera.join()
			camera.told("established")
			transmission, err := call.Transmit(camera.ctx)
			check(t, err)
			await[client.StreamAvailable](desk)
			check(t, transmission.End(camera.ctx))

			filter := fmt.Sprintf("sport %s :%d", victim.comparison, camera.LocalAddr().Port())
			check(t, inside.Run(t, "", "ss", "--kill", victim.protocol, "--all", filter))
			lost := camera.next("offline", func(e client.Event) bool { return summary(e) != "" && summary(e) != "interrupted" })
			if status, ok := lost.Event.(client.StatusChanged); !ok || !errors.Is(status.Err, victim.cause) {
				t.Fatalf("the app was told %+v", lost.Event)
			}
			await[client.CallResumed](camera)
			showVideo(camera, call, desk)
		})
	}
}

func skipUnlessSocketsCanBeDestroyed(t *testing.T, n *netns.Namespace) {
	t.Helper()
	conn, err := n.ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	check(t, err)
	defer conn.Close()
	_ = n.Run(t, "", "ss", "--kill", "--udp", "--all") // the read tells whether it has worked
	check(t, conn.SetReadDeadline(time.Now().Add(time.Second)))
	_, _, err = conn.ReadFrom(make([]byte, 1))
	if !errors.Is(err, syscall.ECONNABORTED) {
		t.Skipf("this kernel destroys no sockets: %v", err)
	}
}
