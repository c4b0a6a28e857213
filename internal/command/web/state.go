package web

import (
	"cmp"
	"net/http"

	"github.com/mcvideo/mcvideo/client"
)

// serveState sends the newest view, the directory if it has changed, and the new rungs of the ladder. A slow page skips views.
func (c *Console) serveState(s socket, r *http.Request) error {
	ctx := s.CloseRead(r.Context())
	var changed <-chan struct{}
	stale := true
	lastRung := 0
	var sent *directory
	for {
		var message struct {
			View      *view          `json:"view,omitempty"`
			Directory *directoryView `json:"directory,omitempty"`
			Rungs     []rung         `json:"rungs,omitempty"`
		}
		if stale {
			changed = c.changed.next()
			message.View = c.view()
			if latest := c.directory.Load(); latest != sent {
				message.Directory = &latest.view
				sent = latest
			}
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
	since := c.board.latestID()
	state := c.client.State()
	directory := c.directory.Load().Directory
	v := &view{
		User: c.options.Client.User, Online: state.Online, Emergency: state.Emergency, Location: positionOf(c.options.Location),
		Calls: []callView{}, Tiles: []tileView{}, Profiles: []profileView{},
		OffNetwork: c.options.Client.OffNetwork != nil, NoServer: c.options.Client.Server == "",
	}
	for _, profile := range c.client.Profiles() {
		if !profile.Disabled {
			v.Profiles = append(v.Profiles, profileView{profile.Index, profile.Name, profile.InForce})
		}
	}
	for _, call := range state.Calls {
		p := call.Protection()
		v.Calls = append(v.Calls, callView{
			ID: call.ID(), Kind: call.Kind(), Group: call.Group(), Peer: call.Peer(), Stage: call.Stage(),
			Priority: call.Priority().String(), Participants: len(call.Participants()), Protected: protectionView{p.Media, p.Control, p.Signalling},
			Codecs: append([]client.Codec{}, call.Codecs()...), OffNetwork: call.OffNetwork(),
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
	b.groups.follow(state, directory)
	v.Groups = b.groups.views(state, directory)
	v.AlertGroup = b.groups.target()
	v.Selected = cmp.Or(state.SelectedGroup, v.AlertGroup)
	v.Offline = b.offline.Error
	v.OfflineReason = b.offline.Reason
	v.Login = b.login
	v.Missed = append([]missedView{}, b.missed.entries...)
	v.Alerts = b.otherAlerts(state.Alerts)
	v.StandDown = b.standDown
	v.OwnAlerts = ownAlerts(state, b.ownAlerts)
	for i := range v.OwnAlerts {
		b.nearby.describe(&v.OwnAlerts[i], state)
	}
	v.Notices = b.noticesIn(v, since)
	return v
}
