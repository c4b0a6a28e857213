package ipsec

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/netns"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// scscf plays what is behind Kamailio. It passes on the REGISTERs that it has accepted, and the responses to it.
func scscf(t *testing.T, conn net.PacketConn, seen chan<- *message.Message) {
	v := vectors()[0]
	for {
		buf := make([]byte, 16<<10)
		n, from, err := conn.ReadFrom(buf)
		if err != nil {
			return
		}
		m, err := message.Parse(buf[:n])
		if err != nil || !m.IsRequest() {
			seen <- m
			continue
		}
		res := message.NewResponse(m, 200, "scscf")
		switch {
		case m.Method == "REGISTER" && !strings.Contains(m.Get("Authorization"), v.response(m)):
			res = message.NewResponse(m, 401, "scscf")
			res.Add("WWW-Authenticate", fmt.Sprintf(`Digest realm="example.org", algorithm=AKAv1-MD5, nonce=%q, ck=%q, ik=%q`, v.nonce, v.ck, v.ik))
		case m.Get("X-Port") == "5060":
			t.Errorf("%s came to the unprotected port", m.Method)
		case m.Method == "REGISTER":
			res.Add("Contact", m.Get("Contact")+";expires="+m.Get("Expires"))
			res.Add("P-Associated-URI", "<sip:unit7@example.org>")
			seen <- m
		case m.Method == "SUBSCRIBE":
			res = message.NewResponse(m, 489, "scscf")
		default:
			res.Add("SIP-ETag", "e1")
		}
		_, _ = conn.WriteTo(res.Bytes(), from) // a loss is repeated
	}
}

func startKamailio(t *testing.T, core *netns.Namespace) {
	dir := t.TempDir()
	cmd := exec.Command(testenv.Program(t, "kamailio"), "-f", "testdata/pcscf.cfg", "-Y", dir, "-w", dir, "-DD", "-m", "32", "--atexit=no")
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stdout
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	check(t, core.Do(cmd.Start))
	t.Cleanup(func() {
		check(t, syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL))
		_ = cmd.Wait() // it was killed
	})
}

// printKamailiosKeys prints the associations as Kamailio has given them to its kernel.
func printKamailiosKeys(t *testing.T, core *netns.Namespace) {
	var list []byte
	check(t, core.Do(func() (err error) {
		list, err = exec.Command("ip", "-oneline", "xfrm", "state").Output()
		return err
	}))
	for line := range strings.Lines(string(list)) {
		fields := strings.Fields(strings.ReplaceAll(line, `\`, " "))
		after := func(name string) string {
			for i, field := range fields {
				if field == name {
					return fields[i+1]
				}
			}
			return ""
		}
		spi, err := strconv.ParseInt(after("spi"), 0, 64)
		check(t, err)
		cipher := "NULL"
		if after("cbc(aes)") != "" {
			cipher = "AES-CBC [RFC3602]"
		}
		printKeys(netip.MustParseAddr(after("src")), netip.MustParseAddr(after("dst")), int(spi), cipher, after("cbc(aes)"), after("hmac(sha1)"))
	}
}

func TestAgainstKamailio(t *testing.T) {
	core := network(t)
	ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
	defer cancel()
	conn, err := core.ListenPacket(ctx, "udp", "192.0.2.1:5070")
	check(t, err)
	defer conn.Close()
	seen := make(chan *message.Message, 100)
	go scscf(t, conn, seen)
	startKamailio(t, core)

	// ask sends a request through Kamailio, and returns what comes back in time, or nil.
	pcscf := netip.MustParseAddrPort("192.0.2.1:5060")
	ask := func(uri string, wait time.Duration) *message.Message {
		req := message.NewRequest("OPTIONS", uri, "<sip:scscf@example.org>;tag=1", "<sip:unit7@example.org>", message.NewID(), 1)
		req.PushVia("SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bK" + message.NewID())
		_, err := conn.WriteTo(req.Bytes(), net.UDPAddrFromAddrPort(pcscf))
		check(t, err)
		select {
		case res := <-seen:
			return res
		case <-time.After(wait):
			return nil
		}
	}
	eventually(t, "Kamailio relays", func() bool { return ask("sip:192.0.2.1:5070", time.Second) != nil })

	device := newClient(t, pcscf, client.UDP)
	check(t, device.Start(ctx))
	printKamailiosKeys(t, core)
	check(t, device.RaiseAlert(ctx, fire))
	register := <-seen
	for !register.IsRequest() {
		register = <-seen
	}
	fmt.Println("Kamailio's list:", register.Get("Security-Verify"))
	if res := ask(register.Contact().URI, patience); res == nil || res.Status != 200 || res.Get("Allow") == "" {
		t.Fatalf("a request to the device got %+v", res)
	}
	check(t, device.Close())
	eventually(t, "the client has no association", func() bool { return associations(t) == 0 })
}
