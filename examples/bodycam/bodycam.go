package main

import (
	"context"
	"errors"
	"log"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// device is the hardware. All but the camera and the button may be missing.
type device struct {
	camera         encoder
	microphone     source
	button         <-chan struct{}
	fixes          <-chan client.Location
	networkChanges <-chan struct{}
	before         time.Duration // how much to send from before the press
}

// source hands over encoded frames until ctx ends, and does not change their bytes afterwards. It counts Frame.PTS
// from the epoch, which all sources share so that sound and video are in step, and it sets Frame.Key.
type source interface {
	capture(ctx context.Context, epoch time.Time, deliver func(client.Frame))
}

// encoder is a source of video that can be steered. Neither request waits.
type encoder interface {
	source
	forceKeyFrame()
	setBitRate(bitsPerSecond int) // 0 is the encoder's own choice
}

type bodycam struct {
	device
	client *client.Client
	group  string
	buffer *buffer
}

// run is the camera's life, from switching on until ctx ends. Switching off leaves an emergency standing.
func run(ctx context.Context, config client.Config, group string, d device) error {
	b := &bodycam{device: d, group: group, buffer: newBuffer(d.before)}
	config.Groups = []string{group}
	config.Media = client.MediaConfig{Video: []client.Codec{client.H264}, NoAudio: d.microphone == nil}
	if d.microphone != nil {
		config.Media.Audio = []client.Codec{client.AMRWB}
	}
	config.OnEvent = func(e client.Event) { b.onEvent(ctx, e) }
	c, err := client.New(config)
	if err != nil {
		return err
	}
	b.client = c
	defer c.Close()
	// An alert that names no group goes to the profile's dedicated group, or else to the selected one.
	if err := c.SelectGroup(group); err != nil {
		return err
	}

	// Out of coverage the client keeps trying, and the button has to work meanwhile. So nothing waits for it.
	noWait, cancel := context.WithCancel(ctx)
	cancel()
	if err := c.Start(noWait); err != nil && !errors.Is(err, context.Canceled) && !errors.Is(err, client.ErrOffline) {
		return err
	}
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() { b.followSurroundings(ctx) })
	epoch := time.Now()
	running.Go(func() { d.camera.capture(ctx, epoch, b.buffer.add) })
	if d.microphone != nil {
		running.Go(func() { d.microphone.capture(ctx, epoch, b.buffer.add) })
	}

	// The store remembers an emergency across a flat battery, and then the next press must end it.
	if c.State().Emergency {
		b.emergency(ctx)
	}
	log.Println("press Enter in an emergency")
	for b.awaitPress(ctx) {
		b.emergency(ctx)
	}
	return nil
}

func (b *bodycam) onEvent(ctx context.Context, e client.Event) {
	switch e := e.(type) {
	case client.KeyFrameWanted:
		b.camera.forceKeyFrame()
	case client.BitRateChanged:
		b.camera.setBitRate(e.BitsPerSecond)
	case client.TransmissionChanged:
		// The advice was about that transmission's link. The next one brings its own.
		if e.State != client.TransmissionGranted {
			b.camera.setBitRate(0)
		}
	case client.AlertChanged: // a device would show this and the rest on its light
		log.Println("alert", e.State)
		if e.State == client.AlertFailed { // this may come while switching off, when report is silent
			log.Println("the alert or its cancellation is lost:", e.Err)
		}
	case client.StatusChanged:
		report(ctx, "coming online", e.Err)
	case client.CodecNotCarried: // such as the microphone's, in a call that has settled on another
		report(ctx, "choosing a codec", e.Err)
	case client.StandDownChanged:
		report(ctx, "standing down", e.Err)
	}
}

// followSurroundings gives the client each fix, so that an alert never waits for one, and each change of network,
// which it would otherwise find only by a time-out.
func (b *bodycam) followSurroundings(ctx context.Context) {
	for {
		select {
		case fix := <-b.fixes:
			report(ctx, "setting the position", b.client.SetLocation(fix))
		case <-b.networkChanges:
			b.client.NetworkChanged()
		case <-ctx.Done():
			return
		}
	}
}

// awaitPress returns false if the device is switched off.
func (b *bodycam) awaitPress(ctx context.Context) bool {
	select {
	case <-b.button:
		return true
	case <-ctx.Done():
		return false
	}
}

// emergency lasts until the next press.
func (b *bodycam) emergency(ctx context.Context) {
	b.buffer.hold()
	defer b.buffer.release()
	emergency, stopSending := context.WithCancel(ctx)
	var sending sync.WaitGroup
	// The alert does not wait for the call, nor the call for the alert.
	sending.Go(func() { report(emergency, "raising the alert", b.client.RaiseAlert(emergency, "")) })
	sending.Go(func() { b.keepSending(emergency) })
	pressed := b.awaitPress(ctx)
	stopSending()
	sending.Wait()
	if pressed {
		b.standDown(ctx)
	}
}

func (b *bodycam) standDown(ctx context.Context) {
	wait, cancel := context.WithTimeout(ctx, 2*time.Second) // bounds only the waits: the client acts regardless
	defer cancel()
	_ = b.client.StandDown(wait) // the outcome is an event, however long an outage delays it
	for _, call := range b.client.State().Calls {
		report(ctx, "hanging up", call.Hangup(wait))
	}
}

func report(ctx context.Context, doing string, err error) {
	if err != nil && ctx.Err() == nil {
		log.Printf("%s: %v", doing, err)
	}
}
