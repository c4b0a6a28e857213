package clienttest

import (
	"cmp"
	"net/netip"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Script is a server that a test plays a step at a time, towards one client and in one call at a time.
// It registers, authorises and affiliates the client by itself, and passes over retransmissions and keep-alives.
// Anything else that no step expects fails the test, as does RTP without a grant or on another SSRC.
//
// A SIP message is named by its method, as in "INVITE", "re-INVITE" or "BYE", or by its status and method,
// as in "200 BYE". Call the methods from the test's own goroutine.
type Script struct {
	t     T
	bench *scripted.Bench
}

// ScriptOptions describe a scripted server.
type ScriptOptions struct {
	// User is the client's MCVideo ID. Default: sip:unit7@example.org.
	User string
	// Listen is the SIP address, "IP:port". Default: a free port on 127.0.0.1.
	Listen string
	// Transport is UDP, the default, or TCP.
	Transport client.Transport
	// Patience bounds each wait for the client. Default: 5 s.
	Patience time.Duration
	// Network opens sockets. Default: the system's.
	Network client.Network
}

// NewScript starts a scripted server that is closed when the test ends. It takes at most one ScriptOptions.
func NewScript(t T, options ...ScriptOptions) *Script {
	t.Helper()
	if len(options) > 1 {
		t.Fatalf("clienttest: NewScript takes at most one ScriptOptions, not %d", len(options))
	}
	o := firstOrZero(options)
	listen, err := netip.ParseAddrPort(cmp.Or(o.Listen, "127.0.0.1:0"))
	if err != nil || listen.Addr().IsUnspecified() {
		t.Fatalf("clienttest: Listen: expected one host's IP:port, got %q", o.Listen)
	}
	if o.Transport != "" && o.Transport != client.UDP && o.Transport != client.TCP {
		t.Fatalf("clienttest: Transport: expected udp or tcp, got %q", o.Transport)
	}
	s := &Script{t: t}
	s.bench, err = scripted.Start(scripted.Options{
		User: cmp.Or(o.User, "sip:unit7@example.org"), PSI: "sip:mcvideo@example.org", Listen: listen,
		Transport: transport.Transport(strings.ToUpper(string(o.Transport))), Patience: o.Patience, Network: o.Network,
	})
	s.must(err)
	t.Cleanup(s.bench.Close)
	return s
}

func (s *Script) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("clienttest: %v", err)
	}
}

// Config returns the configuration of the client. Network is left for the caller to set.
func (s *Script) Config() client.Config {
	b := s.bench
	return client.Config{Server: b.Listen.String(), Transport: client.Transport(strings.ToLower(string(b.Transport))), User: b.User, PSI: b.PSI}
}

// Content is what a step adds to a SIP message. An INVITE and its 200 have SDP unless it says otherwise.
type Content struct {
	// Headers replace the server's of the same name. An empty value leaves the header out.
	Headers  map[string]string
	Info     *xmlbody.Info
	Location *xmlbody.Location
	// NoSDP leaves the offer or the answer out; NoControl only its transmission control.
	NoSDP, NoControl bool
}

// Send sends INVITE, which starts a call, MESSAGE, or in the call re-INVITE, ACK, PRACK, CANCEL, INFO or BYE.
// A response answers the latest such request that was expected. It takes at most one Content.
func (s *Script) Send(name string, content ...Content) {
	s.t.Helper()
	if len(content) > 1 {
		s.t.Fatalf("clienttest: Send takes at most one Content, not %d", len(content))
	}
	c := firstOrZero(content)
	_, err := s.bench.Send(name, scripted.Content{Headers: c.Headers, Info: c.Info, Location: c.Location, NoSDP: c.NoSDP, NoControl: c.NoControl})
	s.must(err)
}

// Expect waits for the client's next SIP message, which must have that name. A 100 is passed over.
func (s *Script) Expect(name string) Message {
	s.t.Helper()
	m, err := s.bench.Expect(name)
	s.must(err)
	return Message{m}
}

// SendControl sends a control message. A Transmission Granted permits RTP, on its SSRC if it has one.
func (s *Script) SendControl(m tcmsg.Message) {
	s.t.Helper()
	_, err := s.bench.SendControl(m)
	s.must(err)
}

// ExpectControl waits for the client's next control message, which must be of that type.
func (s *Script) ExpectControl(t tcmsg.Type) tcmsg.Message {
	s.t.Helper()
	m, err := s.bench.ExpectControl(t)
	s.must(err)
	return m.Message
}

// SendVideo sends frames of H.264 in Annex B at once, stamped 25 to the second.
func (s *Script) SendVideo(ssrc uint32, frames ...[]byte) {
	s.t.Helper()
	_, err := s.bench.SendVideo(ssrc, frames)
	s.must(err)
}

// ExpectVideo waits for the first frames of H.264 since the grant, up to 1,000, and returns them in Annex B.
func (s *Script) ExpectVideo(frames int) [][]byte {
	s.t.Helper()
	video, _, err := s.bench.ExpectVideo(frames)
	s.must(err)
	return video
}

// ExpectSilence waits, and fails if the client has sent anything that no step has expected.
func (s *Script) ExpectSilence(d time.Duration) {
	s.t.Helper()
	s.must(s.bench.Silence(d))
}

// End is ExpectSilence(0). After it the server answers every request, so that the client closes at once.
func (s *Script) End() {
	s.t.Helper()
	s.ExpectSilence(0)
	s.bench.WindDown()
}

// Message is a SIP message from the client.
type Message struct{ m *scripted.Message }

// RequestURI returns "" for a response.
func (m Message) RequestURI() string { return m.m.URI }

// Header returns the headers of that name, joined with commas.
func (m Message) Header(name string) string { return strings.Join(m.m.Lines(name), ", ") }

// Part returns the body part of a content type, or nil.
func (m Message) Part(contentType string) []byte { return m.m.Part(contentType) }

// Param returns the text of an element of mcvideo-Params, such as "emergency-ind", or "" if it is absent.
func (m Message) Param(name string) string {
	return m.m.XML(xmlbody.ContentTypeInfo).Find("mcvideo-Params", name).InnerText()
}
