package simulated

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// device is a client of a user that has published its settings.
type device struct {
	settings xmlbody.ClientSettings
	publication
}

// onSettings creates, refreshes, modifies or removes the settings of one of the user's clients (TS 24.281 7.3.3
// to 7.3.5).
func (u *user) onSettings(r *request) *refusal {
	etag, lifetime := r.Get("SIP-If-Match"), r.expires(defaultExpires)
	d := u.findDevice(func(d *device) bool { return d.etag == etag })
	if etag != "" && d == nil {
		return refuse(412)
	}
	res := r.tx.Response(200)
	res.Add("Expires", seconds(lifetime))
	if lifetime == 0 {
		r.tx.Respond(res)
		u.removeDevice(cmp.Or(d, u.deviceOf(u.clientID)))
		return nil
	}
	isRefresh := d != nil && len(r.Body) == 0
	if !isRefresh {
		settings, refused := u.takeSettings(r)
		if refused != nil {
			return refused
		}
		d = u.storeSettings(d, settings)
	}
	d.etag = message.NewID()
	d.expiry.Reset(lifetime)
	u.loggedIn = true
	res.Add("SIP-ETag", d.etag)
	if r.info.AccessToken != "" && len(u.devices) > 1 {
		u.setBody(res, infoPart(xmlbody.Info{MultipleDevices: yes})) // 7.3.3, step 9
	}
	r.tx.Respond(res)
	return nil
}

func (u *user) findDevice(matches func(*device) bool) *device {
	if i := slices.IndexFunc(u.devices, matches); i >= 0 {
		return u.devices[i]
	}
	return nil
}

func (u *user) deviceOf(clientID string) *device {
	return u.findDevice(func(d *device) bool { return d.settings.ClientID == clientID })
}

// takeSettings authorises the user and returns what its client has set (TS 24.281 7.3.3, 7.3.4).
func (u *user) takeSettings(r *request) (client xmlbody.ClientSettings, refused *refusal) {
	settings, err := xmlbody.ParseSettings(r.others[xmlbody.ContentTypeSettings])
	if err != nil {
		return client, malformed("Bad poc-settings")
	}
	if u.server.cfg.Strict && r.info.AccessToken == "" {
		if u.checkAuthorised() != nil || !message.SameURI(r.info.RequestURI, u.id) {
			return client, &refusal{status: 404, cause: "the MCVideo ID is not bound to the sender"}
		}
	}
	for _, client = range settings.Clients {
		u.clientID = cmp.Or(u.clientID, client.ClientID)
	}
	client.ClientID = cmp.Or(r.info.ClientID, client.ClientID, u.clientID)
	if d := u.deviceOf(client.ClientID); d != nil && d.settings.AnswerMode != client.AnswerMode && u.account().Deny.Settings {
		return client, u.denied(&refusal{status: 403, cause: "the user may not change its answer mode"})
	}
	if r.info.AccessToken != "" || !u.authorised {
		if refused := u.authorise(r); refused != nil {
			return client, refused
		}
	}
	if len(u.devices) > 0 && r.Get("SIP-If-Match") == "" { // a client has started afresh
		u.server.loop.Post(u.sendLocationConfig)
	}
	if r.info.AccessToken != "" && r.Get("SIP-If-Match") == "" {
		clear(u.location.areas) // such a client knows nothing of the areas that it is in
	}
	u.server.loop.Post(u.affiliateByProfile) // after the 200
	if r.Get("SIP-If-Match") == "" {
		u.server.loop.Post(u.joinUserRegroups)
	}
	return client, nil
}

// storeSettings keeps a client's settings, in its record d if that is known, and returns the record.
func (u *user) storeSettings(d *device, settings xmlbody.ClientSettings) *device {
	d = cmp.Or(d, u.deviceOf(settings.ClientID))
	if d == nil {
		d = &device{}
		d.expiry = u.server.loop.Timer(func() { u.removeDevice(d) })
		u.devices = append(u.devices, d)
	}
	d.settings = settings
	if len(u.devices) > maxDevices {
		u.removeDevice(u.devices[0])
	}
	u.manualAnswer = settings.AnswerMode == xmlbody.AnswerManual
	u.server.loop.Post(u.notifyOfSettings) // after the 200
	return d
}

// removeDevice drops a client's settings. The user's authorisation goes with the last (TS 24.281 7.3.5). The
// record may be nil.
func (u *user) removeDevice(d *device) {
	if d != nil {
		d.expiry.Stop()
		u.devices = without(u.devices, d)
		u.notifyOfSettings()
	}
	if len(u.devices) == 0 {
		u.authorised = false
		return
	}
	u.manualAnswer = u.devices[len(u.devices)-1].settings.AnswerMode == xmlbody.AnswerManual
}

// followSettings admits a subscription to the settings of the user's own clients (TS 24.281 7.3.6.1).
func (sub *subscription) followSettings(r *request) *refusal {
	u := sub.user
	switch {
	case u.namesAnother(r):
		return &refusal{status: 403, cause: "the request is about another user's settings"}
	case u.account().Deny.Settings:
		return u.denied(&refusal{status: 403, cause: "the user may not see its clients' settings"})
	}
	return nil
}

func (u *user) notifyOfSettings() {
	for _, sub := range slices.Clone(u.subscriptions) {
		if sub.event == settingsEvent {
			sub.notify()
		}
	}
}

// setSettings writes the body of a NOTIFY. A client that has selected no profile is given the index of the one
// that is active for it (TS 24.281 7.3.6.2).
func (sub *subscription) setSettings(m *message.Message) {
	u := sub.user
	profile, hasProfile := u.profile()
	var all xmlbody.Settings
	for _, d := range u.devices {
		client := d.settings
		if client.ProfileIndex == nil && hasProfile {
			client.ProfileIndex = new(uint8(profile.Index))
		}
		all.Clients = append(all.Clients, client)
	}
	u.setBody(m, message.Part{Type: xmlbody.ContentTypeSettings, Data: all.Marshal()})
}

// checkSettings refuses, on a strict server, a call to a user who has published no settings (TS 24.281 9.2.1.3.2,
// 10.2.2.3.2).
func (u *user) checkSettings() *refusal {
	if u.server.cfg.Strict && len(u.devices) == 0 {
		return noSettings()
	}
	return nil
}

func noSettings() *refusal {
	return &refusal{status: 480, warning: "146 T-PF unable to determine the service settings for the called user"}
}

// answerMode is the Answer-Mode that the user's settings ask for.
func (u *user) answerMode() string {
	if u.manualAnswer {
		return "Manual"
	}
	return "Auto"
}
