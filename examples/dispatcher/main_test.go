package main

import (
	"context"
	"fmt"
	"slices"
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

func TestAFifthStreamGetsATileByAnAlertOrWhenOneIsFree(t *testing.T) {
	const group, dispatch = "sip:fire@example.org", "sip:dispatch@example.org"
	const keyFrame = "\x00\x00\x00\x01\x67\x42\xc0\x1e\x00\x00\x00\x01\x68\xce\x00\x00\x00\x01\x65\x88a" // nothing here decodes it
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	server, drawn, done := clienttest.NewServer(t), make(chan string, 10), make(chan error, 1)
	go func() {
		done <- run(ctx, server.Config(dispatch), group, func(tile int, user string, frame client.Frame) {
			drawn <- fmt.Sprintf("%d %s %s", tile, user, frame.Data)
		})
	}()

	user := func(n int) string { return fmt.Sprintf("sip:unit%d@example.org", n) }
	var units [5]*client.Client
	var cameras [5]*client.Transmission
	appears := func(n, tile int) {
		t.Helper()
		for !slices.Contains(server.User(dispatch).Receiving, user(n)) {
			check(t, ctx.Err())
			time.Sleep(10 * time.Millisecond)
		}
		check(t, cameras[n].WriteFrame(client.Frame{Data: []byte(keyFrame), PTS: time.Duration(tile) * time.Second}))
		select {
		case got := <-drawn:
			if want := fmt.Sprintf("%d %s %s", tile, user(n), keyFrame); got != want {
				t.Fatalf("drew %q, want %q", got, want)
			}
		case err := <-done:
			t.Fatalf("the dispatcher ended with %v", err)
		}
	}
	for n := range units {
		unit, err := client.New(server.Config(user(n)))
		check(t, err)
		defer unit.Close()
		check(t, unit.Start(ctx))
		call, err := unit.JoinChat(ctx, group, client.CallOptions{})
		check(t, err)
		units[n] = unit
		cameras[n], err = call.Transmit(ctx)
		if check(t, err); n < 4 {
			appears(n, n)
		}
	}

	check(t, units[4].RaiseAlert(ctx, group))
	appears(4, 0)
	if receiving := server.User(dispatch).Receiving; slices.Contains(receiving, user(0)) {
		t.Errorf("the wall still gets %q", receiving)
	}
	check(t, cameras[2].End(ctx))
	appears(0, 2)
	stop()
	check(t, <-done)
}
