package client_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// An app that has an event may ask its handle at once, on another processor. This runs on the real clock, because
// virtual time stands still while a goroutine waits for a mutex.
func TestAHandleKnowsItsOutcomeBeforeTheEventLeaves(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	script := clienttest.NewScript(t)
	streams := make(chan *client.Stream, 1)
	cfg := script.Config()
	cfg.OnEvent = func(e client.Event) {
		if available, ok := e.(client.StreamAvailable); ok {
			streams <- available.Stream
		}
	}
	c, err := client.New(cfg)
	check(err)
	defer c.Close()
	defer script.End()
	check(c.Start(ctx))
	known := func(outcome string, cause func(), wait func(context.Context) error) {
		t.Helper()
		c.State() // the loop has finished the last step
		defer c.HoldEvents()()
		cause()
		if err := wait(ctx); errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("%s is not known before its event", outcome)
		}
	}
	control := func(m tcmsg.Message) func() { return func() { script.SendControl(m) } }
	closed := func(done <-chan struct{}) func(context.Context) error {
		return func(ctx context.Context) error {
			select {
			case <-done:
			case <-ctx.Done():
			}
			return ctx.Err()
		}
	}

	call, err := c.Place(client.ChatCall, "sip:fire@example.org", client.CallOptions{})
	check(err)
	script.Expect("INVITE")
	known("the call's establishment", func() { script.Send("200 INVITE") }, call.Wait)
	script.Expect("ACK")

	for _, answer := range []tcmsg.Type{tcmsg.TransmissionRejected, tcmsg.TransmissionGranted} {
		transmission, err := call.RequestTransmission(client.TransmitOptions{})
		check(err)
		script.ExpectControl(tcmsg.TransmissionRequest)
		known(answer.String(), control(tcmsg.Message{Type: answer, VideoSSRC: tcmsg.Some[uint32](7)}), transmission.Wait)
	}

	about := tcmsg.Message{Type: tcmsg.MediaTransmissionNotification, TransmittingUser: "sip:unit9@example.org", VideoSSRC: tcmsg.Some[uint32](9)}
	script.SendControl(about)
	stream := <-streams
	for _, granted := range []bool{false, true} {
		reception, err := stream.Request(client.ReceiveOptions{})
		check(err)
		script.ExpectControl(tcmsg.ReceiveMediaRequest)
		about.Type, about.Result = tcmsg.ReceiveMediaResponse, tcmsg.Some(granted)
		known("the answer to a reception request", control(about), reception.Wait)
	}
	script.Send("BYE")
	script.Expect("200 BYE")

	call, err = c.Place(client.ChatCall, "sip:fire@example.org", client.CallOptions{})
	check(err)
	script.Expect("INVITE")
	script.Send("200 INVITE")
	script.Expect("ACK")
	known("the call's end", func() { script.Send("BYE") }, closed(call.Done()))
	script.Expect("200 BYE")
}
