package main

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

const group = "sip:fire@example.org"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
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
	server := clienttest.NewServer(t)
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
	go func() { done <- run(ctx, server.Config("sip:unit7@example.org"), group, camera, button) }()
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
