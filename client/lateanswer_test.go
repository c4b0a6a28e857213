package client_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// The INVITE's transaction goes with its connection, and the 200 comes on the next.
func TestAnEmergencyThatIsGrantedAfterItsConnectionWasGivenUpIsShown(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		member := w.user(dispatch, inGroups(fire), func(cfg *client.Config) { cfg.ManualAnswer = true })
		caller := w.user(unit7, inGroups(fire), func(cfg *client.Config) { cfg.Transport = client.TCP })
		w.server.Silence()
		call := must(caller.Place(client.GroupCall, fire, client.CallOptions{Priority: client.Emergency}))(w)
		settle(2 * time.Second)
		_ = call.Hangup(cancelled()) // it goes on without the wait
		settle(6 * time.Second)
		w.server.Resume()
		settle(5 * time.Second)
		check(w, expect[client.IncomingCall](member).Call.Accept(w.Context()))
		settle(time.Second)
		w.groupIs(fire, client.Emergency, 0)
		equal(w, "MVEG", caller.State().Groups[fire].MVEG, 2)
	})
}
