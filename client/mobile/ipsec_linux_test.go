package mobile

import (
	"encoding/base64"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// phone is the SIM and the IPsec of an app. It tells of each socket that it is given.
type phone struct {
	lastSPI atomic.Int64
	applied chan string
}

func (*phone) Authenticate(rand, autn []byte) (*AKAResult, error) {
	return NewAKAResult([]byte("res"), rand, autn, nil), nil
}

func (p *phone) Allocate(string) (int64, error)  { return 300 + p.lastSPI.Add(1), nil }
func (*phone) Add(*SecurityAssociation) error    { return nil }
func (*phone) Remove(*SecurityAssociation) error { return nil }

func (p *phone) Apply(socket int, in, out *SecurityAssociation) error {
	bound, err := syscall.Getsockname(socket)
	if err != nil {
		return err
	}
	kind, err := syscall.GetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_TYPE)
	p.applied <- fmt.Sprintf("stream=%t bound=%t %d %d to %s:%d %.3s %.3s", kind == syscall.SOCK_STREAM,
		bound.(*syscall.SockaddrInet4).Port == in.DestinationPort, in.SPI, out.SPI, out.Destination, out.DestinationPort,
		out.EncryptionKey(), in.IntegrityKey())
	return err
}

func TestAnAppsIPsecIsGivenTheSIMsKeysAndEachBoundSocket(t *testing.T) {
	pcscf := must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer pcscf.Close()
	port := pcscf.LocalAddr().(*net.UDPAddr).Port
	app := &phone{applied: make(chan string, 100)}
	given := Config{Server: pcscf.LocalAddr().String(), User: unit7, PSI: "sip:psi@example.org", SecurityAgreement: "ipsec-3gpp", SIM: app, IPsec: app}
	c := must(client.New(must(given.convert())))
	defer c.Close()
	go func() { _ = c.Start(t.Context()) }() // it never gets its 200

	buf := make([]byte, 4096)
	check(t, pcscf.SetDeadline(time.Now().Add(time.Minute)))
	n, from, err := pcscf.ReadFrom(buf)
	check(t, err)
	res := message.NewResponse(must(message.Parse(buf[:n])), 401, "t")
	nonce := base64.StdEncoding.EncodeToString([]byte(strings.Repeat("C", 16) + strings.Repeat("I", 16)))
	res.Add("WWW-Authenticate", `Digest realm="ims", algorithm=AKAv1-MD5, nonce="`+nonce+`"`)
	res.Add("Security-Server", fmt.Sprintf("ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc;spi-c=700;spi-s=800;port-c=7;port-s=%d", port))
	must(pcscf.WriteTo(res.Bytes(), from))
	for _, want := range []string{
		fmt.Sprintf("stream=false bound=true 301 800 to 127.0.0.1:%d CCC III", port),
		"stream=false bound=true 302 700 to 127.0.0.1:7 CCC III",
		"stream=true bound=true 302 700 to 127.0.0.1:7 CCC III",
	} {
		select {
		case got := <-app.applied:
			same(t, got, want)
		case <-time.After(time.Minute):
			t.Fatalf("no socket for %s", want)
		}
	}
}
