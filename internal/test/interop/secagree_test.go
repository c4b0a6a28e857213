//go:build linux

package interop

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"text/template"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestRFC3329_2_3_1_TLSIsAgreedWithKamailio(t *testing.T) {
	t.Parallel()
	k := struct {
		Clear, Protected, Core netip.AddrPort
		Dir, Password          string
	}{Clear: freeAddr(t), Core: freeAddr(t), Dir: t.TempDir(), Password: password}
	k.Protected = netip.AddrPortFrom(k.Clear.Addr(), k.Clear.Port()+1)
	certificates := makeCertificates(t, k.Dir, k.Clear.Addr())
	var text bytes.Buffer
	check(t, template.Must(template.ParseFiles("testdata/secagree.cfg")).Execute(&text, k))
	kamailio := start(t, k.Dir, testenv.Program(t, "kamailio"), "-f", writeFile(t, k.Dir, "kamailio.cfg", text.Bytes()),
		"-Y", k.Dir, "-w", k.Dir, "-DD", "-m", "32", "--atexit=no")
	kamailio.awaitSocket(t, "udp", k.Core)

	// ask sends OPTIONS to a user from the core side, and returns the status.
	ask := func(t *testing.T, user string) string {
		conn, err := net.Dial("udp", k.Core.String())
		check(t, err)
		defer conn.Close()
		check(t, conn.SetDeadline(time.Now().Add(patience)))
		_, err = fmt.Fprintf(conn, "OPTIONS %s SIP/2.0\r\nVia: SIP/2.0/UDP %v;branch=z9hG4bK%d\r\nFrom: <%s>;tag=1\r\nTo: <%[1]s>\r\n"+
			"Call-ID: %[3]d\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n", user, conn.LocalAddr(), time.Now().UnixNano(), psi)
		check(t, err)
		response := make([]byte, 1500)
		_, err = conn.Read(response)
		check(t, err)
		return strings.Fields(string(response))[1]
	}
	if status := ask(t, unit7); status != "480" { // this also waits for Kamailio's first worker
		t.Fatalf("a user who is not registered gave %s", status)
	}

	over(t, allTransports(), func(t *testing.T, transport client.Transport) {
		cfg := client.Config{
			Server: k.Clear.String(), Transport: transport, TLS: certificates.Clone(),
			User: "sip:" + string(transport) + "@example.org", PSI: psi, Password: password,
			SecurityAgreement: client.SecurityAgreement{Mechanism: "tls", TLSPort: k.Protected.Port()},
		}
		if transport == client.TLS {
			cfg.Server = k.Protected.String()
		}
		a := startApp(t, cfg)
		check(t, a.RaiseAlert(a.ctx, fire))
		if status := ask(t, cfg.User); status != "200" {
			t.Errorf("a request to the client gave %s", status)
		}
		check(t, a.Shutdown(a.ctx))
		if status := ask(t, cfg.User); status != "480" {
			t.Errorf("after the client had left, a request to it gave %s", status)
		}
	})
}
