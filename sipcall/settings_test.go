package sipcall_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const pocSettingsType = "application/poc-settings+xml"

func withAToken(cfg *client.Config) { cfg.Token = "t0ken" }

// logsOnWith accepts the registration and an authorisation with that answer mode, which it grants for an hour.
func (p *peer) logsOnWith(mode string) {
	p.Helper()
	p.respond(p.want("REGISTER"), 200, "Expires: 600000")
	p.respond(p.publishesMode(mode), 200, "SIP-ETag: e1", "Expires: 20")
	p.acceptSubscription().tells("")
}

func (p *peer) publishesMode(mode string) *message.Message {
	p.Helper()
	publish := p.want("PUBLISH")
	equal(p, mode, strings.Contains(p.partOf(publish, pocSettingsType), "<answer-mode>"+mode+"<"), true)
	return publish
}

func (p *peer) setsManual(manual bool) <-chan error {
	return later(func() error { return p.client.SetManualAnswer(p.Context(), manual) })
}

func TestTS24281_7_2_3_PublishesTheSettingsAloneAndAnswersByThem(t *testing.T) {
	withPeer(t, edits(registering, withAToken, userProfile("4", "")), func(p *peer) {
		p.logsOnWith("automatic")
		p.check(<-p.setsManual(false)) // nothing has changed, so nothing is sent
		outcome := p.setsManual(true)
		publish := p.want("PUBLISH")
		equal(p, "Request-URI", publish.URI, "sip:mcvideo@example.org")
		p.hasHeaders(publish, "Event: poc-settings", "Expires: "+forever, "SIP-If-Match: e1", "P-Preferred-Service: "+icsi)
		p.hasInfo(publish, uriParam("mcvideo-request-uri", "sip:unit7@example.org"), stringParam("mcvideo-client-id", p.client.ClientID()))
		equal(p, "settings", p.partOf(publish, pocSettingsType), `<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="`+
			p.client.ClientID()+`"><am-settings><answer-mode>manual</answer-mode></am-settings>`+
			`<selected-user-profile-index xmlns="urn:3gpp:mcsSettings:1.0"><user-profile-index>4</user-profile-index></selected-user-profile-index>`+
			`<multiplex-support xmlns="urn:3gpp:mcsSettings:1.0">false</multiplex-support></entity></poc-settings>`)
		equal(p, "outcomes before the 200", len(outcome), 0)
		p.respond(publish, 200, "SIP-ETag: e2")
		p.check(<-outcome)
		p.send(groupInvite())
		equal(p, "answered by itself", event[client.IncomingCall](p).Auto, false)
	})
}

func TestTheLastOfTwoAnswerModesHolds(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.logsOnWith("automatic")
		first, second := p.setsManual(true), p.setsManual(false)
		p.respond(p.publishesMode("manual"), 200, "SIP-ETag: e2")
		publish := p.publishesMode("automatic")
		p.hasHeaders(publish, "SIP-If-Match: e2")
		p.respond(publish, 200, "SIP-ETag: e3")
		equal(p, "failed", []bool{<-first != nil, <-second != nil}, []bool{true, false})
	})
}

func TestARefusedAnswerModeIsTakenBackAndTheRefreshStillComes(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.logsOnWith("automatic")
		outcome := p.setsManual(true)
		p.respond(p.publishesMode("manual"), 403)
		refusal, _ := errors.AsType[*client.SIPError](<-outcome)
		state := p.client.State()
		equal(p, "status, online, manual", []any{refusal.Status, state.Online, state.ManualAnswer}, []any{403, true, false})
		p.wantSilence(time.Second)
		p.hasHeaders(p.publishesMode("automatic"), "SIP-If-Match: e1")
	})
}

func TestAnAnswerModeOutlastsAnOutage(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.logsOnWith("automatic")
		p.client.NetworkChanged()
		p.respond(p.want("REGISTER"), 503, "Retry-After: 60")
		equal(p, "timed out", errors.Is(<-p.setsManual(true), client.ErrTimeout), true)
		p.logsOnWith("manual")
	})
}

func TestTS24281_7_2_4_CachesTheSettingsOfEachClient(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		outcome := later(func() error { return p.client.WatchDevices(p.Context(), true) })
		n := p.acceptSubscription()
		equal(p, "Request-URI", n.subscribe.URI, "sip:mcvideo@example.org")
		p.hasHeaders(n.subscribe, "Event: poc-settings", "Accept: "+pocSettingsType, "Expires: "+forever, "P-Preferred-Service: "+icsi)
		p.hasInfo(n.subscribe, uriParam("mcvideo-request-uri", "sip:unit7@example.org"))
		n.notify("active;expires=20", message.Part{Type: pocSettingsType, Data: []byte(`<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings">` +
			`<entity id="` + p.client.ClientID() + `"><am-settings><answer-mode>automatic</answer-mode></am-settings></entity>` +
			`<entity id="urn:uuid:2"><am-settings><answer-mode>manual</answer-mode></am-settings>` +
			`<selected-user-profile-index><user-profile-index>2</user-profile-index></selected-user-profile-index></entity></poc-settings>`)})
		p.want("200")
		p.check(<-outcome)
		want := []client.Device{{ClientID: p.client.ClientID(), This: true, Profile: -1}, {ClientID: "urn:uuid:2", ManualAnswer: true, Profile: 2}}
		equal(p, "event", event[client.DevicesChanged](p).Devices, want)
		equal(p, "state", p.client.State().Devices, want)

		refresh := p.want("SUBSCRIBE")
		p.hasHeaders(refresh, "Call-ID: "+n.subscribe.CallID(), "Event: poc-settings", "Accept: "+pocSettingsType, "Expires: "+forever)
		p.respond(refresh, 200, "Expires: "+forever)
		p.check(p.client.WatchDevices(p.Context(), false))
		n.isEnded()
		equal(p, "state", p.client.State().Devices, nil)
	})
}
