package client_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func overEachTransport(t *testing.T, options clienttest.Options, test func(w *world, over func(*client.Config))) {
	worldRunner(inWorld).overEachTransport(t, options, test)
}

func (in worldRunner) overEachTransport(t *testing.T, options clienttest.Options, test func(w *world, over func(*client.Config))) {
	for _, transport := range []client.Transport{client.UDP, client.TCP} {
		t.Run(string(transport), func(t *testing.T) {
			in(t, options, func(w *world) { test(w, func(cfg *client.Config) { cfg.Transport = transport }) })
		})
	}
}

func keptIn(dir string) func(*client.Config) {
	return func(cfg *client.Config) { cfg.StateDir = dir }
}

func TestTS24281_11_2_1_1_AnAlertReachesTheGroupWithItsLocation(t *testing.T) {
	inWorld(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Organization: "Station 4"}}}, func(w *world) {
		viewer, camera := w.user(dispatch, inGroups(fire)), w.user(unit7)
		check(w, camera.SetLocation(client.Location{Latitude: -33.8568, Longitude: 151.2153}))
		check(w, camera.RaiseAlert(w.Context(), fire))

		alert := expect[client.AlertRaised](viewer)
		equal(w, "alert", []string{alert.User, alert.Group, alert.Organization}, []string{unit7, fire, "Station 4"})
		if at := alert.Location; at == nil || math.Hypot(at.Latitude+33.8568, at.Longitude-151.2153) > 1e-4 {
			w.Errorf("location = %v", at)
		}
		equal(w, "MVES and MVEA", []any{camera.State().Emergency, camera.State().Alert}, []any{true, 3})

		check(w, camera.CancelAlert(w.Context(), fire))
		equal(w, "cancelled", expect[client.AlertCancelled](viewer).User, unit7)
		equal(w, "MVES and MVEA", []any{camera.State().Emergency, camera.State().Alert}, []any{false, 1})
	})
}

func TestTS24281_11_2_1_1_ARefusedAlertIsNotRetriedAndLeavesTheEmergencyStateSet(t *testing.T) {
	inWorld(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Deny: clienttest.Denials{Alert: true}}}}, func(w *world) {
		camera := w.user(unit7)
		equal(w, "status", asError[*client.SIPError](w, camera.RaiseAlert(w.Context(), fire)).Status, 403)
		expectAlert(camera, client.AlertPending)
		expectAlert(camera, client.AlertFailed)
		settle(time.Minute)
		expectNo[client.AlertChanged](camera)
		equal(w, "MVES and MVEA", []any{camera.State().Emergency, camera.State().Alert}, []any{true, 1})
	})
}

func TestAnAlertOutlastsALongOutage(t *testing.T) {
	overEachTransport(t, clienttest.Options{}, func(w *world, over func(*client.Config)) {
		camera := w.user(unit7, over)
		w.net.SetFaults(memnet.Faults{Partition: true})
		isError(w, camera.RaiseAlert(cancelled(), fire), client.ErrAlertPending)
		settle(time.Hour)
		if retry := expect(camera, func(e client.AlertChanged) bool { return e.Attempt == 100 }); retry.Err == nil {
			w.Error("a retry does not say why it was needed")
		}
		check(w, w.server.Restart())
		w.net.ClearFaults()
		back := time.Now()
		expectAlert(camera, client.AlertConfirmed)
		if took := time.Since(back); took > 5*time.Second {
			w.Errorf("delivered %v after the network came back", took)
		}
		equal(w, "alerts at the server", len(w.server.Group(fire).Alerts), 1)
	})
}

func TestAConfirmedAlertIsRaisedAgainOnlyAtAServerThatHasLostIt(t *testing.T) {
	overEachTransport(t, clienttest.Options{}, func(w *world, over func(*client.Config)) {
		camera := w.user(unit7, over)
		check(w, camera.RaiseAlert(w.Context(), fire))
		expectAlert(camera, client.AlertPending)
		expectAlert(camera, client.AlertConfirmed)
		camera.NetworkChanged()
		settle(time.Minute)
		expectNo[client.AlertChanged](camera)

		check(w, w.server.Restart())
		expectAlert(camera, client.AlertConfirmed)
		equal(w, "alerts at the server", len(w.server.Group(fire).Alerts), 1)
	})
}

func TestAnAlertRaisedBeforeStartGoesOutWithIt(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.unstarted(unit7)
		isError(w, camera.RaiseAlert(cancelled(), fire), client.ErrAlertPending)
		check(w, camera.Start(w.Context()))
		expectAlert(camera, client.AlertConfirmed)
	})
}

func TestAPendingAlertSurvivesARestart(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, clienttest.Options{}, func(w *world) {
		before := w.user(unit7, keptIn(dir))
		w.server.Silence()
		_ = before.RaiseAlert(cancelled(), fire)
		before.Close()
		expectNo(before, func(e client.AlertChanged) bool { return e.State == client.AlertFailed })
		check(w, w.server.Restart())

		after := w.user(unit7, keptIn(dir))
		expectAlert(after, client.AlertConfirmed)
		equal(w, "client ID and MVES", []any{after.ClientID(), after.State().Emergency}, []any{before.ClientID(), true})
	})
}

func TestAnAlertWithNowhereToBeKeptIsReportedAsFailedOnClose(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7)
		w.server.Silence()
		_ = camera.RaiseAlert(cancelled(), fire)
		camera.Close()
		isError(w, expectAlert(camera, client.AlertFailed).Err, client.ErrClosed)
	})
}

func TestADamagedStoreIsSetAsideAndTheClientStarts(t *testing.T) {
	dir := t.TempDir()
	const damaged = `{"format":1,"client_id":`
	check(t, os.WriteFile(filepath.Join(dir, "state.json"), []byte(damaged), 0o600))
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7, keptIn(dir))
		check(w, camera.RaiseAlert(w.Context(), fire))
		report, kept := expect[client.Problem](camera).Err.Error(), false
		for _, entry := range must(os.ReadDir(dir))(w) {
			if strings.Contains(report, entry.Name()) { // any other may be a file that is just being saved
				kept = kept || string(must(os.ReadFile(filepath.Join(dir, entry.Name())))(w)) == damaged
			}
		}
		equal(w, "the damaged file is kept where the report says", kept, true)
	})
}

func TestAnotherUsersEmergencyIsNeitherTakenOverNorLost(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, clienttest.Options{}, func(w *world) {
		before := w.user(unit7, keptIn(dir))
		check(w, before.RaiseAlert(w.Context(), fire))
		before.Close()
		after := w.user(unit9, keptIn(dir))
		equal(w, "MVES", after.State().Emergency, false)
		equal(w, "reported", strings.Contains(expect[client.Problem](after).Err.Error(), unit7), true)
		equal(w, "state files", len(must(filepath.Glob(filepath.Join(dir, "state.*")))(w)), 2)
	})
}

// brokenStore has nothing, and saves with the given function.
type brokenStore struct{ save func() error }

func (brokenStore) Load(string) ([]byte, error)     { return nil, fs.ErrNotExist }
func (brokenStore) SetAside(string) (string, error) { return "", fs.ErrNotExist }
func (s brokenStore) Save(string, []byte) error     { return s.save() }

func TestASlowOrFullDiskDoesNotHoldBackAnAlert(t *testing.T) {
	full := errors.New("no space left on device")
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7, func(cfg *client.Config) {
			cfg.Store = brokenStore{func() error { time.Sleep(3 * time.Second); return full }}
		})
		pressed := time.Now()
		check(w, camera.RaiseAlert(w.Context(), fire))
		if took := time.Since(pressed); took > 100*time.Millisecond {
			w.Errorf("the alert took %v", took)
		}
		isError(w, expect(camera, func(e client.Problem) bool { return strings.Contains(e.Err.Error(), "emergency") }).Err, full)
		camera.Close()
		settle(time.Minute)
	})
}

func TestTheAppHearsOfAPendingAlertOnlyOnceItIsStored(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		const disk = 300 * time.Millisecond
		camera := w.user(unit7, func(cfg *client.Config) { cfg.Store = brokenStore{func() error { time.Sleep(disk); return nil }} })
		w.server.Silence()
		pressed := time.Now()
		_ = camera.RaiseAlert(cancelled(), fire)
		expectAlert(camera, client.AlertPending)
		equal(w, "delay", time.Since(pressed), disk)
	})
}
