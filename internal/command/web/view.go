package web

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// The states of TS 24.281 annex G that the console acts on.
const (
	idle                = 1
	inProgress          = 2
	cancelPending       = 3
	alertConfirmPending = 2
	alertInitiated      = 3
	alertCancelPending  = 4
)

// view is all that a page shows but the video and the ladder. page/types.js has the same types.
type view struct {
	User       string         `json:"user"`
	Online     bool           `json:"online"`
	Offline    string         `json:"offline"`
	Emergency  bool           `json:"emergency"`
	Location   *position      `json:"location"`
	Selected   string         `json:"selected"`
	AlertGroup string         `json:"alertGroup"`
	Groups     []groupView    `json:"groups"`
	Calls      []callView     `json:"calls"`
	Tiles      []tileView     `json:"tiles"`
	Sender     *senderView    `json:"sender"`
	Alerts     []alertView    `json:"alerts"`
	OwnAlerts  []ownAlertView `json:"ownAlerts"`
	StandDown  *standDownView `json:"standDown"`
	Notices    []noticeView   `json:"notices"`
}

type position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
	// These are left out if they are not known.
	Accuracy float64   `json:"accuracy,omitzero"`
	Altitude *float64  `json:"altitude,omitzero"`
	Time     time.Time `json:"time,omitzero"`
}

func positionOf(l *client.Location) *position {
	if l == nil {
		return nil
	}
	p := &position{Latitude: l.Latitude, Longitude: l.Longitude, Accuracy: l.Accuracy, Time: l.Time.UTC()}
	if l.HasAltitude {
		p.Altitude = new(l.Altitude)
	}
	return p
}

type groupView struct {
	ID         string `json:"id"`
	Affiliated bool   `json:"affiliated"`
	Priority   string `json:"priority"`
}

type callView struct {
	ID           int              `json:"id"`
	Kind         client.CallKind  `json:"kind"`
	Group        string           `json:"group"`
	Peer         string           `json:"peer"`
	Stage        client.CallStage `json:"stage"`
	Priority     string           `json:"priority"`
	Participants int              `json:"participants"`
	Protected    protectionView   `json:"protected"`
}

type protectionView struct {
	Media      bool `json:"media"`
	Control    bool `json:"control"`
	Signalling bool `json:"signalling"`
}

type tileView struct {
	ID    int                   `json:"id"`
	Call  int                   `json:"call"`
	User  string                `json:"user"`
	Own   bool                  `json:"own"`
	State client.ReceptionState `json:"state"`
	Error string                `json:"error"`
}

type senderView struct {
	Call      int                      `json:"call"`
	Source    string                   `json:"source"`
	State     client.TransmissionState `json:"state"`
	Position  int                      `json:"position"`
	KeyFrames int                      `json:"keyFrames"` // how many have been asked for
	BitRate   int                      `json:"bitRate"`
}

type alertView struct {
	User     string    `json:"user"`
	Group    string    `json:"group"`
	Org      string    `json:"org"`
	Location *position `json:"location"`
	Time     time.Time `json:"time"`
	Peer     string    `json:"peer"`
	// Cancelling and Error say that our cancellation has no answer yet, or why it failed.
	Cancelling bool   `json:"cancelling"`
	Error      string `json:"error"`
}

type standDownView struct {
	Pending bool   `json:"pending"`
	Error   string `json:"error"`
}

type ownAlertView struct {
	Target  string            `json:"target"`
	State   client.AlertState `json:"state"`
	Attempt int               `json:"attempt"`
	Error   string            `json:"error"`
}

type noticeView struct {
	ID   int       `json:"id"`
	Text string    `json:"text"`
	Time time.Time `json:"time"`
}

// serveState sends the newest view and the new rungs of the ladder. A slow page skips views.
func (c *Console) serveState(s socket, r *http.Request) error {
	ctx := s.CloseRead(r.Context())
	var changed <-chan struct{}
	stale := true
	lastRung := 0
	for {
		var message struct {
			View  *view  `json:"view,omitempty"`
			Rungs []rung `json:"rungs,omitempty"`
		}
		if stale {
			changed = c.changed.next()
			message.View = c.view()
		}
		traced := c.ladder.grown.next()
		message.Rungs, lastRung = c.ladder.since(lastRung)
		if err := s.sendJSON(ctx, message); err != nil {
			return err
		}
		select {
		case <-changed:
			stale = true
		case <-traced:
			stale = false
		case <-ctx.Done():
			return nil
		}
	}
}

func (c *Console) view() *view {
	state := c.client.State()
	v := &view{
		User: c.options.Client.User, Online: state.Online, Emergency: state.Emergency, Location: positionOf(c.options.Location),
		Groups: c.groups(state), Selected: cmp.Or(state.SelectedGroup, c.alertGroup(state)), AlertGroup: c.alertGroup(state),
		Calls: []callView{}, Tiles: []tileView{},
	}
	for _, call := range state.Calls {
		p := call.Protection()
		v.Calls = append(v.Calls, callView{
			ID: call.ID(), Kind: call.Kind(), Group: call.Group(), Peer: call.Peer(), Stage: call.Stage(),
			Priority: call.Priority().String(), Participants: len(call.Participants()), Protected: protectionView{p.Media, p.Control, p.Signalling},
		})
	}

	b := &c.board
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, t := range b.tiles {
		v.Tiles = append(v.Tiles, t.tileView)
	}
	if b.sender != nil {
		v.Sender = new(b.sender.senderView)
	}
	v.Offline = b.offline
	v.Alerts = b.otherAlerts(state.Alerts)
	v.StandDown = b.standDown
	v.OwnAlerts = ownAlerts(state, b.ownAlerts)
	v.Notices = append([]noticeView{}, b.notices...)
	return v
}

// groupIDs lists every group that the user has to do with, those of the configuration first.
func (c *Console) groupIDs(state client.State) (ids []string) {
	others := slices.Concat(state.Affiliated, slices.Collect(maps.Keys(state.Groups)), []string{state.SelectedGroup, state.AlertGroup})
	for _, call := range state.Calls {
		others = append(others, call.Group())
	}
	slices.Sort(others)
	for _, id := range slices.Concat(c.options.Client.Groups, others) {
		if id != "" && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// alertGroup is where an alert goes. There is one as long as any group is known.
func (c *Console) alertGroup(state client.State) string {
	return cmp.Or(state.AlertGroup, cmp.Or(c.groupIDs(state)...))
}

func (c *Console) groups(state client.State) []groupView {
	groups := []groupView{}
	for _, id := range c.groupIDs(state) {
		priority := client.Normal
		switch g := state.Groups[id]; {
		case g.MVEG == inProgress || g.MVEG == cancelPending:
			priority = client.Emergency
		case g.MVIG == inProgress || g.MVIG == cancelPending:
			priority = client.ImminentPeril
		}
		groups = append(groups, groupView{id, slices.Contains(state.Affiliated, id), priority.String()})
	}
	return groups
}
