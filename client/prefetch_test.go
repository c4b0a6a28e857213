package client_test

import (
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestIdentityKeysAreAskedForDuringTheFirstRegistrationAndNoLonger(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		began, times := time.Now(), make(chan time.Duration, 2)
		u := w.unstarted(unit7, func(cfg *client.Config) {
			cfg.Token = "token"
			cfg.Security.Keys = func(ctx context.Context, _ time.Time) (none client.IdentityKeys, err error) {
				times <- time.Since(began)
				<-ctx.Done()
				times <- time.Since(began)
				return none, ctx.Err()
			}
		})
		w.server.Silence()
		if u.Start(w.Context()) == nil {
			w.Fatal("it is online")
		}
		failedAt := time.Since(began)
		settle(time.Minute)
		if len(times) != 2 {
			w.Fatal("no keys were asked for")
		}
		equal(w, "asked at", <-times, 0)
		equal(w, "given up at", <-times, failedAt)
	})
}
