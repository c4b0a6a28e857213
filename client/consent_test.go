package client_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestARemoteStartIsHandedBackUnlessTheAppAllowsItInTime(t *testing.T) {
	for name, allow := range map[string]func(client.RemoteRequest) bool{
		"off by default": nil,
		"refused":        func(client.RemoteRequest) bool { return false },
		"too late":       func(client.RemoteRequest) bool { time.Sleep(6 * time.Second); return true },
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, clienttest.Options{}, func(w *world) {
				w.audience()
				camera := w.user(unit7, func(cfg *client.Config) { cfg.AllowRemote = allow })
				call := camera.join(fire, client.CallOptions{})
				settle(time.Second)
				check(w, w.server.StartTransmission(unit7))
				settle(time.Second)
				equal(w, "transmission", call.Transmission(), nil)
				settle(10 * time.Second)
				equal(w, "transmitting", w.server.User(unit7).Transmitting, false)
				expectNo[client.RemoteStart](camera)
				expectNo[client.TransmissionChanged](camera)
				must(call.Transmit(w.Context()))(w)
			})
		})
	}
}

// A grant does not say which request it answers, so a second start cannot be told from a repeat of the first.
func TestARemoteStartSoonAfterARefusedOneIsHandedBackUnasked(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var questions atomic.Int32
		viewing := w.user(dispatch).join(fire, client.CallOptions{})
		camera := w.user(unit7, func(cfg *client.Config) {
			cfg.AllowRemote = func(client.RemoteRequest) bool { return questions.Add(1) > 1 }
		})
		camera.join(fire, client.CallOptions{})
		for range 2 {
			check(w, viewing.StartRemoteTransmission(w.Context(), unit7))
			settle(4900 * time.Millisecond)
			equal(w, "questions", questions.Load(), 1)
			equal(w, "transmitting", w.server.User(unit7).Transmitting, false)
		}
		expectNo[client.RemoteStart](camera)

		settle(200 * time.Millisecond)
		check(w, viewing.StartRemoteTransmission(w.Context(), unit7))
		expect[client.RemoteStart](camera)
		equal(w, "transmitting", w.server.User(unit7).Transmitting, true)
	})
}

func TestTheAppChoosesWhichCallGivesWay(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var lesser *client.Call
		busy := w.user(dispatch, func(cfg *client.Config) {
			record := cfg.OnEvent
			cfg.MaxCalls, cfg.OnEvent = 2, func(e client.Event) {
				if waiting, ok := e.(client.CallLimitReached); ok && waiting.Peer == unit7 {
					_ = lesser.Hangup(cancelled())
				}
				record(e)
			}
		})
		kept := busy.join(fire, client.CallOptions{})
		lesser = busy.join(rescue, client.CallOptions{})

		_, err := w.user(unit9).CallUser(w.Context(), dispatch, client.CallOptions{})
		equal(w, "status", asError[*client.SIPError](w, err).Status, 486)
		must(w.user(unit7).CallUser(w.Context(), dispatch, client.CallOptions{}))(w)
		equal(w, "ended", expect[client.CallEnded](busy).Call, lesser)
		equal(w, "oldest", busy.State().Calls[0], kept)
	})
}
