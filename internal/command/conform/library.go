package conform

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/clip"
)

// library drives the client through its API.
type library struct {
	client  *client.Client
	notices *notices
	ctx     context.Context // ends with close
	cancel  context.CancelFunc
	workers sync.WaitGroup

	mu       sync.Mutex
	video    map[string][]byte
	identity string // of the call that was last established
}

func startLibrary(r *run, cfg client.Config) (_ driver, clientID string, err error) {
	l := &library{notices: &r.notices, video: map[string][]byte{}}
	cfg.OnEvent = func(e client.Event) {
		if established, ok := e.(client.CallEstablished); ok {
			l.keepIdentity(established.Call.SessionIdentity())
		}
		l.notices.add(noticeOf(e))
	}
	if r.options.Configure != nil {
		r.options.Configure(&cfg)
	}
	l.client, err = client.New(cfg)
	if err != nil {
		return nil, "", err
	}
	l.ctx, l.cancel = context.WithCancel(r.ctx)
	starting, cancel := context.WithTimeout(l.ctx, r.options.Patience)
	defer cancel()
	err = errors.Join(l.client.SetLocation(client.Location{Latitude: latitude, Longitude: longitude}), l.client.Start(starting))
	return l, l.client.ClientID(), err
}

// over returns a context that has ended. With it a method acts and returns at once, and an event gives the outcome.
func over() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

func (l *library) do(a action) error {
	if err := a.api(l); err != nil && !errors.Is(err, context.Canceled) {
		l.notices.add(errorNotice(err))
	}
	return nil
}

func (l *library) state() (client.State, error) { return l.client.State(), nil }

func (l *library) close() {
	l.cancel()
	l.client.Close()
	l.workers.Wait()
}

func (l *library) call() (*client.Call, error) {
	calls := l.client.State().Calls
	if len(calls) == 0 {
		return nil, errors.New("there is no call")
	}
	return calls[len(calls)-1], nil
}

func (l *library) keepIdentity(identity string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.identity = identity
}

func (l *library) lastIdentity() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.identity
}

func onCall(act func(*client.Call, context.Context) error) func(*library) error {
	return func(l *library) error {
		call, err := l.call()
		if err != nil {
			return err
		}
		return act(call, over())
	}
}

// film runs a camera that heeds no event: it offers frames before the grant and after the end, so that
// only the client keeps them off the wire.
func (l *library) film() error {
	call, err := l.call()
	if err != nil {
		return err
	}
	transmission, err := call.RequestTransmission(client.TransmitOptions{})
	if err != nil {
		return err
	}
	l.workers.Go(func() {
		frames := clip.AccessUnits()
		shutter := time.NewTicker(frameTime)
		defer shutter.Stop()
		for sent := 0; l.ctx.Err() == nil; <-shutter.C {
			frame := client.Frame{Codec: client.H264, Data: frames[sent%len(frames)], PTS: time.Duration(sent) * frameTime}
			if transmission.WriteFrame(frame) == nil {
				sent++
			}
		}
	})
	return nil
}

func (l *library) stop() error {
	call, err := l.call()
	if err != nil {
		return err
	}
	transmission := call.Transmission()
	if transmission == nil {
		return errors.New("there is no transmission")
	}
	return transmission.End(over())
}

func (l *library) stream(sender string) (*client.Stream, error) {
	call, err := l.call()
	if err != nil {
		return nil, err
	}
	for _, stream := range call.Streams() {
		if stream.User() == sender {
			return stream, nil
		}
	}
	return nil, errors.New(sender + " is not transmitting")
}

func (l *library) receive(sender string, priority uint8) error {
	stream, err := l.stream(sender)
	if err != nil {
		return err
	}
	reception, err := stream.Request(client.ReceiveOptions{Priority: priority})
	if err != nil {
		return err
	}
	l.show(sender, nil)
	l.workers.Go(func() {
		var video []byte
		for {
			frame, err := reception.ReadFrame(l.ctx)
			if err != nil {
				return
			}
			video = append(video, frame.Data...)
			l.show(sender, video)
		}
	})
	return nil
}

func (l *library) drop(sender string) error {
	stream, err := l.stream(sender)
	if err != nil {
		return err
	}
	reception := stream.Reception()
	if reception == nil {
		return errors.New(sender + " is not being received")
	}
	return reception.End(over())
}

func (l *library) show(sender string, video []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.video[sender] = video
}

func (l *library) watched(sender string) []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.video[sender])
}
