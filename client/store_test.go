package client_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestASlowStoreHoldsUpNoButtonAndLosesNothing(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		id := w.leavePending(kept.plugIn)
		kept.delay("Load", 10*time.Second)
		defer settle(time.Minute)

		var camera *user
		w.within(700*time.Millisecond, "the start and an alert", func() {
			camera = w.user(unit7, kept.plugIn)
			check(w, camera.RaiseAlert(w.Context(), rescue))
		})
		expect(camera, saying("does not answer"))
		settle(5 * time.Second)
		equal(w, "the unread file is as it was", kept.has("state.json", fire) && !kept.has("state.json", rescue), true)

		expect(camera, alertIs(fire, client.AlertConfirmed))
		equal(w, "both alerts are stored, under the old client ID", kept.has("state.json", fire, rescue, id), true)
	})
}

func TestALateStoreBringsBackNoAlertThatTheUserHasCancelled(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		w.leavePending(kept.plugIn)
		kept.delay("Load", 10*time.Second)
		camera := w.user(unit7, kept.plugIn)
		check(w, camera.RaiseAlert(w.Context(), fire))
		check(w, camera.CancelAlert(w.Context(), fire))
		settle(time.Minute)
		equal(w, "alerts at the server, MVES, and the alert in the store",
			[]any{len(w.server.Group(fire).Alerts), camera.State().Emergency, kept.has("state.json", fire)}, []any{0, false, false})
	})
}

// leaveInEmergency has a run of unit7's end while its emergency and its alert stand in the fire group.
func (w *world) leaveInEmergency(kept *disk) {
	w.user(dispatch).join(fire, client.CallOptions{})
	camera := w.user(unit7, kept.plugIn)
	camera.join(fire, client.CallOptions{Priority: client.Emergency, Alert: true})
	camera.Close()
	equal(w, "the emergency is stored", kept.has("state.json", `"ending": false`), true)
}

func TestOnlyTheStandDownThatTheStoreHasNotKeptIsReportedOnClose(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		w.leaveInEmergency(kept)
		kept.fail("Save", syscall.ENOSPC)
		camera := w.unstarted(unit7, kept.plugIn)
		camera.Close()
		expectNo(camera, alertIs(fire, client.AlertFailed)) // stored as confirmed, it is raised again too

		camera = w.unstarted(unit7, kept.plugIn)
		_ = camera.StandDown(cancelled())
		camera.Close()
		isError(w, expect(camera, saying("the end of the emergency in "+fire)).Err, syscall.ENOSPC)
	})
}

func TestAStoreThatAnswersDuringCloseKeepsTheAlertsOfBothRuns(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		id := w.leavePending(kept.plugIn)
		kept.delay("Load", 4*time.Second)
		camera := w.unstarted(unit7, kept.plugIn)
		_ = camera.RaiseAlert(cancelled(), rescue)
		camera.Close()
		expectNo(camera, alertIs(rescue, client.AlertFailed))
		equal(w, "both alerts are stored", kept.has("state.json", fire, rescue, id), true)
	})
}

// withProfile has a server whose profile for unit7 allows an alert, and not its cancellation.
func withProfile() clienttest.Options {
	return clienttest.Options{Documents: map[string][]byte{clienttest.ProfilePath(unit7): profile("activate-emergency-alert")}}
}

func TestStoredDocumentsThatComeLateAreTakenUp(t *testing.T) {
	inWorld(t, withProfile(), func(w *world) {
		kept := newDisk()
		w.user(unit7, kept.plugIn).Close()
		kept.delay("Load documents.json", 10*time.Second)
		w.net.SetFaults(memnet.Faults{Partition: true})

		var camera *user
		w.within(500*time.Millisecond, "New", func() { camera = w.unstarted(unit7, kept.plugIn) })
		_ = camera.RaiseAlert(cancelled(), fire)
		expect[client.DocumentChanged](camera)
		equal(w, "permission", missingPermission(w, camera.CancelAlert(w.Context(), fire)), "allow-cancel-emergency-alert")
	})
}

func TestStoredDocumentsThatComeLateReplaceNoFetchedOne(t *testing.T) {
	inWorld(t, withProfile(), func(w *world) {
		kept := newDisk()
		w.user(unit7, kept.plugIn).Close()
		w.server.SetDocument(clienttest.ProfilePath(unit7), profile("private-call"))
		kept.delay("Load documents.json", 10*time.Second)
		w.user(unit7, kept.plugIn)
		w.net.SetFaults(memnet.Faults{Partition: true})
		settle(time.Minute)

		kept.setFault(nil)
		offline := w.unstarted(unit7, kept.plugIn)
		equal(w, "permission", missingPermission(w, offline.RaiseAlert(cancelled(), fire)), "allow-activate-emergency-alert")
	})
}

func TestASlowKeyStoreHoldsUpNoAlert(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		kept.delay("", time.Minute)
		defer settle(time.Hour)
		var camera *user
		w.within(time.Second, "the start and an alert", func() {
			camera = w.user(unit7, kept.holdKeys)
			check(w, camera.RaiseAlert(w.Context(), fire))
		})
		w.within(6*time.Second, "Close", func() { camera.Close() })
	})
}

func TestASlowKeyStoreStandsInForAKMSThatIsSilent(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		w.user(unit7, kept.holdKeys).Close()
		kept.delay("Load", 2*time.Second)
		silent := w.hostKeys(func(ctx context.Context, _ time.Time) error {
			<-ctx.Done()
			return ctx.Err()
		})
		w.within(3*time.Second, "the start", func() { w.user(unit7, kept.holdKeys, silent) })
	})
}

func TestAPassingErrorSetsNoFileAside(t *testing.T) {
	for _, name := range []string{"state.json", "documents.json", "identity-keys.json"} {
		t.Run(name, func(t *testing.T) {
			inSecureWorld(t, withProfile(), func(w *world) {
				kept := newDisk()
				stores := func(cfg *client.Config) { cfg.Store, cfg.Security.KeyStore = kept, kept }
				id := w.leavePending(stores)
				kept.fail("Load "+name, syscall.EMFILE)
				camera := w.user(unit7, stores)
				settle(time.Minute)
				isError(w, expect[client.Problem](camera).Err, syscall.EMFILE)

				kept.setFault(nil)
				expect(camera, alertIs(fire, client.AlertConfirmed))
				settle(time.Minute)
				expectNo[client.Problem](camera)
				equal(w, "in its place", kept.has(name) && !kept.has(name+".aside") && kept.has("state.json", id), true)
			})
		})
	}
}

func TestAnErrorThatPassesAtOnceCostsNotEvenTheClientID(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		id := w.leavePending(kept.plugIn)
		kept.fail("Load", syscall.EMFILE)
		time.AfterFunc(100*time.Millisecond, func() { kept.setFault(nil) })
		equal(w, "client ID", w.user(unit7, kept.plugIn).ClientID(), id)
	})
}

func TestASecondClientLeavesTheDirectoryAloneUntilTheFirstGoes(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, clienttest.Options{}, func(w *world) {
		stored := func() string { return string(must(os.ReadFile(filepath.Join(dir, "state.json")))(w)) }
		first := w.unstarted(unit7, keptIn(dir))
		second := w.user(unit7, keptIn(dir))
		_ = first.RaiseAlert(cancelled(), fire)
		expectAlert(first, client.AlertPending)
		before := stored()

		check(w, second.RaiseAlert(w.Context(), rescue))
		settle(time.Minute)
		equal(w, "the file", stored(), before)
		expect(second, saying("keeps nothing"), saying("another client"))
		expectNo[client.Problem](second)

		first.Close()
		w.within(2*time.Second, "taking over", func() { expect(second, alertIs(fire, client.AlertConfirmed)) })
		now := stored()
		equal(w, "both alerts are stored, under the first one's ID",
			strings.Contains(now, fire) && strings.Contains(now, rescue) && strings.Contains(now, first.ClientID()), true)
	})
}

func TestASecondClientOfAnotherUserLeavesAPendingAlertToItsOwner(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, clienttest.Options{}, func(w *world) {
		first := w.unstarted(unit7, keptIn(dir))
		second := w.user(unit9, keptIn(dir))
		_ = first.RaiseAlert(cancelled(), fire)
		first.Close()
		settle(time.Minute)

		first = w.user(unit7, keptIn(dir))
		expect(first, alertIs(fire, client.AlertConfirmed))
		check(w, first.CancelAlert(w.Context(), fire))
		first.Close()
		check(w, second.RaiseAlert(w.Context(), rescue))
		settle(2 * time.Second)
		stored := string(must(os.ReadFile(filepath.Join(dir, "state.json")))(w))
		equal(w, "the second has the directory once that alert is over", strings.Contains(stored, rescue), true)
	})
}

func TestAnAlertOfASecondClientIsReportedAsFailedOnClose(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, clienttest.Options{}, func(w *world) {
		w.unstarted(unit7, keptIn(dir))
		second := w.unstarted(unit7, keptIn(dir))
		_ = second.RaiseAlert(cancelled(), fire)
		second.Close()
		equal(w, "the cause is named", strings.Contains(expectAlert(second, client.AlertFailed).Err.Error(), "another client"), true)
	})
}

func TestWhatTheStoreHasNotKeptIsReportedAsFailedOnClose(t *testing.T) {
	const police = "sip:police@example.org"
	for cause, breakDown := range map[string]func(*disk){
		"no space left":   func(d *disk) { d.fail("Save", errors.New("no space left")) },
		"does not answer": func(d *disk) { d.delay("Save", time.Minute) },
	} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			kept := newDisk()
			defer settle(time.Hour)
			camera := w.user(unit7, kept.plugIn)
			check(w, camera.RaiseAlert(w.Context(), police))
			w.server.Silence()
			_ = camera.RaiseAlert(cancelled(), rescue)
			settle(time.Second)

			breakDown(kept)
			_ = camera.RaiseAlert(cancelled(), fire)
			_ = camera.CancelAlert(cancelled(), police)
			w.within(8*time.Second, "Close", func() { camera.Close() })
			for _, group := range []string{fire, police} {
				err := expect(camera, alertIs(group, client.AlertFailed)).Err
				isError(w, err, client.ErrClosed)
				equal(w, "the cause is named", strings.Contains(err.Error(), cause), true)
			}
			expectNo(camera, alertIs(rescue, client.AlertFailed)) // it was stored in time
		})
	}
}

func TestCloseTriesAFailedSaveOnceMore(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		camera := w.unstarted(unit7, kept.plugIn)
		kept.fail("Save", syscall.ENOSPC)
		_ = camera.RaiseAlert(cancelled(), fire)
		settle(time.Second)
		kept.setFault(nil)
		camera.Close()
		expectNo(camera, alertIs(fire, client.AlertFailed))
		equal(w, "stored", kept.has("state.json", fire), true)
	})
}

func TestARestoredAlertHasItsLastPosition(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		kept := newDisk()
		w.leavePending(kept.plugIn, func(camera *user) {
			_ = camera.RaiseAlert(cancelled(), fire)
			settle(time.Second)
			before := kept.saveCount()
			for second := range 100 {
				check(w, camera.SetLocation(client.Location{Latitude: float64(second+1) * 45 / 100}))
				settle(time.Second)
			}
			equal(w, "saves for 100 fixes in 100 s", kept.saveCount()-before, 4)
		})
		camera := w.user(unit7, kept.plugIn)
		expectAlert(camera, client.AlertConfirmed)
		if at := w.server.Group(fire).Alerts[0].Location; at == nil || at.Latitude != 45 {
			w.Errorf("the alert has the position %v", at)
		}

		check(w, camera.CancelAlert(w.Context(), fire))
		settle(time.Second)
		equal(w, "a position is stored without an alert", kept.has("state.json", "latitude"), false)
	})
}

// The first release's console wrote these files, and was killed with its alert pending.
func TestADirectoryOfTheFirstReleaseOpensWholeAndDeliversItsAlert(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/state-format-1")))
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7, keptIn(dir), func(cfg *client.Config) { cfg.Documents.XCAPRoot = "http://192.0.2.1:1" })
		expect(camera, alertIs(fire, client.AlertConfirmed))
		equal(w, "alerts at the server", len(w.server.Group(fire).Alerts), 1)
		equal(w, "client ID and MVES", []any{camera.ClientID(), camera.State().Emergency}, []any{"urn:uuid:bc6f0ec3-6fa5-44d1-bc0e-f35bc2e6e152", true})
		equal(w, "the stored profile", missingPermission(w, camera.CancelAlert(w.Context(), fire)), "allow-cancel-emergency-alert")
		expectNo(camera, saying("aside"))
	})
}

func TestAStandDownEndsWhatALateStoreHoldsAndIsNotDoneBefore(t *testing.T) {
	for load, inTime := range map[time.Duration]bool{10 * time.Second: true, time.Minute: false} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			kept := newDisk()
			w.leaveInEmergency(kept)
			kept.delay("Load", load)
			camera := w.user(unit7, kept.plugIn)
			err := camera.StandDown(w.Context())
			if inTime {
				check(w, err)
			} else {
				isError(w, err, client.ErrNotStoodDown)
				settle(3 * time.Minute)
			}
			camera.hasStoodDown()
			w.groupIs(fire, client.Normal, 0)
		})
	}
}
