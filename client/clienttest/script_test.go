package clienttest_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	scriptedGroup = "sip:fire@example.org"
	// scriptedFrame has the parameter sets and the start of a key frame.
	scriptedFrame = "\x00\x00\x00\x01\x67\x42\xe0\x1f\x80\x00\x00\x00\x01\x68\xce\x80\x00\x00\x00\x01\x65\x88\x84\x21"
)

func scriptedClient(t *testing.T, cfg client.Config) *client.Client {
	t.Helper()
	c, err := client.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	if err := c.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	return c
}

// scriptInMemory starts a script that reports to reporter, and its client.
func scriptInMemory(t *testing.T, reporter clienttest.T, onEvent func(client.Event)) (*clienttest.Script, *client.Client) {
	net := memnet.New(1)
	script := clienttest.NewScript(reporter, clienttest.ScriptOptions{Listen: "192.0.2.1:5060", Network: net.Host(netip.MustParseAddr("192.0.2.1"))})
	cfg := script.Config()
	cfg.Network, cfg.OnEvent = net.Host(netip.MustParseAddr("192.0.2.7")), onEvent
	return script, scriptedClient(t, cfg)
}

func TestScriptTakesACallAndItsVideo(t *testing.T) {
	script := clienttest.NewScript(t, clienttest.ScriptOptions{Transport: client.TCP, Patience: time.Minute})
	c := scriptedClient(t, script.Config())
	call, err := c.Place(client.ChatCall, scriptedGroup, client.CallOptions{Priority: client.Emergency})
	if err != nil {
		t.Fatal(err)
	}
	invite := script.Expect("INVITE")
	if invite.Param("emergency-ind") != "true" || invite.Header("Resource-Priority") != "mcpttp.15" ||
		invite.RequestURI() != script.Config().PSI || !bytes.Contains(invite.Part("application/sdp"), []byte("m=video")) {
		t.Error("the INVITE is not that of an emergency call")
	}
	script.Send("200 INVITE")
	script.Expect("ACK")

	transmission, err := call.RequestTransmission(client.TransmitOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if request := script.ExpectControl(tcmsg.TransmissionRequest); !request.Indicator.Has(tcmsg.Emergency) {
		t.Errorf("got %v", request)
	}
	script.SendControl(tcmsg.Message{Type: tcmsg.TransmissionGranted, VideoSSRC: tcmsg.Some[uint32](7)})
	if err := transmission.Wait(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := transmission.WriteFrame(client.Frame{Data: []byte(scriptedFrame)}); err != nil {
		t.Fatal(err)
	}
	if got := script.ExpectVideo(1); string(got[0]) != scriptedFrame {
		t.Errorf("got the frame %x", got[0])
	}
	script.End()
}

func TestScriptCallsTheClientAndSendsVideo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		receptions := make(chan *client.Reception, 1)
		script, c := scriptInMemory(t, t, func(e client.Event) {
			if available, ok := e.(client.StreamAvailable); ok {
				reception, _ := available.Stream.Receive(t.Context())
				receptions <- reception
			}
		})
		script.Send("INVITE", clienttest.Content{Info: &xmlbody.Info{SessionType: "chat", CallingGroupID: scriptedGroup, Emergency: xmlbody.True}})
		script.Expect("200 INVITE")
		script.Send("ACK")
		script.SendControl(tcmsg.Message{Type: tcmsg.MediaTransmissionNotification, User: "sip:dispatch@example.org", VideoSSRC: tcmsg.Some[uint32](9)})
		script.ExpectControl(tcmsg.ReceiveMediaRequest)
		script.ExpectControl(tcmsg.ReceiveMediaRequest) // after T103
		script.SendControl(tcmsg.Message{Type: tcmsg.ReceiveMediaResponse})
		reception := <-receptions
		script.SendVideo(9, []byte(scriptedFrame))
		if frame, err := reception.ReadFrame(t.Context()); err != nil || string(frame.Data) != scriptedFrame {
			t.Errorf("got %x, %v", frame.Data, err)
		}
		script.Send("BYE")
		script.Expect("200 BYE")
		script.ExpectSilence(10 * time.Minute) // keep-alives pass
		if state := c.State(); !state.Online || state.Groups[scriptedGroup].MVEG != 2 {
			t.Errorf("the client's state is %+v", state)
		}
	})
}

// scriptFailure is a test whose failure is expected.
type scriptFailure struct {
	*testing.T
	reason chan string
}

func (f scriptFailure) Fatalf(format string, args ...any) {
	f.reason <- fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestScriptFailsTheTest(t *testing.T) {
	type script = *clienttest.Script
	for want, play := range map[string]func(script){
		"expected BYE, got INVITE":      func(s script) { s.Expect("BYE") },
		"expected nothing, got INVITE":  func(s script) { s.ExpectSilence(time.Second) },
		"no INVITE has been expected":   func(s script) { s.Send("200 INVITE") },
		"there is no call":              func(s script) { s.Send("BYE") },
		"has given no control address":  func(s script) { s.SendControl(tcmsg.Message{Type: tcmsg.TransmissionIdle}) },
		"expected ACK, got nothing in":  func(s script) { s.Expect("INVITE"); s.Expect("ACK") },
		`cannot send "REFER"`:           func(s script) { s.Expect("INVITE"); s.Send("REFER") },
		"expected 1 video frames, got ": func(s script) { s.ExpectVideo(1) },
	} {
		synctest.Test(t, func(t *testing.T) {
			failure := scriptFailure{t, make(chan string, 1)}
			s, c := scriptInMemory(t, failure, nil)
			if _, err := c.Place(client.ChatCall, scriptedGroup, client.CallOptions{}); err != nil {
				t.Fatal(err)
			}
			go func() {
				defer close(failure.reason)
				play(s)
			}()
			if got := <-failure.reason; !strings.Contains(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}
