package main

import (
	"context"
	"log"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type screen chan string

func (s screen) Write(line []byte) (int, error) {
	s <- string(line)
	return len(line), nil
}

func TestTheViewerShowsAnAlertAndRecordsAStream(t *testing.T) {
	const group = "sip:fire@example.org"
	const keyFrame = "\x00\x00\x00\x01\x67\x42\xc0\x1e\x00\x00\x00\x01\x68\xce\x00\x00\x00\x01\x65\x88a" // nothing here decodes it
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	server, lines, done := clienttest.NewServer(t), make(screen, 10), make(chan error, 1)
	go func() {
		done <- run(ctx, server.Config("sip:dispatch@example.org"), group, t.TempDir(), log.New(lines, "", 0))
	}()
	shows := func(start string) (rest string) {
		t.Helper()
		select {
		case line := <-lines:
			if rest, ok := strings.CutPrefix(line, start); ok {
				return strings.TrimSpace(rest)
			}
			t.Fatalf("the screen shows %q, want %q", line, start)
		case err := <-done:
			t.Fatalf("the viewer ended with %v before %q", err, start)
		}
		return ""
	}
	shows("watching")

	unit7, err := client.New(server.Config("sip:unit7@example.org"))
	check(t, err)
	defer unit7.Close()
	check(t, unit7.Start(ctx))
	check(t, unit7.RaiseAlert(ctx, group))
	shows(`ALERT from "sip:unit7@example.org"`)

	call, err := unit7.JoinChat(ctx, group, client.CallOptions{})
	check(t, err)
	shows(`ALERT from "sip:unit7@example.org"`) // the call is an emergency call, and carries the standing alert
	transmission, err := call.Transmit(ctx)
	check(t, err)
	file := shows(`recording "sip:unit7@example.org" to`)
	check(t, transmission.WriteFrame(client.Frame{Data: []byte(keyFrame)}))
	check(t, transmission.End(ctx))
	shows(`the stream of "sip:unit7@example.org" is over`)
	if recorded, err := os.ReadFile(file); string(recorded) != keyFrame {
		t.Errorf("recorded %q, %v", recorded, err)
	}
	stop()
	check(t, <-done)
}
