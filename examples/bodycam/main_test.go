package main

import (
	"context"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const group = "sip:fire@example.org"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func stillCamera() *camera {
	return &camera{frames: []client.Frame{{Codec: client.H264, Data: clienttest.Frames()[0].Data, Key: true}}}
}

func TestOnePressSendsAnAlertAndVideoAndTheNextStandsDown(t *testing.T) {
	// Parameter sets and a key frame in two slices, then one more frame. Nothing here decodes them.
	const keyFrame = "\x00\x00\x00\x01\x67\x42\xc0\x1e\x00\x00\x00\x01\x68\xce\x00\x00\x00\x01\x65\x88a\x00\x00\x00\x01\x65\x08b"
	video := filepath.Join(t.TempDir(), "clip.h264")
	check(t, os.WriteFile(video, []byte(keyFrame+"\x00\x00\x01\x41\x9ac"), 0o600))
	camera, err := loadCamera(video)
	check(t, err)

	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	events := make(chan client.Event, 100)
	config := server.Config("sip:dispatch@example.org")
	config.AutoReceive, config.OnEvent = true, func(e client.Event) { events <- e }
	dispatch, err := client.New(config)
	check(t, err)
	defer dispatch.Close()
	check(t, dispatch.Start(ctx))
	_, err = dispatch.JoinChat(ctx, group, client.CallOptions{})
	check(t, err)

	button, done := make(chan struct{}, 1), make(chan error, 1)
	go func() {
		done <- run(ctx, server.Config("sip:unit7@example.org"), group, device{camera: camera, button: button})
	}()
	press := func(wanted ...string) {
		for button <- struct{}{}; len(wanted) > 0; {
			select {
			case e := <-events:
				seen := describe(ctx, e)
				wanted = slices.DeleteFunc(wanted, func(want string) bool { return want == seen })
			case <-ctx.Done():
				t.Fatalf("dispatch never saw %q", wanted)
			}
		}
	}
	press("alert", "emergency", keyFrame)
	press("no alert", "normal", "no stream")
	stop()
	check(t, <-done)
}

func TestTheAlertGoesToTheProfilesGroupAndAStandDownOutlastsAnOutage(t *testing.T) {
	const rescue = "sip:rescue@example.org"
	const profile = `<mcvideo-user-profile><Common><MCVideo-group-call><EmergencyAlert>
		<entry entry-info="DedicatedGroup"><uri-entry>` + rescue + `</uri-entry></entry></EmergencyAlert></MCVideo-group-call></Common>
		<ruleset><rule><actions>
		<allow-activate-emergency-alert>true</allow-activate-emergency-alert><allow-cancel-emergency-alert>true</allow-cancel-emergency-alert>
		<allow-emergency-group-call>true</allow-emergency-group-call><allow-cancel-group-emergency>true</allow-cancel-group-emergency>
		</actions></rule></ruleset></mcvideo-user-profile>`
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		server := clienttest.NewServer(t, clienttest.Options{Strict: true, Network: net.Host(netip.MustParseAddr("192.0.2.1")), Listen: "192.0.2.1:5060"})
		config := server.Config("sip:unit7@example.org")
		config.Network, config.Documents.Profile = net.Host(netip.MustParseAddr("192.0.2.2")), []byte(profile)
		ctx, stop := context.WithCancel(t.Context())
		button, done := make(chan struct{}), make(chan error, 1)
		go func() { done <- run(ctx, config, group, device{camera: stillCamera(), button: button}) }()
		expect := func(alerts int, priority client.Priority) {
			t.Helper()
			if got, called := server.Group(rescue).Alerts, server.Group(group); len(got) != alerts || called.Priority != priority {
				t.Errorf("the server has the alerts %v, and %+v", got, called)
			}
		}

		button <- struct{}{}
		time.Sleep(3 * time.Second)
		expect(1, client.Emergency)
		server.Silence()
		button <- struct{}{}
		time.Sleep(time.Minute)
		server.Resume()
		time.Sleep(2 * time.Minute)
		expect(0, client.Normal)
		stop()
		check(t, <-done)
	})
}

func describe(ctx context.Context, e client.Event) string {
	switch e := e.(type) {
	case client.AlertRaised:
		return "alert"
	case client.AlertCancelled:
		return "no alert"
	case client.PriorityChanged:
		return e.Priority.String()
	case client.StreamEnded:
		return "no stream"
	case client.ReceptionChanged:
		frame, _ := e.Reception.ReadFrame(ctx)
		return string(frame.Data)
	}
	return ""
}

func TestACameraThatIsAloneSendsAsSoonAsSomeoneJoins(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := memnet.New(1)
		server := clienttest.NewServer(t, clienttest.Options{Strict: true, Network: network.Host(netip.MustParseAddr("192.0.2.1")), Listen: "192.0.2.1:5060"})
		configAt := func(user, host string) client.Config {
			config := server.Config(user)
			config.Network = network.Host(netip.MustParseAddr(host))
			return config
		}
		ctx, stop := context.WithCancel(t.Context())
		done := make(chan error, 1)
		button := make(chan struct{})
		go func() {
			done <- run(ctx, configAt("sip:unit7@example.org", "192.0.2.2"), group, device{camera: stillCamera(), button: button})
		}()
		button <- struct{}{}
		dispatch, err := client.New(configAt("sip:dispatch@example.org", "192.0.2.3"))
		check(t, err)
		defer dispatch.Close()
		check(t, dispatch.Start(ctx))
		expect := func(transmitting int) {
			t.Helper()
			if got := server.Group(group); len(got.Transmitting) != transmitting || len(got.Alerts) != 1 || got.Priority != client.Emergency {
				t.Errorf("want %d transmitting in an emergency with its alert, and the server has %+v", transmitting, got)
			}
		}
		for range 2 {
			time.Sleep(time.Minute)
			expect(0)
			call, err := dispatch.JoinChat(ctx, group, client.CallOptions{})
			check(t, err)
			time.Sleep(2 * time.Second)
			expect(1)
			check(t, call.Hangup(ctx))
			check(t, dispatch.Deaffiliate(ctx, group)) // or it would be invited back
		}
		stop()
		check(t, <-done)
	})
}
