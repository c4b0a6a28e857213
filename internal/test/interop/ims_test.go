//go:build linux

package interop

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"text/template"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// imsCore is Kamailio as testdata/ims.cfg sets it up, before a simulated server.
type imsCore struct {
	Access, Core, Registrar, Server netip.AddrPort
	Dir, Password                   string
}

func startIMSCore(t *testing.T) *imsCore {
	t.Helper()
	program := testenv.Program(t, "kamailio")
	for _, module := range []string{"outbound", "presence_reginfo", "pua_reginfo"} {
		if found, _ := filepath.Glob("/usr/lib/*/kamailio/modules/" + module + ".so"); found == nil { // the pattern is well formed
			testenv.Missing(t, "Kamailio has no module %s: install kamailio-outbound-modules and kamailio-presence-modules", module)
		}
	}
	core := &imsCore{Access: freeAddr(t), Core: freeAddr(t), Registrar: freeAddr(t), Server: freeAddr(t), Dir: t.TempDir(), Password: password}
	check(t, os.CopyFS(filepath.Join(core.Dir, "db"), os.DirFS("/usr/share/kamailio/dbtext/kamailio")))
	var text bytes.Buffer
	check(t, template.Must(template.ParseFiles("testdata/ims.cfg")).Execute(&text, core))
	file := writeFile(t, core.Dir, "ims.cfg", text.Bytes())
	start(t, core.Dir, program, "-f", file, "-Y", core.Dir, "-w", core.Dir, "-DD", "-m", "32", "--atexit=no").awaitSocket(t, "udp", core.Registrar)
	core.deregister(t, "sip:nobody@example.org") // which is answered once the modules are set up
	clienttest.NewServer(t, clienttest.Options{Strict: true, Listen: core.Server.String(), Proxy: core.Core.String()})
	return core
}

// deregister has the registrar remove a user's bindings.
func (core *imsCore) deregister(t *testing.T, user string) {
	t.Helper()
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(core.Registrar))
	check(t, err)
	defer conn.Close()
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = fmt.Fprintf(conn, "OPTIONS %s SIP/2.0\r\nVia: SIP/2.0/UDP %v;branch=z9hG4bK-operator\r\n"+
		"From: <%s>;tag=1\r\nTo: <%[1]s>\r\nCall-ID: operator\r\nCSeq: 1 OPTIONS\r\n\r\n", user, conn.LocalAddr(), psi)
	check(t, err)
	_, err = conn.Read(make([]byte, 1500))
	check(t, err)
}

// imsDevice is an app whose SIP messages a test can search.
type imsDevice struct {
	*app
	wire *transcript
}

func (core *imsCore) device(t *testing.T, name string, edit func(*client.Config)) imsDevice {
	t.Helper()
	t.Parallel()
	d := imsDevice{wire: &transcript{}}
	cfg := client.Config{Server: core.Access.String(), User: "sip:" + name + "@example.org", PSI: psi, Groups: []string{"sip:group-" + name + "@example.org"}}
	cfg.Trace = func(p client.Packet) { fmt.Fprintf(d.wire, "\x00%s", p.Data) }
	if edit != nil {
		edit(&cfg)
	}
	d.app = startApp(t, cfg)
	return d
}

// sees waits until that many messages have matched a pattern.
func (d imsDevice) sees(count int, pattern string) {
	d.t.Helper()
	match := regexp.MustCompile("(?s)" + pattern)
	eventually(d.t, fmt.Sprint(count, " messages match ", pattern), func() bool {
		found := 0
		for m := range strings.SplitSeq(d.wire.String(), "\x00") {
			if match.MatchString(m) {
				found++
			}
		}
		return found >= count
	})
}

// isServed checks that the MCVideo server has the user, and that the app has been told of no outage.
func (d imsDevice) isServed() {
	d.t.Helper()
	eventually(d.t, "the user is affiliated", func() bool { return len(d.State().Affiliated) == 1 })
	call, err := d.Place(client.ChatCall, d.State().Affiliated[0], client.CallOptions{})
	check(d.t, err)
	d.told("outgoing", "established")
	d.hangUp(call)
}

func TestTS24229_5_1_1_ADeviceBehindKamailio(t *testing.T) {
	t.Parallel()
	core := startIMSCore(t)
	t.Run("outbound", func(t *testing.T) {
		d := core.device(t, "flowing", func(cfg *client.Config) { cfg.Transport = client.TCP })
		d.sees(1, `^SIP/2.0 200 .*CSeq: 1 REGISTER.*Require: outbound`)
		d.isServed()
	})
	t.Run("439 behind a plain Path proxy", func(t *testing.T) {
		d := core.device(t, "plain", nil)
		d.sees(1, `^SIP/2.0 439 `)
		d.isServed()
	})
	t.Run("barred identity", func(t *testing.T) {
		d := core.device(t, "public", func(cfg *client.Config) {
			cfg.Identity, cfg.AuthUser, cfg.Password = "sip:barred@example.org", "private@example.org", password
		})
		d.sees(1, `^SUBSCRIBE sip:public@example.org .*Event: reg`)
		d.isServed()
	})
	t.Run("de-registration", func(t *testing.T) {
		d := core.device(t, "removed", nil)
		d.sees(1, `^NOTIFY .*Event: reg.*<contact [^>]*state="active"`)
		core.deregister(t, "sip:removed@example.org")
		d.told(`offline, offline: the network has ended the registration ("unregistered")`, "online")
		d.sees(2, `^NOTIFY .*Event: reg.*<contact [^>]*state="active"`)
		d.isServed()
	})
	t.Run("500 to a refresh", func(t *testing.T) {
		d := core.device(t, "stumbling", nil)
		d.sees(1, `^SIP/2.0 500 .*CSeq: 2 REGISTER`)
		d.sees(1, `^SIP/2.0 200 .*CSeq: 3 REGISTER`)
		d.isServed()
	})
	for _, status := range []string{"403", "404", "480"} {
		t.Run(status+" to a SUBSCRIBE", func(t *testing.T) {
			d := core.device(t, "refused"+status, nil)
			d.sees(1, `^SIP/2.0 `+status+` .*CSeq: 1 SUBSCRIBE`)
			d.isServed()
		})
	}
}

// SIPp grants less than the least interval, to keep the test short.
func TestRFC4028_10_ACallOutlivesA503ToItsRefresh(t *testing.T) {
	play{
		sipp: steps(
			expectJoin(), accept(1, "Allow: INVITE, ACK, BYE, UPDATE", "Require: timer", "Session-Expires: 18;refresher=uac"),
			expectInDialog("UPDATE", 2), respond("UPDATE", "503 Service Unavailable", "Retry-After: 1"),
			expectInDialog("UPDATE", 3), respond("UPDATE", "200 OK", contact, "Require: timer", "Session-Expires: 3600;refresher=uac"),
			bye(1),
		),
		app: func(a *app) {
			a.join()
			a.told("established", "ended: remote")
		},
	}.run(t)
}
