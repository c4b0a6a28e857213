package client_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

const aliasNamespace = "urn:3gpp:ns:mcvideoPresInfoFA:1.0"

func listsAlias(alias string) string { return `functionalAliasID="` + alias + `"` }

// Departure: step 5 asks for Expires 0 whenever an alias is deactivated. A server then ends all of the user's aliases
// (20.2.2.2.3 step 13), so the client sends it only for the last, and otherwise leaves the alias off the list.
func TestTS24281_20_2_1_2_AliasesAreActivatedAndDeactivated(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u := w.user(unit7, wire.plugIn)
		check(w, u.ActivateAlias(w.Context(), driver, guard))
		w.has(w.lastRequest(&wire, "PUBLISH", aliasNamespace), toThePSI, forTheService, "Event: presence\r\n", "Expires: 4294967295\r\n",
			wrappedURI("mcvideo-request-uri", unit7), `entity="`+unit7+`"`, `<tuple id="`+u.ClientID()+`"`, listsAlias(driver), listsAlias(guard),
			"p-id-fa>", "!status=", "!expires=", "!take-over")
		equal(w, "holders", w.server.AliasHolders(driver), []string{unit7})
		expectDriver(u, client.AliasActivating)
		expectDriver(u, client.AliasActivated)

		check(w, u.DeactivateAlias(w.Context(), driver))
		w.has(w.lastRequest(&wire, "PUBLISH", aliasNamespace), "Expires: 4294967295\r\n", "!"+listsAlias(driver), listsAlias(guard))
		equal(w, "error", expectDriver(u, client.AliasDeactivated).Err, nil)
		equal(w, "aliases", u.State().Aliases, map[string]client.AliasState{guard: client.AliasActivated})

		check(w, u.DeactivateAlias(w.Context(), guard))
		w.has(w.lastRequest(&wire, "PUBLISH", aliasNamespace), "Expires: 0\r\n")
		settle(time.Second)
		equal(w, "holders", len(w.server.AliasHolders(driver))+len(w.server.AliasHolders(guard)), 0)
	})
}

func TestTS24281_20_2_1_1_TheSubscriptionComesBeforeTheChange(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u := w.user(unit7, wire.plugIn)
		equal(w, "subscriptions before any alias", len(wire.requests("SUBSCRIBE", "functional-alias")), 0)
		check(w, u.ActivateAlias(w.Context(), driver))
		first := wire.having(client.ProtocolSIP, aliasNamespace)[0]
		w.has(string(first.Data), "NOTIFY sip:")
	})
}

func TestTS24281_20_2_1_2_ATakeOverIsAskedForOnlyOnceItIsPossible(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		early, relief := w.user(unit9, as(driver)), w.user(unit7, wire.plugIn)
		check(w, relief.TakeOverAlias(w.Context(), driver))
		published := wire.requests("PUBLISH", aliasNamespace)
		equal(w, "PUBLISH requests", len(published), 2)
		w.has(published[0], "!take-over")
		w.has(published[1], "take-over>true<")
		isError(w, expectDriver(early, client.AliasDeactivated).Err, client.ErrAliasInactive)
		equal(w, "the alias in use", early.State().Alias, "")

		isError(w, early.ActivateAlias(w.Context(), driver), client.ErrAliasTaken)
		isError(w, expectDriver(early, client.AliasTakeOverPossible).Err, client.ErrAliasTaken)
		check(w, relief.DeactivateAlias(w.Context(), driver))
		early.NetworkChanged()
		settle(time.Minute)
		equal(w, "holders, after an alias that was lost has become free", len(w.server.AliasHolders(driver)), 0)
	})
}

func TestTS24281_20_2_1_2_AnAliasIsRenewedBeforeItExpires(t *testing.T) {
	inWorld(t, clienttest.Options{Aliases: []clienttest.Alias{{ID: driver, Lifetime: 2 * time.Minute}}}, func(w *world) {
		u := w.user(unit7, as(driver))
		settle(7 * time.Minute)
		equal(w, "holders", w.server.AliasHolders(driver), []string{unit7})
		expectNo(u, func(e client.AliasChanged) bool { return e.State == client.AliasDeactivated })
	})
}

func TestARefusedAliasIsGivenUpAndCostsNoOther(t *testing.T) {
	rules := []clienttest.Alias{{ID: driver}, {ID: guard, Users: []string{unit9}}}
	inWorld(t, clienttest.Options{Aliases: rules}, func(w *world) {
		var wire tape
		u := w.user(unit7, wire.plugIn)
		isError(w, u.ActivateAlias(w.Context(), driver, guard), client.ErrAliasInactive)
		equal(w, "aliases", u.State().Aliases, map[string]client.AliasState{driver: client.AliasActivated})
		isError(w, u.UseAlias(guard), client.ErrAliasInactive)
		check(w, u.ActivateAlias(w.Context(), driver))
		w.has(w.lastRequest(&wire, "PUBLISH", aliasNamespace), "!"+listsAlias(guard))
	})
	inWorld(t, denyingTo(unit7, clienttest.Denials{Aliases: true}), func(w *world) {
		u := w.user(unit7)
		w.isForbidden(u.ActivateAlias(w.Context(), driver), 0)
		w.isForbidden(expectDriver(u, client.AliasDeactivated).Err, 0)
	})
	inWorld(t, denyingTo(unit7, clienttest.Denials{AliasTakeOver: true}), func(w *world) {
		w.user(unit9, as(driver))
		if err := w.user(unit7).TakeOverAlias(w.Context(), driver); err == nil {
			w.Error("a forbidden take-over has succeeded")
		}
		equal(w, "holders", w.server.AliasHolders(driver), []string{unit9})
	})
}

func TestAnUnansweredActivationTimesOutAndStaysWanted(t *testing.T) {
	inWorld(t, denyingTo(unit7, clienttest.Denials{Aliases: true, Silently: true}), func(w *world) {
		u := w.user(unit7)
		isError(w, u.ActivateAlias(w.Context(), driver), client.ErrTimeout)
		equal(w, "aliases", u.State().Aliases, map[string]client.AliasState{driver: client.AliasActivating})
		check(w, w.server.SetUser(clienttest.User{ID: unit7}))
		expectDriver(u, client.AliasActivated)
	})
}

func TestAnAliasAndItsBindingOutliveARestartOfTheServer(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u := w.user(unit7, as(driver), inGroups(fire), wire.plugIn)
		check(w, u.BindAlias(w.Context(), driver, fire))
		check(w, w.server.Restart())
		u.NetworkChanged()
		settle(time.Minute)
		equal(w, "holders", w.server.AliasHolders(driver), []string{unit7})
		equal(w, "the alias in use", u.State().Alias, driver)
		equal(w, "bindings sent", len(wire.requests("MESSAGE", "binding-fa-uri")), 2)
		expectNo(u, func(e client.AliasChanged) bool { return e.State == client.AliasDeactivated })
		expectNo[client.Problem](u)
	})
}

func TestAnAliasThatIsDeactivatedInAnOutageEndsAfterIt(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		u := w.user(unit7, as(driver, guard))
		heal := w.cutOff(u)
		isError(w, u.DeactivateAlias(w.Context(), driver), client.ErrTimeout)
		equal(w, "the alias in use", u.State().Alias, "")
		heal()
		expectDriver(u, client.AliasDeactivated)
		settle(time.Second)
		equal(w, "holders", [2]int{len(w.server.AliasHolders(driver)), len(w.server.AliasHolders(guard))}, [2]int{0, 1})
	})
}

func TestTS24281_20_2_1_3_TheStatusIsFollowedAndAnothersIsFetched(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var own, asking tape
		u, desk := w.user(unit7, as(driver), own.plugIn), w.user(dispatch, asking.plugIn)
		request := []string{toThePSI, forTheService, "Event: presence\r\n", "Accept: application/pidf+xml\r\n", wrappedURI("mcvideo-request-uri", unit7)}
		const kind = "<anyExt><request-type>functional-alias-status-determination</request-type>"
		w.has(w.lastRequest(&own, "SUBSCRIBE", kind), append(request, "Expires: 4294967295\r\n")...)

		equal(w, "aliases", must(desk.AliasesOf(w.Context(), unit7))(w), []string{driver})
		w.has(w.lastRequest(&asking, "SUBSCRIBE", kind), append(request, "Expires: 0\r\n")...)

		check(w, w.server.DeactivateAlias(unit7, driver))
		isError(w, expectDriver(u, client.AliasDeactivated).Err, client.ErrAliasInactive)
		equal(w, "aliases", len(must(desk.AliasesOf(w.Context(), unit7))(w)), 0)
	})
}

func TestAQueryOfAliasesIsRefusedOrTimesOut(t *testing.T) {
	inWorld(t, denyingTo(dispatch, clienttest.Denials{AliasQuery: true}), func(w *world) {
		w.user(unit7)
		desk := w.user(dispatch)
		_, err := desk.AliasesOf(w.Context(), unit7)
		w.isForbidden(err, 0)
		check(w, w.server.SetUser(clienttest.User{ID: dispatch, Deny: clienttest.Denials{AliasQuery: true, Silently: true}}))
		_, err = desk.AliasesOf(w.Context(), unit7)
		isError(w, err, client.ErrTimeout)
	})
}

func TestTS24281_20_4_2_1_2_And_20_4_2_1_3_AnAliasIsBoundAndUnbound(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u := w.user(unit7, as(guard, driver), inGroups(fire, rescue), wire.plugIn)
		desk := w.user(dispatch, inGroups(fire), func(cfg *client.Config) { cfg.WatchParticipants = true })
		isError(w, u.BindAlias(w.Context(), "sip:idle@example.org", fire), client.ErrAliasInactive)
		check(w, u.BindAlias(w.Context(), driver, fire, rescue))
		common := []string{toThePSI, forTheService, toMCVideo, "<request-type>fa-group-binding-req<", u.ClientID(),
			wrappedURI("functional-alias-URI", guard), `<entry uri="` + fire + `"/>`}
		w.has(w.lastRequest(&wire, "MESSAGE"), append(common, "<binding-ind>true<", "<binding-fa-uri>"+driver+"<", `<entry uri="`+rescue+`"/>`)...)
		w.isForbidden(u.BindAlias(w.Context(), guard, fire), 178)

		must(u.CallGroup(w.Context(), fire, client.CallOptions{}))(w)
		equal(w, "the caller's alias", expect[client.IncomingCall](desk).Call.CallerAlias(), driver)
		expect(desk, func(e client.ParticipantsChanged) bool { return e.Aliases[unit7] == driver })

		check(w, u.UnbindAlias(w.Context(), driver, fire))
		w.has(w.lastRequest(&wire, "MESSAGE"), append(common, "<binding-ind>false<", "<unbinding-fa-uri>"+driver+"<", "!<binding-fa-uri>")...)
		check(w, u.BindAlias(w.Context(), guard, fire))
	})
}

func TestTS24281_20_4_2_1_2_ABindingNeedsThePermission(t *testing.T) {
	inWorld(t, denyingTo(unit7, clienttest.Denials{AliasBinding: true}), func(w *world) {
		barred := w.user(unit9, as(guard), func(cfg *client.Config) { cfg.Documents.Profile = profile() })
		equal(w, "permission", missingPermission(w, barred.BindAlias(w.Context(), guard, fire)), "allow-functional-alias-binding-with-group")
		equal(w, "permission", missingPermission(w, barred.UnbindAlias(w.Context(), guard, fire)), "allow-functional-alias-binding-with-group")

		u := w.user(unit7, as(driver))
		w.isForbidden(u.BindAlias(w.Context(), driver, fire), 176)
		check(w, w.server.SetUser(clienttest.User{ID: unit7, Deny: clienttest.Denials{AliasBinding: true, Silently: true}}))
		isError(w, u.BindAlias(w.Context(), driver, fire), client.ErrTimeout)
	})
}

func TestTS24281_9_2_1_2_1_1_And_9_2_2_2_1_1_ACallHasOnlyAnActiveAlias(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u, desk := w.user(unit7, as(driver), inGroups(rescue), wire.plugIn), w.user(dispatch, inGroups(rescue))
		u.join(fire, client.CallOptions{})
		w.has(w.lastRequest(&wire, "INVITE"), "<anyExt>"+wrappedURI("functional-alias-URI", driver))
		call := must(u.CallGroup(w.Context(), rescue, client.CallOptions{}))(w)
		equal(w, "the caller's alias", expect[client.IncomingCall](desk).Call.CallerAlias(), driver)
		check(w, call.Hangup(w.Context()))

		check(w, w.server.DeactivateAlias(unit7, driver))
		expectDriver(u, client.AliasDeactivated)
		must(u.CallGroup(w.Context(), rescue, client.CallOptions{}))(w)
		w.has(w.lastRequest(&wire, "INVITE"), "!"+driver)
	})
}

func TestTS24581_9_2_4_And_9_2_13_ATransmissionHasItsSendersAlias(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u, desk := w.user(unit7, as(driver), wire.plugIn), w.user(dispatch)
		desk.join(fire, client.CallOptions{})
		must(u.join(fire, client.CallOptions{}).Transmit(w.Context()))(w)
		field := string([]byte{21, byte(len(driver))}) + driver
		request := wire.having(client.ProtocolControl, "MCV0", field)
		if len(request) != 1 || request[0].Data[0]&0x1f != tcmsg.TransmissionRequest.Subtype() {
			w.Errorf("%d messages have the field, want one Transmission Request", len(request))
		}
		equal(w, "the stream's alias", expect[client.StreamAvailable](desk).Stream.Alias(), driver)
	})
}

// No step of the text has a server pass an alert's alias on, but servers do.
func TestTS24281_11_2_1_1_And_11_2_1_2_AnAlertHasTheAlias(t *testing.T) {
	inLenientWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u, desk := w.user(unit7, as(driver), wire.plugIn), w.user(dispatch, inGroups(fire))
		check(w, u.RaiseAlert(w.Context(), fire))
		w.has(w.lastRequest(&wire, "MESSAGE"), wrappedURI("functional-alias-URI", driver))
		equal(w, "alias", expect[client.AlertRaised](desk).Alias, driver)
		equal(w, "the listed alias", desk.State().Alerts[0].Alias, driver)
		check(w, u.CancelAlert(w.Context(), fire))
		w.has(w.lastRequest(&wire, "MESSAGE"), "<mcvideoBoolean>false", wrappedURI("functional-alias-URI", driver))
	})
}

func TestAnAlertDoesNotWaitForAnAlias(t *testing.T) {
	inWorld(t, denyingTo(unit7, clienttest.Denials{Aliases: true, Silently: true}), func(w *world) {
		var wire tape
		u := w.user(unit7, as(driver), wire.plugIn)
		w.alertWithin(u, time.Second)
		w.has(w.lastRequest(&wire, "MESSAGE"), "!"+driver)
	})
}

func TestTS24281_10_2_2_2_1_ACallToAnAliasFollowsThe300(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u, desk := w.user(unit7, as(driver)), w.user(dispatch, as(guard), wire.plugIn)
		call := must(desk.CallAlias(w.Context(), driver, client.CallOptions{}))(w)
		w.has(w.lastRequest(&wire, "INVITE", `<entry uri="`+driver+`"/>`), "<call-to-functional-alias-ind>true<", "!called-functional-alias-URI")
		w.has(w.lastRequest(&wire, "INVITE"), toThePSI, `<entry uri="`+unit7+`"/>`, "!call-to-functional-alias-ind",
			wrappedURI("called-functional-alias-URI", driver), wrappedURI("functional-alias-URI", guard))
		equal(w, "peer and alias", [2]string{call.Peer(), call.CalledAlias()}, [2]string{unit7, driver})
		in := expect[client.IncomingCall](u).Call
		equal(w, "aliases", [2]string{in.CallerAlias(), in.CalledAlias()}, [2]string{guard, driver})
		startFeed(w, call, u).carry(2)

		_, err := desk.CallAlias(w.Context(), "sip:nobody@example.org", client.CallOptions{})
		w.isForbidden(err, 145)
	})
}

func TestAnAliasThatIsBarredFromACallDoesNotCostAnEmergency(t *testing.T) {
	rules := []clienttest.Alias{{ID: guard}, {ID: driver, Calls: []string{"sip:signaller@example.org"}}}
	inWorld(t, clienttest.Options{Aliases: rules}, func(w *world) {
		u, desk := w.user(unit7, as(driver)), w.user(dispatch, as(guard))
		_, err := u.CallAlias(w.Context(), guard, client.CallOptions{})
		w.isForbidden(err, 171)

		call := must(u.CallAlias(w.Context(), guard, client.CallOptions{Alert: true}))(w)
		equal(w, "priority", call.Priority(), client.Emergency)
		equal(w, "who has raised the alert", expect[client.AlertRaised](desk).User, unit7)
		expectAlert(u, client.AlertConfirmed)
	})
}

func TestTS24281_4_8_AliasesAreHiddenAndAHoldersCallIsProtected(t *testing.T) {
	inSecureWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		u, desk := w.user(unit7, as(driver)), w.user(dispatch, wire.plugIn)
		check(w, u.ActivateAlias(w.Context(), driver))
		check(w, desk.ActivateAlias(w.Context(), guard))
		check(w, desk.UseAlias(guard))
		call := must(desk.CallAlias(w.Context(), driver, client.CallOptions{}))(w)
		equal(w, "protection", call.Protection(), everything())
		equal(w, "the caller's alias", expect[client.IncomingCall](u).Call.CallerAlias(), guard)
		startFeed(w, call, u).carry(2)
		equal(w, "messages that show an alias", len(wire.having(client.ProtocolSIP, guard))+len(wire.having(client.ProtocolSIP, driver)), 0)
	})
}

func TestWrongAliasesAreNamed(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		u := w.user(unit7)
		_, toGroup := u.Place(client.GroupCall, fire, client.CallOptions{ToAlias: true})
		cfg := w.server.Config(unit9)
		cfg.Aliases = []string{"driver"}
		_, configured := client.New(cfg)
		for want, err := range map[string]error{
			"alias: want at least one": u.ActivateAlias(w.Context()),
			"alias: want a sip:":       u.UseAlias("driver"),
			"group: want at least one": u.BindAlias(w.Context(), driver),
			"ToAlias: want a private":  toGroup,
			"Aliases: want a sip:":     configured,
		} {
			if got := asError[*client.ConfigError](w, err).Error(); !strings.HasPrefix(got, want) {
				w.Errorf("got %q, want %q", got, want)
			}
		}
	})
}
