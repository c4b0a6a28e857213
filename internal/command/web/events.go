package web

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// onEvent waits for no page: it notes the event, and each page catches up at its own pace.
func (c *Console) onEvent(from client.Event) {
	c.lost = errors.Join(c.lost, event.LostAlert(from, &c.options.Client))
	r := event.Translate(from, c.options.Client.User)
	c.followDirectory(from)
	c.followOtherAlerts(from)
	if e, ok := from.(client.StandDownChanged); ok && c.closing.Load() {
		c.standDownErr = cmp.Or(c.standDownErr, event.Unanswered(e))
	}
	news := c.noticeOf(from)
	c.update(func(b *board) {
		c.note(b, r)
		b.missed.note(from)
		if e, ok := from.(client.AffiliationRefused); ok {
			b.groups.noteRefusal(e)
		}
		if news != nil {
			b.notify(news)
		}
	})
	if next := c.options.Client.OnEvent; next != nil {
		next(from)
	}
}

// note brings the board up to date with an event.
func (c *Console) note(b *board, r event.Record) {
	switch r.Name {
	case "online", "offline":
		b.offline = failureOr(r.Err, "the server cannot be reached")
	case "alert":
		if r.OwnAlert {
			b.noteOwnAlert(r)
		}
	case "alert-cancel-failed":
		b.noteCancellation(r.Text("group"), r.Text("user"), false, r.Err)
	case "stand-down":
		b.noteStandDown(r)
	case "ended":
		b.tiles = slices.DeleteFunc(b.tiles, func(t *tile) bool { return t.Call == r.Call.ID() })
	case "stream":
		b.noteStream(r)
	case "reception":
		c.noteReception(b, r)
	case "transmission", "key-frame-wanted", "bit-rate":
		if b.sender != nil && b.sender.transmission == r.Transmission {
			b.sender.note(r)
		}
	}
}

func (b *board) noteStream(r event.Record) {
	if r.Text("state") == "ended" {
		b.tiles = slices.DeleteFunc(b.tiles, func(t *tile) bool { return t.stream == r.Stream })
		return
	}
	view := tileView{ID: b.nextID(), Call: r.Call.ID(), User: r.Text("user")}
	b.tiles = append(b.tiles, &tile{tileView: view, stream: r.Stream})
}

func (c *Console) noteReception(b *board, r event.Record) {
	i := slices.IndexFunc(b.tiles, func(t *tile) bool { return t.stream == r.Stream })
	if i < 0 {
		return
	}
	t := b.tiles[i]
	t.State = client.ReceptionState(r.Text("state"))
	t.failure = failureOf(r.Err)
	if t.State != client.ReceptionGranted {
		t.feed = nil
		t.sound = nil
		t.Sound = ""
		return
	}
	if t.feed == nil {
		video := &feed{wantKey: r.Reception.RequestKeyFrame}
		sound := &feed{}
		t.feed = video
		t.sound = sound
		c.readers.Go(func() { c.relay(r.Reception, t, video, sound) })
	}
}

// note takes an event of the sender's own transmission.
func (s *sender) note(r event.Record) {
	switch r.Name {
	case "transmission":
		if r.Bool("remote") {
			return // the page follows only the answers to its own request
		}
		s.State = client.TransmissionState(r.Text("state"))
		s.Position = r.Int("position")
	case "key-frame-wanted":
		s.KeyFrames++
	case "bit-rate":
		s.BitRate = r.Int("bit_rate")
	}
}

// relay runs until the reception ends, which closing the client brings about.
func (c *Console) relay(reception *client.Reception, t *tile, video, sound *feed) {
	defer video.close()
	defer sound.close()
	var heard client.Codec
	for {
		frame, err := reception.ReadFrame(context.Background())
		if err != nil {
			return
		}
		if frame.Codec.IsVideo() {
			video.add(frame)
			continue
		}
		if frame.Codec != heard {
			heard = frame.Codec
			c.update(func(*board) { t.Sound = frame.Codec })
		}
		if frame.Codec == client.Opus { // browsers decode no other
			sound.add(frame)
		}
	}
}
