package sipcall_test

import (
	"io"
	"log/slog"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/sipcall"
)

func TestABlockedLogDoesNotStopTheLoop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unread, log := io.Pipe()
		defer unread.Close()
		loop := sipcall.StartLoop()
		defer loop.Stop()
		offline := 0
		agent := sipcall.New(sipcall.Config{
			Loop: loop, Server: "192.0.2.1:5060", User: "sip:unit7@example.org", PSI: "sip:mcvideo@example.org", Register: true,
			Network: memnet.New(1).Host(netip.MustParseAddr("192.0.2.2")),
			Logger:  slog.New(slog.NewTextHandler(log, nil)),
			Handler: sipcall.Handler{OnOffline: func(error) { offline++ }}, // each is logged first
		})
		loop.Do(func() { _ = agent.Start() })
		time.Sleep(time.Minute)
		loop.Do(agent.Close)
		agent.Wait()
		if offline < 2 {
			t.Errorf("%d attempts were told", offline)
		}
	})
}
