package offnetwork_test

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/link"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/netns"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// enclosed is the system's sockets in a namespace, which keeps ffmpeg's reports to the group off any real link.
type enclosed struct{ *netns.Namespace }

func (e enclosed) ListenUnicast(local netip.AddrPort) (conn net.PacketConn, err error) {
	err = e.Do(func() error {
		conn, err = link.System{}.ListenUnicast(local)
		return err
	})
	return conn, err
}

func (e enclosed) JoinGroup(local netip.Addr, group netip.AddrPort) (conn net.PacketConn, err error) {
	err = e.Do(func() error {
		conn, err = link.System{}.JoinGroup(local, group)
		return err
	})
	return conn, err
}

func checksumsIn(framemd5 []byte) (sums []string) {
	for line := range strings.Lines(string(framemd5)) {
		if fields := strings.Fields(line); line[0] != '#' {
			sums = append(sums, fields[len(fields)-1])
		}
	}
	return sums
}

func TestTS24281_9_3_1_1_2_FFmpegShowsAGroupCallFromItsAnnouncedSDP(t *testing.T) {
	program, space := testenv.Program(t, "ffmpeg"), netns.New(t)
	check(t, space.Run(t, "link set lo up multicast on\nroute add 224.0.0.0/4 dev lo\n", "ip", "-batch", "-"))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()

	announced := make(chan []byte, 1)
	cfg := client.Config{User: unit7, Trace: func(p client.Packet) {
		if m, err := monp.Parse(p.Data); err == nil && m.Type == monp.GroupCallAnnouncement && len(announced) == 0 {
			announced <- bytes.Clone(m.SDP)
		}
	}}
	cfg.Media.Video = []client.Codec{client.H264} // ffmpeg takes only one codec from a line
	groups := []offnetwork.Group{{ID: fire, Address: fireAddr}}
	cfg.OffNetwork = must(offnetwork.New(offnetwork.Config{Interface: "127.0.0.1", Sockets: enclosed{space}, Groups: groups}))(t)
	camera := must(client.New(cfg))(t)
	defer camera.Close()
	check(t, camera.Start(ctx))
	tx := must(must(camera.CallGroup(ctx, fire, client.CallOptions{}))(t).Transmit(ctx))(t)
	description := filepath.Join(t.TempDir(), "call.sdp")
	check(t, os.WriteFile(description, <-announced, 0o600))

	second := clienttest.Frames()[:25]
	const output = " -threads 1 -map 0:v -frames:v 25 -fps_mode passthrough -f framemd5 -"
	// ffmpeg cannot open the description unless it passes over the control stream's line.
	const input = "-v error -protocol_whitelist file,udp,rtp -allowed_media_types video -analyzeduration 1 -fpsprobesize 0 -threads 1 -i "
	viewer := exec.CommandContext(ctx, program, strings.Fields(input+description+output)...)
	var shown, complaints bytes.Buffer
	viewer.Stdout, viewer.Stderr = &shown, &complaints
	check(t, space.Do(viewer.Start))
	exited := make(chan error, 1)
	go func() { exited <- viewer.Wait() }()

	// The second of video repeats until ffmpeg, which joins late, has shown as many pictures.
	pace := time.NewTicker(5 * time.Millisecond)
	defer pace.Stop()
	for n := 0; len(exited) == 0; n++ {
		frame := second[n%len(second)]
		frame.PTS = time.Duration(n) * time.Second / 25
		check(t, tx.WriteFrame(frame))
		<-pace.C
	}
	if err := <-exited; err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}

	var clip bytes.Buffer
	for _, frame := range second {
		clip.Write(frame.Data)
	}
	decoder := exec.CommandContext(ctx, program, strings.Fields("-v error -f h264 -i -"+output)...)
	decoder.Stdin = &clip
	if got, want := checksumsIn(shown.Bytes()), checksumsIn(must(decoder.Output())(t)); len(want) != 25 || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v\n%s", got, want, &complaints)
	}
}

func TestVideoCrossesALinkThatHasOnlyLinkLocalIPv6(t *testing.T) {
	near, far := netns.New(t), netns.New(t)
	check(t, near.Run(t, "link add eth index 7 type veth peer name eth index 8 netns "+far.Path()+"\n", "ip", "-batch", "-"))
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	streams := make(chan *client.Stream, 2)
	start := func(user string, space *netns.Namespace, addr string) (*client.Client, *offnetwork.Link) {
		check(t, space.Run(t, "link set eth addrgenmode none\nlink set eth up\naddress add "+addr+"/64 dev eth nodad\n", "ip", "-batch", "-"))
		zone := map[*netns.Namespace]string{near: "%7", far: "%8"}[space]
		groups := []offnetwork.Group{{ID: fire, Address: netip.MustParseAddr("ff12::17")}}
		nearby := must(offnetwork.New(offnetwork.Config{Interface: addr + zone, Sockets: enclosed{space}, Groups: groups}))(t)
		c := must(client.New(client.Config{User: user, OffNetwork: nearby, OnEvent: func(e client.Event) {
			if available, ok := e.(client.StreamAvailable); ok {
				streams <- available.Stream
			}
		}}))(t)
		t.Cleanup(func() { c.Close() })
		check(t, c.Start(ctx))
		return c, nearby
	}
	start(unit8, far, "fe80::8")
	camera, nearby := start(unit7, near, "fe80::7")
	check(t, nearby.SetPeer(unit8, netip.MustParseAddr("fe80::8%7")))
	for _, place := range []func() (*client.Call, error){
		func() (*client.Call, error) { return camera.CallGroup(ctx, fire, client.CallOptions{}) },
		func() (*client.Call, error) { return camera.CallUser(ctx, unit8, client.CallOptions{}) },
	} {
		tx := must(must(place())(t).Transmit(ctx))(t)
		select {
		case stream := <-streams:
			rx := must(stream.Receive(ctx))(t)
			check(t, tx.WriteFrame(clienttest.Frames()[0]))
			if got := must(rx.ReadFrame(ctx))(t); !bytes.HasSuffix(got.Data, tailOf(clienttest.Frames()[0])) {
				t.Error("the frame has changed")
			}
		case <-ctx.Done():
			t.Fatal("no stream is announced")
		}
	}
}
