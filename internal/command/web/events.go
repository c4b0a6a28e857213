package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// onEvent waits for no page: it notes the event, and each page catches up at its own pace.
func (c *Console) onEvent(event client.Event) {
	c.update(func(b *board) {
		b.noteCall(event)
		c.noteMedia(b, event)
		switch e := event.(type) {
		case client.StatusChanged:
			b.offline = errorText(e.Err)
		case client.AlertRaised:
			b.raiseAlert(e)
		case client.AlertCancelled:
			b.cancelAlert(e.User, e.Group)
		case client.AlertChanged:
			b.followOwnAlert(e)
		case client.AffiliationRefused:
			b.notify(fmt.Sprintf("Not affiliated to %s: %v", strings.Join(e.Groups, ", "), e.Err))
		case client.Problem:
			b.notify(e.Err.Error())
		}
	})
	if next := c.options.Client.OnEvent; next != nil {
		next(event)
	}
}

func (b *board) noteCall(event client.Event) {
	switch e := event.(type) {
	case client.CallEnded:
		b.tiles = slices.DeleteFunc(b.tiles, func(t *tile) bool { return t.Call == e.Call.ID() })
		if other := cmp.Or(e.Call.Group(), e.Call.Peer()); e.Err != nil {
			b.notify(fmt.Sprintf("The call with %s ended: %v", other, e.Err))
		} else if e.Reason == client.EndCancelled {
			b.notify("Missed call from " + other)
		}
	case client.PriorityRefused:
		b.notify("The call's priority was not changed: " + errorText(e.Err))
	case client.ServerWarning:
		b.notify(fmt.Sprintf("The server warns: %d %s", e.Code, e.Text))
	}
}

func (c *Console) noteMedia(b *board, event client.Event) {
	switch e := event.(type) {
	case client.StreamAvailable:
		view := tileView{ID: b.nextID(), Call: e.Call.ID(), User: e.Stream.User()}
		b.tiles = append(b.tiles, &tile{tileView: view, stream: e.Stream})
	case client.StreamEnded:
		b.tiles = slices.DeleteFunc(b.tiles, func(t *tile) bool { return t.stream == e.Stream })
	case client.ReceptionChanged:
		i := slices.IndexFunc(b.tiles, func(t *tile) bool { return t.stream == e.Reception.Stream() })
		if i < 0 {
			return
		}
		t := b.tiles[i]
		t.State, t.Error = e.State, errorText(e.Err)
		if e.State != client.ReceptionGranted {
			t.feed = nil
		} else if t.feed == nil {
			f := &feed{wantKey: e.Reception.RequestKeyFrame}
			t.feed = f
			c.readers.Go(func() { relay(e.Reception, f) })
		}
	case client.TransmissionChanged:
		if s := b.senderOf(e.Transmission); s != nil {
			s.State, s.Position = e.State, e.Position
		}
		if e.Err != nil {
			b.notify("Not sending: " + e.Err.Error())
		}
	case client.KeyFrameWanted:
		if s := b.senderOf(e.Transmission); s != nil {
			s.KeyFrames++
		}
	case client.BitRateChanged:
		if s := b.senderOf(e.Transmission); s != nil {
			s.BitRate = e.BitsPerSecond
		}
	}
}

func (b *board) senderOf(t *client.Transmission) *sender {
	if b.sender != nil && b.sender.transmission == t {
		return b.sender
	}
	return nil
}

// relay runs until the reception ends, which closing the client brings about.
func relay(reception *client.Reception, f *feed) {
	defer f.close()
	for {
		frame, err := reception.ReadFrame(context.Background())
		if err != nil {
			return
		}
		if frame.Codec.IsVideo() {
			f.add(frame)
		}
	}
}
