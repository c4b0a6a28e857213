package console

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// follow brings the console's own records up to date, before the event is told.
func (c *console) follow(from client.Event) {
	switch e := from.(type) {
	case client.IncomingCall:
		c.locked(func() { c.track(e.Call) })
	case client.OutgoingCall:
		c.locked(func() { c.track(e.Call) })
	case client.CallEstablished:
		c.noteSession(e.Call)
	case client.CallResumed:
		c.noteSession(e.Call)
	case client.RecordingStored:
		c.locked(func() { c.recordingURL = e.URL })
	case client.CallEnded:
		var unfinished []*client.Reception // those whose end was among dropped events
		c.withCall(e.Call, func(call *call) {
			call.stopPlayer()
			unfinished = slices.Collect(maps.Keys(call.recordings))
		})
		for _, reception := range unfinished {
			c.finishRecording(e.Call, reception)
		}
	case client.PriorityRefused:
		var verb string
		c.withCall(e.Call, func(call *call) { verb = call.lastChange })
		c.fail(verb, e.Err, "priority")
	case client.AffiliationRefused:
		c.affiliationRefused(e)
	case client.WatchFailed:
		c.fail("watch", e.Err, watchOutcomes)
	case client.RegroupFailed:
		c.fail("regroup", fmt.Errorf("%s: %w", e.ID, e.Err), "regroup")
	case client.TransmissionChanged:
		c.withCall(e.Call, func(call *call) {
			over := !among(string(e.State), "requested queued granted")
			if over && call.player != nil && call.player.transmission == e.Transmission {
				call.stopPlayer()
			}
		})
	case client.ReceptionChanged:
		if !among(string(e.State), "requested granted") {
			c.finishRecording(e.Call, e.Reception)
		}
	case client.AlertCancelFailed:
		c.fail("alert", fmt.Errorf("the alert of %s is not cancelled: %w", e.User, e.Err), "alert")
	case client.StandDownChanged:
		if c.ctx.Err() != nil {
			c.standDownErr = cmp.Or(c.standDownErr, event.Unanswered(e))
		}
	case client.AlertChanged:
		if cancelRefused := e.State == client.AlertConfirmed && e.Err != nil; cancelRefused {
			c.fail("alert", e.Err, "alert")
		}
	}
}

// react does what the options ask for, once the event has been told.
func (c *console) react(from client.Event) {
	switch e := from.(type) {
	case client.RemoteStart:
		c.startCamera(e)
	case client.AliasChanged:
		c.noteAlias(e)
	case client.CallLimitReached:
		c.giveWay()
	}
}
