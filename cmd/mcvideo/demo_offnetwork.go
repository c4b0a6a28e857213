package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/console"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// tunnelDemo is an incident among three devices that have no server.
type tunnelDemo struct {
	*demo
	link    demoLink
	source  *mediafile.Source
	viewers []*viewer
}

// viewer is a unit that hears the alert and watches the video. Each channel keeps the first event of its kind.
type viewer struct {
	*client.Client
	name      string
	raised    chan client.AlertRaised
	reception chan *client.Reception
	cancelled chan client.AlertCancelled
	pictures  int
}

func (d *demo) runOffNetwork(ctx context.Context, out io.Writer, source *mediafile.Source) error {
	link, where := chooseLink(ctx)
	fmt.Fprintf(out, "There is no server. unit7, unit8 and unit9 reach each other %s.\n"+
		"unit7 raises an alert on %s, sends its video in real time, and stands down.\n\n", where, demoGroup)
	t := tunnelDemo{demo: d, link: link, source: source}
	if err := d.finish(out, t.play(ctx)); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nunit7 sent %d frames.\n", d.sent)
	var missing error
	for _, v := range t.viewers {
		fmt.Fprintf(out, "%s heard the alert, received %d frames, and heard the stand-down.\n", v.name, v.pictures)
		if v.pictures != d.sent {
			missing = errors.Join(missing, fmt.Errorf("%s lacks %d of %d frames", v.name, d.sent-v.pictures, d.sent))
		}
	}
	d.nameFiles(out)
	return missing
}

// play goes from the clients' start to their close.
func (t *tunnelDemo) play(ctx context.Context) error {
	setUp, cancel := context.WithTimeout(ctx, demoPatience)
	defer cancel()
	unit7, err := t.start(setUp, 7, nil)
	if err != nil {
		return err
	}
	defer unit7.Close()
	t.ladder.Name(netip.AddrPortFrom(t.link.group(), monp.Port), "the group")
	defer t.closeViewers()
	for _, unit := range []int{8, 9} {
		if err := t.addViewer(setUp, unit); err != nil {
			return err
		}
	}
	if err := t.alert(setUp, unit7); err != nil {
		return err
	}
	call, err := unit7.CallGroup(setUp, demoGroup, client.CallOptions{Priority: client.Emergency})
	if err != nil {
		return fmt.Errorf("unit7 calling: %w", err)
	}
	if err := t.transmit(ctx, setUp, call); err != nil {
		return err
	}
	return t.standDown(ctx, unit7)
}

func (t *tunnelDemo) start(ctx context.Context, unit int, onEvent func(client.Event)) (*client.Client, error) {
	t.ladder.Name(netip.AddrPortFrom(t.link.address(unit), monp.Port), fmt.Sprint("unit", unit))
	return t.link.start(ctx, unit, client.Config{
		OnEvent: onEvent, AutoReceive: true, Media: mediaOf(t.source),
		Trace: func(p client.Packet) {
			if p.Outgoing { // or else each would be there once more for every device that reads it
				t.addPacket(p)
			}
		},
	})
}

func (t *tunnelDemo) addViewer(ctx context.Context, unit int) (err error) {
	v := &viewer{
		name: fmt.Sprint("unit", unit), raised: make(chan client.AlertRaised, 1),
		reception: make(chan *client.Reception, 1), cancelled: make(chan client.AlertCancelled, 1),
	}
	v.Client, err = t.start(ctx, unit, v.onEvent)
	if err == nil {
		t.viewers = append(t.viewers, v)
	}
	return err
}

func (t *tunnelDemo) closeViewers() {
	for _, v := range t.viewers {
		v.Close()
	}
}

func (t *tunnelDemo) alert(ctx context.Context, unit7 *client.Client) error {
	if err := unit7.RaiseAlert(ctx, demoGroup); err != nil {
		return fmt.Errorf("unit7 raising its alert: %w", err)
	}
	for _, v := range t.viewers {
		if _, err := next(ctx, v.raised); err != nil {
			return fmt.Errorf("%s waiting for the alert: %w", v.name, err)
		}
	}
	return nil
}

// transmit sends the video, and returns once each viewer has read to its end. The first one records it.
func (t *tunnelDemo) transmit(ctx, setUp context.Context, call *client.Call) error {
	transmission, err := call.Transmit(setUp)
	if err != nil {
		return fmt.Errorf("unit7 asking to transmit: %w", err)
	}
	var receptions []*client.Reception
	for _, v := range t.viewers {
		reception, err := next(setUp, v.reception)
		if err != nil {
			return fmt.Errorf("%s waiting for the video: %w", v.name, err)
		}
		receptions = append(receptions, reception)
	}
	var reading sync.WaitGroup
	var recordErr error
	reading.Go(func() { t.viewers[0].pictures, recordErr = console.Record(receptions[0], t.recordingPath(), t.notify) })
	reading.Go(func() { t.viewers[1].pictures = countPictures(ctx, receptions[1]) })
	t.sent, err = console.Play(ctx, call, transmission, t.source, t.notify)

	windDown, cancel := context.WithTimeout(ctx, demoPatience)
	defer cancel()
	defer context.AfterFunc(windDown, t.closeViewers)() // which ends their receptions
	err = errors.Join(err, transmission.End(windDown))
	reading.Wait()
	return errors.Join(err, recordErr, windDown.Err())
}

func (t *tunnelDemo) standDown(ctx context.Context, unit7 *client.Client) error {
	ctx, cancel := context.WithTimeout(ctx, demoPatience)
	defer cancel()
	if err := unit7.StandDown(ctx); err != nil {
		return fmt.Errorf("unit7 standing down: %w", err)
	}
	for _, v := range t.viewers {
		if _, err := next(ctx, v.cancelled); err != nil {
			return fmt.Errorf("%s waiting for the stand-down: %w", v.name, err)
		}
	}
	return nil
}

func (v *viewer) onEvent(e client.Event) {
	switch e := e.(type) {
	case client.AlertRaised:
		keepFirst(v.raised, e)
	case client.ReceptionChanged:
		if e.State == client.ReceptionGranted {
			keepFirst(v.reception, e.Reception)
		}
	case client.AlertCancelled:
		if !e.TimedOut {
			keepFirst(v.cancelled, e)
		}
	}
}

func countPictures(ctx context.Context, reception *client.Reception) (pictures int) {
	for {
		frame, err := reception.ReadFrame(ctx)
		if err != nil {
			return pictures
		}
		if frame.Codec.IsVideo() {
			pictures++
		}
	}
}

func keepFirst[T any](to chan T, value T) {
	if len(to) == 0 {
		to <- value
	}
}

func next[T any](ctx context.Context, from <-chan T) (value T, err error) {
	select {
	case value = <-from:
		return value, nil
	case <-ctx.Done():
		return value, ctx.Err()
	}
}
