package client_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

// lateLogin is the tokens of an app whose user has yet to log in.
type lateLogin struct{ done atomic.Bool }

func (l *lateLogin) plugIn(cfg *client.Config) {
	token := cfg.Token
	cfg.Token = ""
	cfg.Tokens = func(context.Context) (client.AccessToken, error) {
		if !l.done.Load() {
			return client.AccessToken{}, nil
		}
		return client.AccessToken{Value: token}, nil
	}
}

func TestAClientThatWasRefusedIsOnlineWithin3SecondsOfALogin(t *testing.T) {
	for wait := 5 * time.Minute; wait < 5*time.Minute+30*time.Second; wait += 10 * time.Second {
		inWorld(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Token: "new"}}}, func(w *world) {
			var login lateLogin
			camera := w.unstarted(unit7, func(cfg *client.Config) { cfg.Token = "new" }, login.plugIn)
			_ = camera.Start(w.Context())
			settle(wait)
			equal(w, "online before the login", camera.State().Online, false)
			login.done.Store(true)
			camera.TokenChanged()
			settle(3 * time.Second)
			equal(w, "online after it", camera.State().Online, true)
		})
	}
}

func TestAnAlertThatWaitsForALoginFollowsItWithin3Seconds(t *testing.T) {
	for _, secure := range []bool{false, true} {
		inWorld(t, clienttest.Options{Secure: secure, Users: []clienttest.User{{ID: unit7, Token: "new"}}}, func(w *world) {
			var login lateLogin
			camera := w.unstarted(unit7, func(cfg *client.Config) { cfg.Token = "new" }, login.plugIn)
			_ = camera.Start(w.Context())
			_ = camera.RaiseAlert(cancelled(), fire)
			settle(3 * time.Minute)
			equal(w, "alerts before the login", len(w.server.Group(fire).Alerts), 0)
			login.done.Store(true)
			camera.TokenChanged()
			settle(3 * time.Second)
			equal(w, "alerts after it", len(w.server.Group(fire).Alerts), 1)
		})
	}
}

func TestALoginWhileOnlineBringsTheDocumentsAndLeavesTheCallAlone(t *testing.T) {
	inWorld(t, clienttest.Options{Documents: samples.Documents(false), Users: []clienttest.User{{ID: unit7}}}, func(w *world) {
		var login lateLogin
		camera := w.user(unit7, func(cfg *client.Config) { cfg.Token = "new" }, login.plugIn)
		call := camera.join(fire, client.CallOptions{})
		check(w, w.server.SetUser(clienttest.User{ID: unit7, Token: "new"}))
		w.server.SetDocument(clienttest.ProfilePath(unit7), nil)
		settle(3 * time.Minute)
		equal(w, "the profile before the login", indexInForce(camera), 1)
		login.done.Store(true)
		camera.TokenChanged()
		settle(3 * time.Second)
		equal(w, "the profile after it", indexInForce(camera), 2)
		check(w, call.Err())
		expectNo(camera, func(s client.StatusChanged) bool { return s.Err != nil })
	})
}

func TestATokenThatCannotBeRenewedIsReportedOnceInARow(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var down atomic.Bool
		camera := w.user(unit7, func(cfg *client.Config) {
			cfg.Token = ""
			cfg.Tokens = func(context.Context) (client.AccessToken, error) {
				if down.Load() {
					return client.AccessToken{}, errors.New("the user must log in again")
				}
				return client.AccessToken{Value: "id:" + unit7, Expiry: time.Now().Add(2 * time.Minute)}, nil
			}
		})
		for range 2 {
			down.Store(true)
			expect(camera, failedStep(client.StepToken))
			settle(10 * time.Minute)
			expectNo(camera, failedStep(client.StepToken))
			down.Store(false)
			settle(time.Minute)
		}
	})
}
