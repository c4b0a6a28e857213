package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// A unit sends a picture to a dispatcher in an emergency call. The server is simulated: an app fills in
// Config's Server, User and PSI itself.
func Example() {
	ctx, server := context.Background(), exampleServer()
	defer server.Close()

	streams := make(chan *client.Stream, 1)
	config := server.Config("sip:dispatch@example.org")
	config.Groups = []string{"sip:fire@example.org"}
	config.OnEvent = func(e client.Event) {
		switch e := e.(type) {
		case client.IncomingCall:
			fmt.Println(e.Priority, "call from", e.Call.Peer())
		case client.StreamAvailable:
			streams <- e.Stream
		}
	}
	dispatch, unit := exampleClient(config), exampleClient(server.Config("sip:unit7@example.org"))
	defer dispatch.Close()
	defer unit.Close()

	call, err := unit.CallGroup(ctx, "sip:fire@example.org", client.CallOptions{Priority: client.Emergency})
	if err != nil {
		log.Fatal(err)
	}
	transmission, err := call.Transmit(ctx)
	if err != nil {
		log.Fatal(err)
	}
	reception, err := (<-streams).Receive(ctx)
	if err != nil {
		log.Fatal(err)
	}
	if err := transmission.WriteFrame(client.Frame{Data: []byte(exampleKeyFrame)}); err != nil {
		log.Fatal(err)
	}
	frame, err := reception.ReadFrame(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(frame.Codec, "frame of", len(frame.Data), "bytes")
	// Output:
	// emergency call from sip:unit7@example.org
	// H264 frame of 21 bytes
}

// An app's test starts a server with clienttest.NewServer(t), makes it misbehave and looks at what it holds.
// Here the app is a button, which must get its alert through a loss of coverage.
func Example_testingAnApp() {
	server := exampleServer()
	defer server.Close()

	light := make(chan client.AlertState, 100)
	config := server.Config("sip:unit7@example.org")
	config.OnEvent = func(e client.Event) {
		if e, ok := e.(client.AlertChanged); ok {
			light <- e.State
		}
	}
	button := exampleClient(config)
	defer button.Close()

	server.Silence()
	noWait, cancel := context.WithCancel(context.Background())
	cancel()
	err := button.RaiseAlert(noWait, "sip:fire@example.org")
	fmt.Println("still trying:", errors.Is(err, client.ErrAlertPending))

	server.Resume()
	state := <-light
	for state == client.AlertPending {
		state = <-light
	}
	fmt.Println(state, "for", server.Group("sip:fire@example.org").Alerts[0].User)
	// Output:
	// still trying: true
	// confirmed for sip:unit7@example.org
}

func ExampleNew() {
	_, err := client.New(client.Config{Server: "pcscf.example.org:5060", User: "unit7", PSI: "sip:mcvideo@example.org"})
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		fmt.Println("wrong field:", wrong.Field)
	}
	// Output: wrong field: User
}

func ExampleClient_RaiseAlert() {
	server := exampleServer()
	defer server.Close()
	c := exampleClient(server.Config("sip:unit7@example.org"))
	defer c.Close()

	if err := c.SetLocation(client.Location{Latitude: 48.85, Longitude: 2.35}); err != nil {
		log.Print(err) // never a reason to hold an alert back
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	switch err := c.RaiseAlert(ctx, "sip:fire@example.org"); {
	case err == nil:
		fmt.Printf("the server has it, from %.2f\n", *server.Group("sip:fire@example.org").Alerts[0].Location)
	case errors.Is(err, client.ErrAlertPending):
		fmt.Println("no answer yet: the client keeps trying")
	default:
		fmt.Println("refused:", err)
	}
	fmt.Println("in an emergency:", c.State().Emergency)
	// Output:
	// the server has it, from {48.85 2.35}
	// in an emergency: true
}

func ExampleClient_CallUser() {
	server := exampleServer()
	defer server.Close()
	config := server.Config("sip:dispatch@example.org")
	config.ManualAnswer = true
	config.OnEvent = func(e client.Event) {
		if e, ok := e.(client.IncomingCall); ok {
			_ = e.Call.Decline() // or Accept; it fails only if the caller has given up
		}
	}
	callee, caller := exampleClient(config), exampleClient(server.Config("sip:unit7@example.org"))
	defer callee.Close()
	defer caller.Close()

	_, err := caller.CallUser(context.Background(), "sip:dispatch@example.org", client.CallOptions{})
	if refusal, ok := errors.AsType[*client.SIPError](err); ok {
		fmt.Println(refusal.Status, refusal.WarningCode, refusal.WarningText)
	}
	// Output: 480 110 user declined the call invitation
}

func ExampleCall_Transmit() {
	ctx, server := context.Background(), exampleServer()
	defer server.Close()
	c := exampleClient(server.Config("sip:unit7@example.org"))
	defer c.Close()
	call, err := c.JoinChat(ctx, "sip:fire@example.org", client.CallOptions{})
	if err != nil {
		log.Fatal(err)
	}

	transmission, err := call.Transmit(ctx) // waits, in the queue if need be
	if err != nil {
		log.Fatal(err)
	}
	frame := client.Frame{Data: []byte(exampleKeyFrame)}
	fmt.Println("granted:", transmission.WriteFrame(frame))

	const preempted = 4
	if err := server.RevokeTransmission("sip:unit7@example.org", preempted); err != nil {
		log.Fatal(err)
	}
	<-transmission.Done() // time to stop the camera
	fmt.Println("revoked:", transmission.WriteFrame(frame))
	// Output:
	// granted: <nil>
	// revoked: no permission to transmit
}

func ExampleCall_Upgrade() {
	ctx, server := context.Background(), exampleServer()
	defer server.Close()
	c := exampleClient(server.Config("sip:unit7@example.org"))
	defer c.Close()
	call, err := c.JoinChat(ctx, "sip:fire@example.org", client.CallOptions{})
	if err != nil {
		log.Fatal(err)
	}

	emergency := client.PriorityOptions{Priority: client.Emergency, Alert: true}
	if err := call.Upgrade(ctx, emergency); err != nil {
		log.Fatal(err)
	}
	fmt.Println(call.Priority())
	if err := call.Downgrade(ctx, emergency); err != nil {
		log.Fatal(err)
	}
	fmt.Println(call.Priority())
	// Output:
	// emergency
	// normal
}

// Nobody can start a device's camera unless its app agrees.
func ExampleRemoteRequest() {
	server := exampleServer()
	defer server.Close()
	config := server.Config("sip:unit7@example.org")
	config.AllowRemote = func(r client.RemoteRequest) bool {
		return r.Kind == client.RemotePull && r.From == "sip:dispatch@example.org"
	}
	defer exampleClient(config).Close()

	for _, user := range []string{"sip:visitor@example.org", "sip:dispatch@example.org"} {
		c := exampleClient(server.Config(user))
		call, err := c.Place(client.PullCall, "sip:unit7@example.org", client.CallOptions{})
		if err == nil {
			err = call.Wait(context.Background())
		}
		fmt.Println(user, "may look:", err == nil)
		c.Close()
	}
	// Output:
	// sip:visitor@example.org may look: false
	// sip:dispatch@example.org may look: true
}

// exampleKeyFrame stands for an encoder's output: parameter sets and a slice, in Annex B form.
const exampleKeyFrame = "\x00\x00\x00\x01\x67\x42\xc0\x1e\x00\x00\x00\x01\x68\xce\x00\x00\x00\x01\x65\x88a"

func exampleServer() *clienttest.Server {
	server, err := clienttest.Start(clienttest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return server
}

func exampleClient(config client.Config) *client.Client {
	c, err := client.New(config)
	if err != nil {
		log.Fatal(err)
	}
	if err := c.Start(context.Background()); err != nil {
		log.Fatal(err)
	}
	return c
}
