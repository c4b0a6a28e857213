package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// askAgainAfter is the pause before a stream that was refused or withdrawn is asked for again.
const askAgainAfter = 3 * time.Second

// origin says what a stream is.
type origin struct {
	number             int // counts the streams since the gateway started
	call               int
	kind               client.CallKind
	user, alias, group string
	callAudio          client.Codec // the first codec of sound that the call can carry, if any
}

func (o origin) fields(state string) event.Fields {
	return event.Fields{}.With("call", o.call).With("user", o.user).With("stream", o.number).With("state", state)
}

// take is a reception whose frames the gateway reads.
type take struct {
	stream  *client.Stream
	feed    *feed
	history *history
}

func (g *gateway) onReception(e client.ReceptionChanged) {
	if e.State == client.ReceptionGranted {
		g.take(e.Reception)
	} else if e.Err != nil && e.State != client.ReceptionRequested {
		g.askLater(e.Reception.Stream())
	}
}

// catchUp finds the streams whose events were dropped.
func (g *gateway) catchUp() {
	for _, call := range g.client.State().Calls {
		for _, stream := range call.Streams() {
			if reception := stream.Reception(); reception != nil {
				g.take(reception)
			} else {
				g.askLater(stream)
			}
		}
	}
}

func (g *gateway) askLater(stream *client.Stream) {
	if !g.options.Console.Client.AutoReceive {
		return
	}
	time.AfterFunc(askAgainAfter, func() {
		if g.ctx.Err() != nil || !slices.Contains(stream.Call().Streams(), stream) {
			return
		}
		if _, err := stream.Request(client.ReceiveOptions{}); err != nil {
			g.askLater(stream)
		}
	})
}

// take starts to read a reception, unless that is being done.
func (g *gateway) take(reception *client.Reception) {
	stream := reception.Stream()
	call := stream.Call()
	priority := call.Priority()
	t := &take{stream: stream, feed: &feed{priority: priority, askForKey: reception.RequestKeyFrame}, history: &history{}}
	t.history.addPriority(priority, "")
	for _, alert := range g.client.State().Alerts {
		if message.SameURI(alert.User, stream.User()) {
			t.history.addPosition(alert.Location, true)
		}
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	if g.takes[reception] != nil {
		return
	}
	g.takes[reception] = t
	g.work.Go(func() {
		g.read(reception, t)
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.takes, reception)
	})
}

// read passes a reception's frames on until it ends. The frames that have come are read even while closing.
func (g *gateway) read(reception *client.Reception, t *take) {
	ctx := context.Background()
	frame, over := reception.ReadFrame(ctx)
	if over != nil {
		return
	}
	from := g.originOf(t.stream) // only now, since a server may name the sender after the grant
	var r *recorder
	if g.options.Record != "" && !g.backlog.hasRoom() {
		g.host.Emit(event.Record{Name: "record", Fields: from.fields("failed"), Err: errors.New("too much is waiting for the disk")})
	}
	g.relay.begin(t.feed, from)
	g.tellOfRTSP(from, "started")
	for ; over == nil; frame, over = reception.ReadFrame(ctx) {
		if r == nil && g.options.Record != "" && g.backlog.hasRoom() {
			r = newRecorder(directory(g.options.Record), from, t.history, newQueue(&g.backlog, reception.RequestKeyFrame), g.host.Emit)
			g.work.Go(r.run)
		}
		if r != nil {
			r.add(frame)
		}
		unheard := g.relay.write(t.feed, frame)
		if unheard {
			g.problem(fmt.Errorf("an RTSP reader of %s came before its sound, and cannot hear it: connect again, with ?sound=always", from.name()))
		}
	}
	g.relay.end(t.feed)
	g.tellOfRTSP(from, "ended")
	if r != nil {
		r.end(g.whyOver(reception))
	}
}

func (g *gateway) originOf(stream *client.Stream) origin {
	call := stream.Call()
	o := origin{call: call.ID(), kind: call.Kind(), user: stream.User(), alias: stream.Alias(), group: call.Group()}
	if audio := slices.DeleteFunc(call.Codecs(), client.Codec.IsVideo); len(audio) > 0 {
		o.callAudio = audio[0]
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.streams++
	o.number = g.streams
	return o
}

func (g *gateway) whyOver(reception *client.Reception) string {
	if g.ctx.Err() != nil {
		return "the gateway was stopped"
	}
	if err := cmp.Or(reception.Stream().Call().Err(), reception.Err()); err != nil {
		return err.Error()
	}
	return "the reception ended"
}

func (g *gateway) tellOfRTSP(from origin, state string) {
	if g.rtsp != nil {
		url := g.rtsp.root() + escape(from.name())
		g.host.Emit(event.Record{Name: "rtsp", Fields: from.fields(state).With("url", url)})
	}
}

func (g *gateway) onPriority(e client.PriorityChanged) {
	for _, t := range g.currentTakes() {
		call := t.stream.Call()
		inGroup := e.Group != "" && message.SameURI(call.Group(), e.Group)
		withPeer := e.Peer != "" && call.Group() == "" && message.SameURI(call.Peer(), e.Peer)
		if inGroup || withPeer {
			t.history.addPriority(e.Priority, e.By)
			g.relay.rank(t.feed, e.Priority)
		}
	}
}

func (g *gateway) onPosition(user string, location *client.Location) {
	for _, t := range g.currentTakes() {
		if message.SameURI(t.stream.User(), user) {
			t.history.addPosition(location, false)
		}
	}
}

func (g *gateway) currentTakes() []*take {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Collect(maps.Values(g.takes))
}
