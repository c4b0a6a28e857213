package ipsec

import (
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/netns"
)

// pcscf is a P-CSCF and a registrar whose associations and policies are made by "ip xfrm", so the kernel lets nothing
// else through its protected ports. From its base, the unprotected port, 1 is the server port and 2 and 3 are the
// client ports. Its SPIs are ten times its ports, and one more for the second set.
type pcscf struct {
	t          *testing.T
	core       *netns.Namespace
	addr       netip.Addr
	base       uint16
	encryption string
	sockets    map[uint16]*net.UDPConn
	responses  chan *message.Message

	mu          sync.Mutex
	sets        []set
	challenges  int // how many are wanted so far
	established int
}

type set struct {
	vector
	list           string
	client, server netip.AddrPort // the device's
	port           uint16         // our client port
}

func newPCSCF(t *testing.T, core *netns.Namespace, addr netip.Addr, base uint16, encryption string) *pcscf {
	p := &pcscf{
		t: t, core: core, addr: addr, base: base, encryption: encryption, challenges: 1,
		sockets: map[uint16]*net.UDPConn{}, responses: make(chan *message.Message, 100),
	}
	for port := base; port < base+4; port++ {
		conn, err := core.ListenPacket(t.Context(), "udp", p.at(port).String())
		check(t, err)
		t.Cleanup(func() { conn.Close() })
		p.sockets[port] = conn.(*net.UDPConn)
	}
	for port := range p.sockets {
		go p.serveUDP(port)
	}
	for _, port := range []uint16{base, base + 1} {
		listener, err := core.Listen(t.Context(), "tcp", p.at(port).String())
		check(t, err)
		t.Cleanup(func() { listener.Close() })
		go func() {
			for {
				conn, err := listener.Accept()
				if err != nil {
					return
				}
				go p.serveTCP(conn, port)
			}
		}()
	}
	return p
}

func (p *pcscf) at(port uint16) netip.AddrPort { return netip.AddrPortFrom(p.addr, port) }

func (p *pcscf) serveUDP(port uint16) {
	for {
		buf := make([]byte, 16<<10)
		n, from, err := p.sockets[port].ReadFromUDPAddrPort(buf)
		if err != nil {
			return
		}
		m, _ := message.Parse(buf[:n])
		res, under := p.handle(m, from, port)
		if res != nil && under != nil {
			_, _ = p.sockets[under.port].WriteToUDPAddrPort(res.Bytes(), under.server) // a loss is repeated
		} else if res != nil {
			_, _ = p.sockets[port].WriteToUDPAddrPort(res.Bytes(), from)
		}
	}
}

func (p *pcscf) serveTCP(conn net.Conn, port uint16) {
	defer conn.Close()
	for reader := message.NewReader(conn); ; {
		frame, err := reader.Next()
		if err != nil {
			return
		}
		if res, _ := p.handle(frame.Message, conn.RemoteAddr().(*net.TCPAddr).AddrPort(), port); res != nil {
			_, _ = conn.Write(res.Bytes()) // the next read fails too
		}
	}
}

// handle returns the response to a message, if it needs one, and the set under which the message came.
func (p *pcscf) handle(m *message.Message, from netip.AddrPort, port uint16) (*message.Message, *set) {
	if m == nil {
		return nil, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	number := 0
	var under *set
	for i, s := range p.sets {
		if s.client == from && port == p.base+1 {
			number, under = i+1, &s
		}
	}
	if !m.IsRequest() {
		p.responses <- m
		return nil, nil
	}
	res := message.NewResponse(m, 200, "pcscf")
	switch {
	case m.Method == "REGISTER" && len(p.sets) < p.challenges:
		res = p.challenge(m, from.Addr())
	case m.Method == "REGISTER" && number < len(p.sets):
		res = p.sets[len(p.sets)-1].unauthorized(m) // it was repeated
	case under == nil || m.Get("Security-Verify") != under.list:
		p.t.Errorf("%s came from %v to port %d, with the list %q", m.Method, from, port, m.Get("Security-Verify"))
		return nil, nil
	case m.Method == "REGISTER":
		if !strings.Contains(m.Get("Authorization"), under.response(m)) {
			p.t.Errorf("wrong answer: %s", m.Get("Authorization"))
		}
		p.established = number
		res.Add("Expires", "16")
	case m.Method == "MESSAGE" && number != len(p.sets):
		p.t.Errorf("a MESSAGE came under set %d of %d", number, len(p.sets))
	case m.Method == "SUBSCRIBE":
		res = message.NewResponse(m, 489, "pcscf")
	default:
		res.Add("SIP-ETag", "e1")
	}
	return res, under
}

func (v vector) response(m *message.Message) string {
	hash := func(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
	res, _ := hex.DecodeString(v.res)
	return hash(hash("001@example.org:example.org:"+string(res)) + ":" + v.nonce + ":" + hash("REGISTER:"+m.URI))
}

func (s set) unauthorized(m *message.Message) *message.Message {
	res := message.NewResponse(m, 401, "pcscf")
	res.Add("WWW-Authenticate", `Digest realm="example.org", algorithm=AKAv1-MD5, nonce="`+s.nonce+`"`)
	res.Add("Security-Server", s.list)
	return res
}

func (p *pcscf) challenge(m *message.Message, device netip.Addr) *message.Message {
	_, offer := message.Split(m.List("Security-Client")[0])
	number := func(name string) int {
		n, _ := strconv.Atoi(offer.Value(name)) // ip refuses a 0
		return n
	}
	n := len(p.sets)
	s := set{
		vector: vectors()[n], port: p.base + 2 + uint16(n),
		client: netip.AddrPortFrom(device, uint16(number("port-c"))), server: netip.AddrPortFrom(device, uint16(number("port-s"))),
	}
	clientSPI, serverSPI := 10*int(s.port)+n, 10*int(p.base+1)+n
	s.list = fmt.Sprintf("ipsec-3gpp;q=0.1;alg=hmac-sha-1-96;ealg=%s;spi-c=%d;spi-s=%d;port-c=%d;port-s=%d",
		p.encryption, clientSPI, serverSPI, s.port, p.base+1)
	commands := p.associate(s, "in", s.client, p.at(p.base+1), serverSPI) + p.associate(s, "out", p.at(p.base+1), s.client, number("spi-c")) +
		p.associate(s, "in", s.server, p.at(s.port), clientSPI) + p.associate(s, "out", p.at(s.port), s.server, number("spi-s"))
	if err := p.core.Run(p.t, commands, "ip", "-batch", "-"); err != nil {
		p.t.Error(err)
	}
	p.sets = append(p.sets, s)
	return s.unauthorized(m)
}

// associate returns the commands for one association. It prints the row that tshark needs to open its packets.
func (p *pcscf) associate(s set, direction string, from, to netip.AddrPort, spi int) string {
	cipher, key, name := "cbc(aes)", "0x"+s.ck, "AES-CBC [RFC3602]"
	if p.encryption == "null" {
		cipher, key, name = "ecb(cipher_null)", "", "NULL"
	}
	printKeys(from.Addr(), to.Addr(), spi, name, key, "0x"+s.ik+"00000000")
	ports := fmt.Sprintf("src %v dst %v sport %d dport %d", from.Addr(), to.Addr(), from.Port(), to.Port())
	ends := fmt.Sprintf("src %v dst %v proto esp spi %d reqid %[3]d mode transport", from.Addr(), to.Addr(), spi)
	commands := fmt.Sprintf("xfrm state add %s replay-window 32 auth-trunc hmac(sha1) 0x%s00000000 96 enc %s %q sel src %v dst %v\n",
		ends, s.ik, cipher, key, from.Addr(), to.Addr())
	for _, protocol := range []string{"udp", "tcp"} {
		commands += fmt.Sprintf("xfrm policy add %s dir %s priority 2 tmpl %s\n", strings.Replace(ports, "sport", "proto "+protocol+" sport", 1), direction, ends)
	}
	return commands
}

// printKeys prints a row of Wireshark's table esp_sa.
func printKeys(from, to netip.Addr, spi int, cipher, key, integrityKey string) {
	family := map[bool]string{true: "IPv4", false: "IPv6"}[from.Is4()]
	fmt.Printf("esp_sa %q,\"%v\",\"%v\",\"0x%08x\",%q,%q,\"HMAC-SHA-1-96 [RFC2404]\",%q\n", family, from, to, spi, cipher, key, integrityKey)
}

// renew challenges the next REGISTER, and waits for its answer.
func (p *pcscf) renew(t *testing.T) {
	t.Helper()
	p.mu.Lock()
	p.challenges++
	p.mu.Unlock()
	eventually(t, "the client has answered under a second set", func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.established == 2
	})
}

func (p *pcscf) set(number int) set {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.sets[number-1]
}

func (p *pcscf) options(protocol string) *message.Message {
	req := message.NewRequest("OPTIONS", "sip:unit7@example.org", "<sip:pcscf@example.org>;tag=1", "<sip:unit7@example.org>", message.NewID(), 1)
	req.PushVia(fmt.Sprintf("SIP/2.0/%s %v;branch=z9hG4bK%s", strings.ToUpper(protocol), p.at(p.base+1), message.NewID()))
	return req
}

// ask sends a request to the device's server port under a set, and waits for the 200.
func (p *pcscf) ask(t *testing.T, protocol string, number int) {
	t.Helper()
	s, req := p.set(number), p.options(protocol)
	if protocol == "udp" {
		_, err := p.sockets[s.port].WriteToUDPAddrPort(req.Bytes(), s.server)
		check(t, err)
	} else {
		check(t, p.core.Do(func() error {
			dialer := net.Dialer{LocalAddr: net.TCPAddrFromAddrPort(p.at(s.port)), Timeout: patience}
			conn, err := dialer.Dial("tcp", s.server.String())
			if err == nil {
				go p.serveTCP(conn, s.port)
				_, err = conn.Write(req.Bytes())
			}
			return err
		}))
	}
	select {
	case res := <-p.responses:
		if res.Status != 200 || res.CallID() != req.CallID() {
			t.Fatalf("got %s", res.Bytes())
		}
	case <-time.After(patience):
		t.Fatalf("no response over %s under set %d", protocol, number)
	}
}

// askInTheClear sends a request between the right ports without ESP, which the device's kernel must drop.
func (p *pcscf) askInTheClear(t *testing.T) {
	t.Helper()
	s := p.set(2)
	// A policy that is more urgent than the set's, and has no template, lets this one datagram out as it is.
	policy := fmt.Sprintf("src %v dst %v proto udp sport %d dir out", p.addr, s.server.Addr(), s.port)
	ip(t, p.core, "xfrm policy add %s priority 1\n", policy)
	req := p.options("udp")
	req.Add("Subject", "unprotected")
	_, err := p.sockets[s.port].WriteToUDPAddrPort(req.Bytes(), s.server)
	check(t, err)
	ip(t, p.core, "xfrm policy delete %s\n", policy)
	select {
	case res := <-p.responses:
		t.Fatalf("a request in the clear got %s", res.Summary())
	case <-time.After(2 * time.Second):
	}
}
