package scripted

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// foreign is a device with none of our client's habits. Its messages are written out by hand. It sends from one port
// and listens on another, and registers under an identity that is not its MCVideo ID.
type foreign struct {
	*testing.T
	bench    *Bench
	host     *memnet.Host
	from, at network.UDPConn
	sequence int
}

const (
	impu    = "sip:001010123@ims.example"
	contact = `Contact: <sip:001010123@192.0.2.7:5070>;+sip.instance="<urn:x:a;b>"`
	info    = `<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>%s</mcvideo-Params></mcvideoinfo>`
	token   = `<mcvideo-access-token type="Normal"><mcvideoString>t</mcvideoString></mcvideo-access-token>`
	stun    = "\x00\x01\x00\x00\x21\x12\xa4\x42transaction."
)

func withForeign(t *testing.T, play func(f *foreign)) {
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		f := &foreign{T: t, host: net.Host(netip.MustParseAddr("192.0.2.7"))}
		var err error
		f.bench, err = Start(Options{
			AnyDevice: true, User: "sip:cam1@example.org", PSI: "sip:pf@example.org",
			Network: net.Host(netip.MustParseAddr("192.0.2.1")), Listen: netip.MustParseAddrPort("192.0.2.1:5060"),
		})
		f.check(err)
		defer f.bench.Close()
		f.from, err = network.ListenUDP(f.host, netip.MustParseAddrPort("192.0.2.7:40000"))
		f.check(err)
		defer f.from.Close()
		f.at, err = network.ListenUDP(f.host, netip.MustParseAddrPort("192.0.2.7:5070"))
		f.check(err)
		defer f.at.Close()
		play(f)
	})
}

func (f *foreign) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *foreign) write(data string, to netip.AddrPort) {
	_, err := f.from.WriteToUDPAddrPort([]byte(data), to)
	f.check(err)
	synctest.Wait()
}

func (f *foreign) request(method, callID, body string, headers ...string) string {
	f.sequence++
	return fmt.Sprintf("%s sip:ims.example SIP/2.0\r\nv: SIP/2.0/UDP 192.0.2.7:5070;branch=z9hG4bK%d\r\nf: <%s>;tag=a\r\nt: <%[3]s>\r\n"+
		"i: %s\r\nCSeq: %[2]d %[1]s\r\nMax-Forwards: 70\r\n%[5]s\r\nl: %d\r\n\r\n%s",
		method, f.sequence, impu, callID, strings.Join(headers, "\r\n"), len(body), body)
}

func (f *foreign) ask(method, callID, body string, headers ...string) *message.Message {
	f.Helper()
	f.write(f.request(method, callID, body, headers...), f.bench.Listen)
	return f.read()
}

// read accepts a request that it reads.
func (f *foreign) read() *message.Message {
	f.Helper()
	f.check(f.at.SetReadDeadline(time.Now().Add(time.Second)))
	buf := make([]byte, 4096)
	n, _, err := f.at.ReadFromUDPAddrPort(buf)
	f.check(err)
	m, err := message.Parse(buf[:n])
	f.check(err)
	if m.IsRequest() {
		f.write(string(message.NewResponse(m, 200, "b").Bytes()), f.bench.Listen)
	}
	return m
}

func (f *foreign) want(what, got, want string) {
	f.Helper()
	if got != want {
		f.Errorf("%s = %q, want %q", what, got, want)
	}
}

func (f *foreign) awaitRegistration() <-chan error {
	registered := make(chan error, 1)
	go func() { registered <- f.bench.Until(f.Context(), f.bench.Registration) }()
	synctest.Wait()
	return registered
}

func TestADeviceThatIsStillRestartingIsWaitedFor(t *testing.T) {
	withForeign(t, func(f *foreign) {
		f.ask("REGISTER", "r", "", contact)
		registered := f.awaitRegistration()
		time.Sleep(2 * time.Minute)
		if len(registered) > 0 {
			f.Fatalf("the binding of a silent device has ended the wait, with %v", <-registered)
		}
		f.write(f.request("REGISTER", "restarted", "", contact), f.bench.Listen)
		f.check(<-registered)
	})
}

func TestADeviceRegistersAndAuthorisesInItsOwnWay(t *testing.T) {
	withForeign(t, func(f *foreign) {
		res := f.ask("REGISTER", "r", fmt.Sprintf(info, token), contact+";expires=60", "Expires: 0", "User-Agent: Cam/2",
			"c: application/vnd.3gpp.mcvideo-info+xml")
		f.want("the binding", "Contact: "+res.Get("Contact"), contact+";expires=60")
		f.want("a query", "Contact: "+f.ask("REGISTER", "r", "", "Supported: path").Get("Contact"), contact+";expires=60")
		f.ask("REGISTER", "r", "", "Contact: <sip:old@192.0.2.7:5999>;expires=0")
		registered := f.awaitRegistration()
		f.want("the probe", f.read().Method, "OPTIONS")
		f.check(<-registered)
		f.check(f.bench.Idle())
		device, err := f.bench.Device()
		f.check(err)
		f.want("the device", device.Identity+" "+device.UserAgent+" "+device.Authorisation.Method, impu+" Cam/2 REGISTER")

		_, err = f.bench.Send("MESSAGE", Content{})
		f.check(err)
		f.want("To", f.read().To().URI, impu)

		f.ask("REGISTER", "restarted", "", contact)
		if _, err := f.bench.Device(); err == nil {
			f.Error("the authorisation outlived a restart")
		}
		f.ask("REGISTER", "restarted", "", contact+";expires=0")
		if f.bench.Registration() == nil {
			f.Error("it is still registered")
		}
	})
}

func TestADeviceThatClosesItsConnectionIsReachedAtItsContact(t *testing.T) {
	withForeign(t, func(f *foreign) {
		conn, err := f.host.DialContext(f.Context(), "tcp", f.bench.Listen.String())
		f.check(err)
		_, err = fmt.Fprint(conn, strings.Replace(f.request("REGISTER", "r", "", contact), "/UDP", "/TCP", 1))
		f.check(err)
		_, err = message.NewReader(conn).Next()
		f.check(errors.Join(err, conn.Close()))
		synctest.Wait()
		_, err = f.bench.Send("MESSAGE", Content{})
		f.check(err)
		f.want("the request", f.read().Method, "MESSAGE")
	})
}

func TestAContactOnAnotherHostIsNotFollowed(t *testing.T) {
	for uri, want := range map[string]string{
		"sip:a@192.0.2.7": "UDP 192.0.2.7:5060", "sip:192.0.2.7:5070;transport=TCP": "TCP 192.0.2.7:5070",
		"sip:a@192.0.2.8:5060": " invalid AddrPort", "sip:a@camera.example": " invalid AddrPort", "": " invalid AddrPort",
	} {
		if got := listenerOf(uri, netip.MustParseAddr("192.0.2.7")).String(); got != want {
			t.Errorf("%q leads to %q, want %q", uri, got, want)
		}
	}
}

func TestADeviceSubscribesAndKeepsAliveAsItLikes(t *testing.T) {
	withForeign(t, func(f *foreign) {
		f.ask("REGISTER", "r", "", contact)
		f.ask("SUBSCRIBE", "reg", "", contact, "Event: reg")
		f.ask("OPTIONS", "o", "", contact)
		for _, id := range []string{"affiliations", "aliases"} {
			f.ask("SUBSCRIBE", id, "", contact, "Event: presence", "Expires: 120")
			f.want("the state", f.read().Get("Subscription-State"), "active;expires=120")
		}
		const presence = `<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="sip:cam1@example.org"><tuple id="c"><status>%s</status></tuple></presence>`
		publish := func(status string) {
			f.ask("PUBLISH", "p", fmt.Sprintf(presence, status), "Event: presence", "c: application/pidf+xml")
		}
		publish(`<affiliation xmlns="urn:3gpp:ns:mcvideoPresInfo:1.0" group="sip:g@example.org"/>`)
		f.want("the subscriptions", f.read().CallID()+" "+f.read().CallID(), "affiliations aliases")
		publish(`<functionalAlias functionalAliasID="sip:chief@example.org"/>`)
		f.ask("SUBSCRIBE", "fetch", "", contact, "Event: presence", "Expires: 0")
		if fetched := f.read(); !strings.Contains(string(fetched.Body), `status="affiliated"`) || fetched.CallID() != "fetch" {
			f.Errorf("a fetch gave %s", fetched.Bytes())
		}

		const receiverReport = "\x80\xc9\x00\x01\x00\x00\x00\x07"
		f.write("\r\n\r\n", f.bench.Listen)
		f.write(stun, f.bench.Listen)
		for s := range sockets {
			for _, keepAlive := range []string{"", "\x00", stun, receiverReport} {
				f.write(keepAlive, f.bench.plane.address(s))
			}
		}
		f.check(f.bench.Silence(time.Minute))
	})
}

func TestAFloodFailsTheScriptAndIsNotKept(t *testing.T) {
	withForeign(t, func(f *foreign) {
		for i := range maxRemembered + 1 {
			f.write(f.request("MESSAGE", fmt.Sprint(i), "", contact), f.bench.Listen)
		}
		if err := f.bench.Idle(); !errors.Is(err, errFlood) || len(f.bench.inbox) != maxWaiting || len(f.bench.wire.seen) != maxRemembered {
			f.Errorf("%v, with %d waiting and %d remembered", err, len(f.bench.inbox), len(f.bench.wire.seen))
		}
		f.bench.Rewind()
		f.check(f.bench.Idle())
	})
}

func TestOnlyItsContextEndsTheWaitForAPerson(t *testing.T) {
	withForeign(t, func(f *foreign) {
		ctx, cancel := context.WithTimeoutCause(f.Context(), time.Hour, net.ErrClosed)
		defer cancel()
		started := time.Now()
		if err := f.bench.Until(ctx, f.bench.Registration); !errors.Is(err, net.ErrClosed) || time.Since(started) != time.Hour {
			f.Errorf("%v after %v", err, time.Since(started))
		}
	})
}
