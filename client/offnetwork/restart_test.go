package offnetwork_test

import (
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// kill ends a device unheard by a witness, and returns a copy of its state directory as it was before Close could save.
func (w *tunnel) kill(d, witness *device, dir string) string {
	synctest.Wait()
	left := w.TempDir()
	check(w.T, os.CopyFS(left, os.DirFS(dir)))
	w.cutOff(d, witness)
	d.Close()
	return left
}

// killedIn has unit 7 killed in its own urgent call. It returns unit 7's state directory, and unit 8 with its call.
func (w *tunnel) killedIn(priority client.Priority) (dir string, eight *device, theirs *client.Call) {
	dir = w.TempDir()
	seven, eight := w.device(unit7, storedIn(dir)), w.device(unit8)
	seven.callFire(client.CallOptions{Priority: priority})
	theirs = eight.joined(priority)
	settle(time.Minute)
	return w.kill(seven, eight, dir), eight, theirs
}

// outOfReach starts unit 7 where a witness cannot hear it.
func (w *tunnel) outOfReach(witness *device, dir string) *device {
	seven := w.unstarted(unit7, storedIn(dir))
	w.cutOff(seven, witness)
	check(w.T, seven.Start(w.Context()))
	return seven
}

func TestTS24281_9_3_2_4_2_3_AStandDownAfterARestartProbesForTheCallAndEndsItsPriority(t *testing.T) {
	for _, priority := range []client.Priority{client.Emergency, client.ImminentPeril} {
		for _, state := range []string{"kept", "lost"} {
			t.Run(priority.String()+", store "+state, func(t *testing.T) {
				inTunnel(t, func(w *tunnel) {
					dir, _, theirs := w.killedIn(priority)
					if state == "lost" {
						dir = w.TempDir()
					}
					check(w.T, w.device(unit7, storedIn(dir)).StandDown(w.within(time.Second)))
					w.same(theirs.Priority(), client.Normal)
					settle(time.Minute)
					w.same(theirs.Priority(), client.Normal)
				})
			})
		}
	}
}

func TestTS24281_9_3_3_4_8_2_TheEndAfterARestartIsRepeated(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, _, theirs := w.killedIn(client.Emergency)
		w.wiretap(monp.GroupCallEmergencyEnd) // which loses the first
		check(t, w.device(unit7, storedIn(dir)).StandDown(w.Context()))
		w.same(theirs.Priority(), client.Emergency)
		settle(time.Second)
		w.same(theirs.Priority(), client.Normal)
	})
}

func TestAStandDownThatNobodyHearsAfterARestartSaysSoAndOutlivesTheNext(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, eight, theirs := w.killedIn(client.Emergency)
		second := w.outOfReach(eight, dir)
		second.wantError(second.StandDown(w.Context()), client.ErrNotStoodDown, "no device has answered on "+fire)
		dir = w.kill(second, eight, dir)
		settle(time.Minute)
		w.same(theirs.Priority(), client.Emergency)

		third := w.device(unit7, storedIn(dir))
		settle(refreshed)
		w.same(theirs.Priority(), client.Normal)
		third.joined(client.Normal)
	})
}

func TestAStandDownOutOfReachOutlivesARestart(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir := t.TempDir()
		seven, eight := w.device(unit7, storedIn(dir)), w.device(unit8)
		seven.callFire(asEmergency)
		theirs := eight.joined(client.Emergency)
		w.cutOff(seven, eight)
		check(t, seven.StandDown(w.Context()))
		w.device(unit7, storedIn(w.kill(seven, eight, dir)))
		w.same(theirs.Priority(), client.Emergency)
		settle(refreshed)
		w.same(theirs.Priority(), client.Normal)
	})
}

func TestAStandDownWithoutTheGroupIsKeptForARunThatHasIt(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, _, theirs := w.killedIn(client.Emergency)
		second := w.device(unit7, storedIn(dir), func(_ *client.Config, nearby *offnetwork.Config) {
			nearby.Groups = []offnetwork.Group{{ID: "sip:police@example.org", Address: fireAddr.Next()}}
		})
		second.wantError(second.StandDown(w.Context()), client.ErrNotStoodDown, fire)
		second.Close()
		w.device(unit7, storedIn(dir))
		settle(refreshed)
		w.same(theirs.Priority(), client.Normal)
	})
}

// slowStore takes three seconds to read.
type slowStore struct{ client.Store }

func (s slowStore) Load(name string) ([]byte, error) {
	time.Sleep(3 * time.Second)
	return s.Store.Load(name)
}

func TestAStandDownCoversWhatASlowStoreIsYetToGive(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, eight, theirs := w.killedIn(client.Emergency)
		seven := w.device(unit7, func(cfg *client.Config, _ *offnetwork.Config) { cfg.Store = slowStore{must(store.Open(dir))(t)} })
		w.cutOff(seven, eight)
		seven.wantError(seven.StandDown(w.Context()), client.ErrNotStoodDown, fire)
		w.reconnect(seven, eight)
		settle(refreshed)
		w.same(theirs.Priority(), client.Normal)
	})
}

func TestAnotherUserOfTheDeviceInheritsNoDeclaration(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, eight, _ := w.killedIn(client.ImminentPeril)
		nine := w.device(unit9, storedIn(dir))
		w.cutOff(nine, eight)
		check(t, nine.StandDown(w.Context()))
	})
}

func TestARestartAloneEndsNoEmergency(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, _, theirs := w.killedIn(client.Emergency)
		seven := w.device(unit7, storedIn(dir))
		settle(time.Minute)
		w.same(theirs.Priority(), client.Emergency)
		check(t, seven.StandDown(w.Context()))
		settle(soon)
		w.same(theirs.Priority(), client.Normal)
	})
}

func TestAStandDownAfterARestartLeavesTheEmergencyOfAUserWhoHasLeft(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		dir, _, theirs := w.killedIn(client.Emergency)
		nine := w.device(unit9)
		check(t, nine.callFire(asEmergency).Hangup(w.Context()))
		nine.Close() // so that it cannot declare its emergency again
		settle(time.Minute)
		check(t, w.device(unit7, storedIn(dir)).StandDown(w.Context()))
		settle(time.Minute)
		w.same(theirs.Priority(), client.Emergency)
	})
}

func TestAStoredStandDownLeavesWhatTheUserDeclaresLater(t *testing.T) {
	for _, where := range []string{"on this device", "on another"} {
		t.Run(where, func(t *testing.T) {
			inTunnel(t, func(w *tunnel) {
				dir, eight, theirs := w.killedIn(client.Emergency)
				second := w.outOfReach(eight, dir)
				second.wantError(second.StandDown(w.Context()), client.ErrNotStoodDown, fire)
				dir = w.kill(second, eight, dir)

				laterDir := dir
				if where == "on another" {
					laterDir = w.TempDir()
				}
				later := w.device(unit7, storedIn(laterDir))
				later.callFire(asEmergency)
				settle(soon)
				later.Close()
				w.device(unit7, storedIn(dir))
				settle(time.Minute)
				w.same(theirs.Priority(), client.Emergency)
			})
		})
	}
}
