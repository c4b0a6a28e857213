package client_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func (u *user) callAdHoc(users ...string) *client.Call {
	u.t.Helper()
	return must(u.CallAdHoc(u.t.Context(), client.CallOptions{Users: users}))(u.t)
}

func TestTS24281_22_2_2_1_1_And_22_2_2_1_2_AnAdHocCallToAList(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk, camera, ringing := w.user(dispatch, as(guard), wire.plugIn), w.user(unit7), w.user(unit9, manualAnswer)
		call := desk.callAdHoc(unit7, unit9)
		w.has(w.lastRequest(&wire, "INVITE"), toThePSI, forTheService, toMCVideo, "<session-type>adhoc<", desk.ClientID(),
			wrappedURI("functional-alias-URI", guard), "Content-Disposition: recipient-list", `<entry uri="`+unit7+`"/><entry uri="`+unit9+`"/>`,
			"!mcvideo-request-uri", "!call-participants-criteria", "!end-to-end-security", "!mcvideo-calling-user-id")
		if call.Group() == "" {
			w.Error("the call has no group")
		}
		in := expect[client.IncomingCall](camera)
		equal(w, "the incoming call", []any{in.Call.Kind(), in.Call.Group(), in.Call.Peer(), in.Call.CallerAlias(), in.Auto},
			[]any{client.AdHocCall, call.Group(), dispatch, guard, true})
		rings := expect[client.IncomingCall](ringing)
		equal(w, "answered by itself", rings.Auto, false)
		check(w, rings.Call.Accept(w.Context()))
		startFeed(w, in.Call, desk).carry(2)
	})
}

func TestTS24281_22_2_2_1_1_AnAdHocBroadcastByCriteria(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk, meets, other := w.user(dispatch, wire.plugIn), w.user(unit7, as(driver), inGroups(fire)), w.user(unit9, inGroups(fire))
		call := must(desk.CallAdHoc(w.Context(), client.CallOptions{Criteria: []string{fire, driver}, Broadcast: true}))(w)
		w.has(w.lastRequest(&wire, "INVITE"), "<call-participants-criteria>"+fire+","+driver+"<", "<broadcast-ind>true<", "!resource-lists")
		equal(w, "broadcast", expect[client.IncomingCall](meets).Call.Broadcast(), true)
		startFeed(w, call, meets).carry(2)
		expectNo[client.IncomingCall](other)
		isError(w, call.AddParticipants(w.Context(), unit9), client.ErrCallState)
	})
}

func TestTS24281_22_2_2_1_1_TheServiceConfigurationMustAllowAdHocCalls(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk := w.user(dispatch, func(cfg *client.Config) { cfg.Documents.ServiceConfig = []byte("<service-configuration-info/>") })
		_, err := desk.CallAdHoc(w.Context(), client.CallOptions{Users: []string{unit7}})
		equal(w, "permission", missingPermission(w, err), "allow-adhoc-group-call-support")
	})
}

func TestAnAdHocCallIsRefusedOrTimesOut(t *testing.T) {
	inWorld(t, denyingTo(dispatch, clienttest.Denials{AdHoc: true}), func(w *world) {
		w.user(unit7)
		desk := w.user(dispatch)
		_, err := desk.CallAdHoc(w.Context(), client.CallOptions{Users: []string{unit7}})
		w.isForbidden(err, 185)
		check(w, w.server.SetUser(clienttest.User{ID: dispatch, Deny: clienttest.Denials{AdHoc: true, Silently: true}}))
		_, err = desk.CallAdHoc(w.Context(), client.CallOptions{Users: []string{unit7}})
		isError(w, err, client.ErrTimeout)
	})
}

func TestTS24281_22_2_3_1_1_And_22_2_3_1_2_AnAdHocCallIsReleased(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, camera := w.user(dispatch), w.user(unit7)
		call := desk.callAdHoc(unit7)
		expect[client.CallEstablished](camera) // the server answers the caller before it has reached a member
		check(w, call.Hangup(w.Context()))
		equal(w, "reason", expect[client.CallEnded](camera).Reason, client.EndRemote)
		settle(time.Second)
		equal(w, "calls", w.server.User(dispatch).Calls+w.server.User(unit7).Calls, 0)
	})
}

func TestTS24281_22_2_4_1_1_And_22_2_5_1_1_AnAdHocCallIsLeftAndRejoined(t *testing.T) {
	for name, in := range map[string]worldRunner{"in the clear": inWorld, "protected": inSecureWorld} {
		t.Run(name, func(t *testing.T) {
			in(t, clienttest.Options{}, func(w *world) {
				var wire tape
				desk, camera, _ := w.user(dispatch), w.user(unit7, wire.plugIn), w.user(unit9)
				call := desk.callAdHoc(unit7, unit9)
				left := expect[client.CallEstablished](camera).Call
				settle(time.Second)
				check(w, left.Hangup(w.Context()))
				equal(w, "the caller's stage", call.Stage(), client.StageEstablished)

				back := must(camera.CallAdHoc(w.Context(), client.CallOptions{Rejoin: left.SessionIdentity()}))(w)
				w.has(w.lastRequest(&wire, "INVITE"), "INVITE "+left.SessionIdentity()+" SIP/2.0", "<session-type>adhoc<", "!resource-lists")
				equal(w, "group", back.Group(), call.Group())
				startFeed(w, back, desk).carry(2)
			})
		})
	}
}

func TestTS24281_22_2_5_1_1_ALostAdHocCallIsRejoinedAsANormalCall(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk, camera, _ := w.user(dispatch, wire.plugIn), w.user(unit7), w.user(unit9)
		call := desk.callAdHoc(unit7, unit9)
		check(w, desk.SetEmergency(true))
		settle(time.Second)
		w.dropUnnoticed(dispatch)
		desk.NetworkChanged()
		expect[client.CallResumed](desk)
		w.has(w.lastRequest(&wire, "INVITE", "<session-type>"), "INVITE "+call.SessionIdentity(), "!emergency-ind", "!resource-lists")
		startFeed(w, call, camera).carry(2)
	})
}

func TestTS24281_22_2_6_1_1_And_22_2_4_1_2_ParticipantsAreAddedAndRemoved(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk, first, second := w.user(dispatch, wire.plugIn), w.user(unit7), w.user(unit9)
		call := desk.callAdHoc(unit7)
		check(w, call.AddParticipants(w.Context(), unit9))
		w.has(w.lastRequest(&wire, "INVITE"), "<session-type>adhoc<", wrappedURI("mcvideo-request-uri", call.Group()),
			`<entry uri="`+unit9+`;method=INVITE"/>`, "m=video")
		equal(w, "group", expect[client.CallEstablished](second).Call.Group(), call.Group())

		check(w, call.RemoveParticipants(w.Context(), unit7))
		w.has(w.lastRequest(&wire, "INVITE"), `<entry uri="`+unit7+`;method=BYE"/>`)
		equal(w, "reason", expect[client.CallEnded](first).Reason, client.EndRemote)
		startFeed(w, call, second).carry(2)
	})
}

func TestAChangeOfParticipantsIsRefusedOrTimesOut(t *testing.T) {
	inWorld(t, denyingTo(dispatch, clienttest.Denials{AdHocChange: true}), func(w *world) {
		desk, _, _ := w.user(dispatch), w.user(unit7), w.user(unit9)
		call := desk.callAdHoc(unit7)
		w.isForbidden(call.AddParticipants(w.Context(), unit9), 190)
		equal(w, "stage", call.Stage(), client.StageEstablished)
		check(w, w.server.SetUser(clienttest.User{ID: dispatch, Deny: clienttest.Denials{AdHocChange: true, Silently: true}}))
		isError(w, call.AddParticipants(w.Context(), unit9), client.ErrTimeout)
	})
}

func TestTS24281_22_2_2_1_1_AnAdHocCallTakesThePreconfiguredGroupsKey(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk, camera := w.user(dispatch, wire.plugIn), w.user(unit7)
		call := must(desk.CallAdHoc(w.Context(), client.CallOptions{Users: []string{unit7}, Transmit: true}))(w)
		w.has(w.lastRequest(&wire, "INVITE"), "<end-to-end-security>true<", "RTP/SAVP", "!"+unit7)
		in := expect[client.CallEstablished](camera).Call
		equal(w, "protection", [2]client.Protection{call.Protection(), in.Protection()}, [2]client.Protection{everything(), everything()})
		out := startFeed(w, call, camera)
		out.carry(2)
		check(w, out.from.End(w.Context()))
		startFeed(w, in, desk).carry(2)

		check(w, w.server.RevokeGroupKey("sip:adhoc@example.org"))
		isError(w, expect[client.CallEnded](desk).Err, client.ErrUnprotected)
	})
}

func TestAnAdHocCallWithoutItsKeyNeverStarts(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		noKeys := func(cfg *client.Config) {
			cfg.Documents.XCAPRoot, cfg.Documents.GroupXCAPRoot, cfg.Security.GroupKeys = "", "", nil
		}
		desk, _ := w.user(dispatch, noKeys), w.user(unit7)
		_, err := desk.CallAdHoc(w.Context(), client.CallOptions{Users: []string{unit7}, Transmit: true})
		isError(w, err, client.ErrUnprotected)
		expectNo[client.CallEstablished](desk)
		expectNo(desk, func(e client.TransmissionChanged) bool { return e.State == client.TransmissionGranted })
	})
}

func TestWrongAdHocCallsAreNamed(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, one := w.user(dispatch), []string{unit7}
		for _, wrong := range []struct {
			field   string
			options client.CallOptions
		}{
			{"Users", client.CallOptions{}},
			{"Users", client.CallOptions{Users: []string{"unit7"}}},
			{"Criteria", client.CallOptions{Users: one, Criteria: []string{"a"}}},
			{"Criteria", client.CallOptions{Criteria: []string{"a,b"}}},
			{"Priority", client.CallOptions{Users: one, Alert: true}},
		} {
			_, err := desk.CallAdHoc(w.Context(), wrong.options)
			equal(w, "field", asError[*client.ConfigError](w, err).Field, wrong.field)
		}
		_, err := desk.CallGroup(w.Context(), fire, client.CallOptions{Users: one})
		equal(w, "field", asError[*client.ConfigError](w, err).Field, "Users")
	})
}
