package sipcall_test

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	fire     = "sip:fire@example.org"
	identity = "sip:session1@192.0.2.1;gr=7"

	serverSDP = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n" +
		"m=video 6000 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 packetization-mode=1\r\n" +
		"m=application 6002 udp MCVideo\r\n"
)

var (
	serverAddr = netip.MustParseAddrPort("192.0.2.1:5060")
	clientAddr = netip.MustParseAddrPort("192.0.2.7:5060")
)

// peer is the server's side as a bare UDP socket, on virtual time.
type peer struct {
	*testing.T
	net    *memnet.Net
	conn   network.UDPConn
	client *client.Client
	events chan client.Event
	isIMS  bool // the test answers the subscription to the registration
}

// withPeer starts a client that needs no registration, unless edit says otherwise.
func withPeer(t *testing.T, edit func(*client.Config), test func(p *peer)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		p := &peer{T: t, net: memnet.New(1), events: make(chan client.Event, 1000)}
		cfg := client.Config{
			Server: serverAddr.String(), Listen: clientAddr.String(), Network: p.net.Host(clientAddr.Addr()),
			User: "sip:unit7@example.org", PSI: "sip:mcvideo@example.org", SkipRegistration: true,
			OnEvent: func(e client.Event) { p.events <- e },
		}
		if edit != nil {
			edit(&cfg)
		}
		var err error
		p.conn, err = network.ListenUDP(p.net.Host(serverAddr.Addr()), serverAddr)
		p.check(err)
		p.client, err = client.New(cfg)
		p.check(err)
		defer p.client.Close()
		go func() { _ = p.client.Start(t.Context()) }() // the test plays the registrar, or sees it fail
		synctest.Wait()
		test(p)
	})
}

func (p *peer) check(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func equal[T any](p *peer, what string, got, want T) {
	p.Helper()
	if !reflect.DeepEqual(got, want) {
		p.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

func event[E client.Event](p *peer) E {
	p.Helper()
	for limit := time.After(time.Hour); ; {
		select {
		case e := <-p.events:
			if typed, ok := e.(E); ok {
				return typed
			}
		case <-limit:
			p.Fatalf("no %v", reflect.TypeFor[E]())
		}
	}
}

func (p *peer) send(m *message.Message) {
	if m.IsRequest() && m.Get("Via") == "" {
		m.PushVia("SIP/2.0/UDP " + serverAddr.String() + ";branch=z9hG4bK" + message.NewID())
	}
	_, err := p.conn.WriteToUDPAddrPort(m.Bytes(), clientAddr)
	p.check(err)
}

// read returns the next message other than 100, or nil if none comes within the limit. It answers a probe of
// the path MTU by itself, and refuses the subscription to the registration.
func (p *peer) read(limit time.Duration) *message.Message {
	p.Helper()
	p.check(p.conn.SetReadDeadline(time.Now().Add(limit)))
	for buf := make([]byte, 64<<10); ; {
		n, _, err := p.conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			return nil
		}
		m, err := message.Parse(buf[:n])
		p.check(err)
		if m.IsRequest() && strings.Contains(m.Get("From"), ";padding=") {
			p.respond(m, 200)
		} else if m.Method == "SUBSCRIBE" && m.Get("Event") == "reg" && !p.isIMS {
			p.respond(m, 489)
		} else if m.Status != 100 {
			return m
		}
	}
}

// want reads a request by its method, or a response by its status.
func (p *peer) want(summary string) *message.Message {
	p.Helper()
	m := p.read(time.Hour)
	if m == nil || !strings.HasPrefix(m.Summary(), summary) {
		p.Fatalf("got %+v, want %s", m, summary)
	}
	return m
}

// wantAfter is want, and checks how long the message took.
func (p *peer) wantAfter(summary string, least, most time.Duration) *message.Message {
	p.Helper()
	start := time.Now()
	m := p.want(summary)
	if took := time.Since(start); took < least || took > most {
		p.Errorf("%s came after %v, want %v to %v", summary, took, least, most)
	}
	return m
}

func (p *peer) wantSilence(d time.Duration) {
	p.Helper()
	if m := p.read(d); m != nil {
		p.Fatalf("got %s, want silence", m.Summary())
	}
}

// with sets headers, each written "Name: value".
func with(m *message.Message, headers ...string) *message.Message {
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		m.Set(name, value)
	}
	return m
}

func (p *peer) respond(req *message.Message, status int, headers ...string) {
	p.send(with(message.NewResponse(req, status, "server"), headers...))
}

func answer(invite *message.Message, tag string, headers ...string) *message.Message {
	res := with(message.NewResponse(invite, 200, tag), "Contact: <"+identity+">")
	res.SetBody(sdp(serverSDP))
	return with(res, headers...)
}

func sdp(text string) message.Part { return message.Part{Type: "application/sdp", Data: []byte(text)} }

func info(params string) message.Part {
	return message.Part{
		Type: "application/vnd.3gpp.mcvideo-info+xml",
		Data: []byte(`<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>` + params + `</mcvideo-Params></mcvideoinfo>`),
	}
}

func request(method string, parts ...message.Part) *message.Message {
	req := message.NewRequest(method, "sip:unit7@192.0.2.7", "<"+fire+">;tag=server", "<sip:unit7@example.org>", message.NewID(), 1)
	req.SetBody(parts...)
	return with(req, "Contact: <"+identity+">")
}

func groupInvite(headers ...string) *message.Message {
	return with(request("INVITE", sdp(serverSDP), info("<session-type>prearranged</session-type>")), headers...)
}

// inDialog returns the server's request in the dialog of a response, which either side may have sent.
func inDialog(res *message.Message, method string, sequence uint32, parts ...message.Part) *message.Message {
	from, to := res.Get("From"), res.Get("To")
	if res.From().Tag() != "server" {
		from, to = to, from
	}
	req := message.NewRequest(method, "sip:unit7@192.0.2.7", from, to, res.CallID(), sequence)
	req.SetBody(parts...)
	return req
}

// join has the client join a chat group, and returns the 200 that let it in.
func (p *peer) join(headers ...string) (*client.Call, *message.Message) {
	p.Helper()
	call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
	p.check(err)
	ok := answer(p.want("INVITE"), "server", headers...)
	p.send(ok)
	p.want("ACK")
	return call, ok
}

// refused sends a request, and checks the status that refuses it.
func (p *peer) refused(req *message.Message, status string) *message.Message {
	p.Helper()
	p.send(req)
	res := p.want(status)
	if req.Method == "INVITE" {
		p.send(message.Sibling(req, "ACK", res.Get("To")))
	}
	return res
}

// sendDatagram sends from a socket of its own, and lets the client take it in.
func (p *peer) sendDatagram(from, to string, data []byte) {
	source := netip.MustParseAddrPort(from)
	conn, err := network.ListenUDP(p.net.Host(source.Addr()), source)
	p.check(err)
	defer conn.Close()
	_, err = conn.WriteToUDPAddrPort(data, netip.MustParseAddrPort(to))
	p.check(err)
	synctest.Wait()
}
