package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/offnetwork"
)

// device is a running example, with its keys and its screen.
type device struct {
	t      *testing.T
	keys   io.Writer
	screen *bufio.Scanner
}

func switchOn(t *testing.T, user, address string, group offnetwork.Group) device {
	keysOut, keys := io.Pipe()
	screen, screenIn := io.Pipe()
	done := make(chan error, 1)
	go func() { done <- run(user, address, group, keysOut, log.New(screenIn, "", 0)) }()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	context.AfterFunc(ctx, func() { screen.Close() })
	t.Cleanup(func() {
		cancel()
		keys.Close()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	if _, err := keys.Write(nil); err != nil { // it returns once the client has started, and reads its keys
		t.Fatal(err)
	}
	return device{t, keys, bufio.NewScanner(screen)}
}

func (d device) shows(want string) {
	d.t.Helper()
	for d.screen.Scan() {
		if d.screen.Text() == want {
			return
		}
		d.t.Log(d.screen.Text())
	}
	d.t.Fatalf("the screen never showed %q", want)
}

func TestOneDeviceAlertsAnotherOnLoopback(t *testing.T) {
	subnet := 1 + rand.IntN(254) // so that another run of the test is not heard
	group := offnetwork.Group{ID: "sip:fire@example.org", Address: netip.MustParseAddr(fmt.Sprintf("239.254.%d.1", subnet))}
	unit8 := switchOn(t, "sip:unit8@example.org", fmt.Sprintf("127.0.%d.8", subnet), group)
	unit7 := switchOn(t, "sip:unit7@example.org", fmt.Sprintf("127.0.%d.7", subnet), group)

	fmt.Fprintln(unit7.keys)
	unit8.shows(`ALERT from "sip:unit7@example.org"`)
	unit7.shows("your alert is confirmed")
	fmt.Fprintln(unit7.keys, "cancel")
	unit8.shows(`the alert of "sip:unit7@example.org" is over`)
	unit7.shows("your alert is cancelled")
}
