package client_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
)

// hostKeys has the app supply the identity keys, if gate lets it.
func (w *world) hostKeys(gate func(ctx context.Context, at time.Time) error) func(*client.Config) {
	return func(cfg *client.Config) {
		id := cfg.User
		cfg.Security.TransportKey = client.KMSKey{}
		cfg.Security.KMS, cfg.Security.Keys = "", func(ctx context.Context, at time.Time) (client.IdentityKeys, error) {
			if err := gate(ctx, at); err != nil {
				return client.IdentityKeys{}, err
			}
			return w.server.IdentityKeys(id, at)
		}
	}
}

func always(context.Context, time.Time) error { return nil }

// Virtual time begins at midnight, and so with a period of an hour.
func TestTS33180_5_3_IdentityKeysAreRenewedBeforeTheirPeriodEnds(t *testing.T) {
	inSecureWorld(t, clienttest.Options{KeyPeriod: time.Hour}, func(w *world) {
		boundary := time.Now().Add(time.Hour)
		settle(50 * time.Minute)
		var down atomic.Bool
		gate := func(_ context.Context, at time.Time) error {
			if down.Load() && !at.Before(boundary) {
				return errors.New("the key service is down")
			}
			return nil
		}
		down.Store(true)
		c := w.chat(w.hostKeys(gate))
		settle(3 * time.Minute)
		expect(c.camera, func(e client.Problem) bool { return strings.Contains(e.Err.Error(), "the key service is down") })
		expectNo[client.Problem](c.camera)
		down.Store(false)
		settle(2 * time.Minute)
		down.Store(true) // so what follows works only with keys that were got in time

		settle(time.Until(boundary) - time.Second)
		private := startFeed(w, must(c.camera.CallUser(w.Context(), dispatch, client.CallOptions{}))(w), c.viewer)
		private.carry(20)
		check(w, private.from.Call().Hangup(w.Context()))
		startFeed(w, must(c.viewer.CallUser(w.Context(), unit7, client.CallOptions{}))(w), c.camera).carry(1)
		check(w, w.server.PushClientKey(unit7))
		check(w, w.server.ChangeGroupKey(fire))
		c.carry(45)
		equal(w, "protection", c.watching.Protection(), everything())
	})
}

func TestTS33180_5_7_HostSuppliesIdentityAndGroupKeys(t *testing.T) {
	inSecureWorld(t, clienttest.Options{KeyPeriod: time.Hour}, func(w *world) {
		groupKeys := map[string][]byte{
			fire:   must(w.server.GroupKeys(unit7, fire))(w),
			rescue: must(w.server.GroupKeys(unit9, rescue))(w),
		}
		settle(3 * time.Hour) // they were sealed in a period that is long over
		c := w.chat(w.hostKeys(always), func(cfg *client.Config) {
			cfg.Documents, cfg.TLS, cfg.Security.GroupKeys = client.Documents{}, nil, groupKeys
		})
		equal(w, "protection", c.sending.Protection(), everything())
		_, err := c.camera.JoinChat(w.Context(), rescue, client.CallOptions{})
		wantUnprotected(w, err, "addressed to another user")
	})
}

func TestTS33180_5_3_KeyStoreAllowsAStartWithoutTheKMS(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		kept := must(store.Open(w.TempDir()))(w)
		keeping := func(cfg *client.Config) { cfg.Security.KeyStore = kept }
		check(w, kept.Save(keyring.StoreName, []byte(`{"format":1,"periods":["ZGFtYWdlZA=="]}`)))
		first := w.user(unit7, keeping)
		expect(first, func(e client.Problem) bool { return strings.Contains(e.Err.Error(), "set aside") })
		check(w, first.Close())

		c := w.chat(keeping, kmsDown)
		equal(w, "protection", c.sending.Protection(), everything())
		expectNo[client.Problem](c.camera)
		isError(w, w.unstarted(unit9, keeping, kmsDown).Start(w.Context()), client.ErrOffline)
	})
}

func TestTS33180_5_3_KeyWorkDoesNotHoldUpTheLoop(t *testing.T) {
	inSecureWorld(t, clienttest.Options{KeyPeriod: time.Hour}, func(w *world) {
		boundary, release := time.Now().Add(time.Hour), make(chan struct{})
		settle(time.Hour - 5*time.Second)
		c := w.chat(w.hostKeys(func(ctx context.Context, at time.Time) error {
			if at.Before(boundary) {
				return nil
			}
			select {
			case <-release:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}))
		settle(time.Until(boundary))
		outgoing := must(c.camera.Place(client.PrivateCall, dispatch, client.CallOptions{}))(w)
		incoming := must(w.user(unit9).Place(client.PrivateCall, unit7, client.CallOptions{}))(w)

		began := time.Now()
		check(w, c.camera.RaiseAlert(w.Context(), fire))
		c.carry(2)
		check(w, c.from.End(w.Context()))
		if took := time.Since(began); took > time.Second {
			w.Errorf("an alert and the end of a transmission took %v", took)
		}
		expectNo[client.IncomingCall](c.viewer)
		expectNo[client.IncomingCall](c.camera)

		close(release)
		check(w, outgoing.Wait(w.Context()))
		check(w, incoming.Wait(w.Context()))
	})
}
