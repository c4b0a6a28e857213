package client_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func tokenInRegister(cfg *client.Config) { cfg.AuthoriseInRegister = true }

func TestATokenInTheRegisterWorksWithAWrongClock(t *testing.T) {
	for name, edits := range map[string][]func(*client.Config){
		"the server tells the time": {tokenInRegister, kmsDown, withoutXCAP},
		"the KMS tells the time":    {tokenInRegister, rewriteDates(noDate)},
	} {
		t.Run(name, func(t *testing.T) {
			inSecureWorld(t, clienttest.Options{ClockOffset: -6 * time.Minute}, func(w *world) {
				var wire tape
				u := w.unstarted(unit7, append([]func(*client.Config){w.stockedStore(), wire.plugIn}, edits...)...)
				_ = u.Start(cancelled())
				w.protectedAlert(u, &wire, 5*time.Second)
			})
		})
	}
}

func TestACallOutlastsTheNewKeyThatComesWithEachTokenInARegister(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		c := w.chat(wire.plugIn, func(cfg *client.Config) {
			first, start := cfg.Token, time.Now()
			cfg.AuthoriseInRegister, cfg.Token = true, ""
			cfg.Tokens = func(context.Context) (client.AccessToken, error) {
				token := first + client.Secret(strings.Repeat("x", int(time.Since(start).Minutes())))
				return client.AccessToken{Value: token, Expiry: time.Now().Add(2 * time.Minute)}, nil
			}
		})
		time.Sleep(150 * time.Second)
		keys := len(wire.having(client.ProtocolSIP, "REGISTER sip:", "application/mikey"))
		equal(w, "REGISTERs with a key, three or more", keys >= 3, true)
		c.carry(5)
		check(w, c.from.End(w.Context()))
		w.protectedAlert(c.camera, &wire, time.Second)
	})
}
