package sipcall

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// answerMode brings the server to the answer mode that the user wants, which is in the agent's Config.
type answerMode struct {
	published bool // the last PUBLISH said manual
	changes   []*answerModeChange
}

// answerModeChange is a request that waits for the server to take the settings.
type answerModeChange struct {
	manual bool
	done   func(error)
	limit  *loop.Timer
}

// ManualAnswer returns the user's answer mode setting.
func (a *Agent) ManualAnswer() bool { return a.cfg.ManualAnswer }

// SetManualAnswer changes the answer mode at once, and publishes it (TS 24.281 7.2.3). done is called once. If the
// server refuses, the mode goes back to what the server has. After a time-out it stays, and is published when the
// agent is online again.
func (a *Agent) SetManualAnswer(manual bool, done func(error)) {
	ignoreIfNil(&done)
	a.cfg.ManualAnswer = manual
	m := &a.answerMode
	change := &answerModeChange{manual: manual, done: done}
	change.limit = a.loop.After(2*responseTimeout, func() { m.settle(change, ErrTimeout) })
	m.changes = append(m.changes, change)
	a.publishAnswerMode()
}

// publishAnswerMode is called again after each PUBLISH of the settings, and on coming online.
func (a *Agent) publishAnswerMode() {
	z := &a.authorisation
	if a.cfg.Register && (!a.online || z.request != nil) {
		return
	}
	previous := a.answerMode.published
	serverKeepsSettings := z.etag != ""
	if previous == a.cfg.ManualAnswer || !serverKeepsSettings {
		a.settleAnswerMode(errors.New("a later change has replaced it"))
		return
	}
	refresh := z.refresh
	refreshWasDue := refresh.Running()
	body := []message.Part{infoPart(xmlbody.Info{RequestURI: a.cfg.User, ClientID: a.cfg.ClientID}), a.settingsPart()}
	z.send(maxExpires, body, func(res *message.Message, err error) {
		refusal := failure(res, err)
		if !refusesSettings(refusal) {
			z.onAnswer(res, err)
			return
		}
		// The server keeps the earlier settings and the authorisation (RFC 3903 6), so the agent stays online.
		z.request = nil
		if refreshWasDue {
			refresh.Set(refresh.Due())
		}
		a.answerMode.published = previous
		a.cfg.ManualAnswer = previous
		a.settleAnswerMode(refusal)
		z.publishIfChanged()
	})
}

// refusesSettings tells a refusal of the settings from the failures that a new authorisation may mend: no answer, and
// a lost binding, entity tag or key (TS 24.281 7.3.4).
func refusesSettings(err error) bool {
	lostKey := warningOf(err) == 139 || warningOf(err) == 140
	return slices.Contains([]int{400, 403, 415, 488, 603}, statusOf(err)) && !lostKey
}

// settleAnswerMode ends each change. One that has asked for the other mode than the present one fails.
func (a *Agent) settleAnswerMode(cause error) {
	m := &a.answerMode
	for _, change := range slices.Clone(m.changes) {
		if change.manual == a.cfg.ManualAnswer {
			m.settle(change, nil)
		} else {
			m.settle(change, cause)
		}
	}
}

func (m *answerMode) settle(change *answerModeChange, err error) {
	if !slices.Contains(m.changes, change) {
		return
	}
	m.changes = without(m.changes, []*answerModeChange{change})
	change.limit.Stop()
	if err != nil {
		err = fmt.Errorf("publish the answer mode: %w", err)
	}
	change.done(err)
}

func (m *answerMode) close() {
	for len(m.changes) > 0 {
		m.settle(m.changes[0], ErrOffline)
	}
}

// settingsPart writes the settings for a PUBLISH, and notes what they say.
func (a *Agent) settingsPart() message.Part {
	z := &a.authorisation
	if a.profile.known {
		z.profileIndex = new(a.profile.Index)
	}
	a.answerMode.published = a.cfg.ManualAnswer
	settings := xmlbody.ClientSettings{
		ClientID: a.cfg.ClientID, AnswerMode: xmlbody.AnswerAutomatic, ProfileIndex: z.profileIndex, Multiplexing: xmlbody.False,
	}
	if a.cfg.ManualAnswer {
		settings.AnswerMode = xmlbody.AnswerManual
	}
	return message.Part{Type: xmlbody.ContentTypeSettings, Data: xmlbody.Settings{Clients: []xmlbody.ClientSettings{settings}}.Marshal()}
}

// WatchSettings returns a watch on the settings of each of the user's clients (TS 24.281 7.2.4).
func (a *Agent) WatchSettings(changed func([]xmlbody.ClientSettings)) *Watch {
	ignoreIfNil(&changed)
	return &Watch{
		agent: a, subject: "the user's settings", event: "poc-settings", accept: xmlbody.ContentTypeSettings,
		body: []message.Part{infoPart(xmlbody.Info{RequestURI: a.cfg.User})},
		take: func(body []byte) error {
			settings, err := xmlbody.ParseSettings(body)
			if err == nil {
				changed(settings.Clients)
			}
			return err
		},
	}
}
