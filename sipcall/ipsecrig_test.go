package sipcall_test

import (
	"context"
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/milenage"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// vector is an AKA challenge with what it gives.
type vector struct{ nonce, res, ck, ik string }

// The first is the first test set of TS 35.208. The second has that K and OPc, and was worked out with openssl.
var (
	firstVector = vector{
		"I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M=", "a54211d5e3ba50bf",
		"b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441",
	}
	secondVector = vector{
		"wA1gMQPc7lLER4EZSUIC6HaHcvpbDLm5btvP0MFARSM=", "0d36b3d6c4be6e90",
		"e503ef5e68e6395674d21feeb05a1439", "67c6a0c05940e256b1a3b294e34909ff",
	}
	// forgedVector has a wrong MAC.
	forgedVector = vector{nonce: "I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1TfAAA="}
)

func (v vector) challenge() string {
	return `WWW-Authenticate: Digest realm="ims", nonce="` + v.nonce + `", algorithm=AKAv1-MD5`
}

func (v vector) response() string {
	hash := func(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
	res, _ := hex.DecodeString(v.res)
	return `response="` + hash(hash("001@ims:ims:"+string(res))+":"+v.nonce+":"+hash("REGISTER:sip:example.org")) + `"`
}

func withSIM(sqn uint64) func(*client.Config) {
	return func(cfg *client.Config) {
		cfg.SkipRegistration, cfg.AuthUser = false, "001@ims"
		cfg.SIM, _ = milenage.New(milenage.Config{K: "465b5ce8b199b49faa5f0a2ee238a6bc", OPc: "cd63cb71954a9f4e48a5994e37a02baf", SQN: sqn})
	}
}

// recorder is an IPsec that only takes notes, and is as strict as a kernel.
type recorder struct {
	mu        sync.Mutex
	lastSPI   uint32
	allocated []uint32
	added     []client.SecurityAssociation
	applied   map[uint16]uint32 // the inbound SPI that each local port was last given
	faults    []string
	onAdd     func(context.Context) error
}

func (r *recorder) AllocateSPI(context.Context, netip.Addr) (uint32, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lastSPI++
	r.allocated = append(r.allocated, r.lastSPI)
	return r.lastSPI, nil
}

func (r *recorder) find(sa client.SecurityAssociation) int {
	return slices.IndexFunc(r.added, func(other client.SecurityAssociation) bool {
		return other.SPI == sa.SPI && other.Inbound == sa.Inbound
	})
}

func (r *recorder) Add(ctx context.Context, sa client.SecurityAssociation) error {
	if r.onAdd != nil {
		if err := r.onAdd(ctx); err != nil {
			return err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.find(sa) >= 0 || (sa.Inbound && !slices.Contains(r.allocated, sa.SPI)) {
		r.faults = append(r.faults, fmt.Sprint("SPI ", sa.SPI, " is in use, or was not allocated"))
	}
	r.added = append(r.added, sa)
	return nil
}

func (r *recorder) Apply(_ syscall.RawConn, in, out client.SecurityAssociation) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.find(in) < 0 || r.find(out) < 0 || in.Destination != out.Source || in.Source != out.Destination {
		return fmt.Errorf("%d and %d are no pair that was added", in.SPI, out.SPI)
	}
	r.applied[in.Destination.Port()] = in.SPI
	return nil
}

func (r *recorder) Remove(_ context.Context, sa client.SecurityAssociation) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.allocated = slices.DeleteFunc(r.allocated, func(spi uint32) bool { return sa.Inbound && spi == sa.SPI })
	if i := r.find(sa); i >= 0 {
		r.added = slices.Delete(r.added, i, i+1)
	}
	return nil
}

// table returns the associations, once the client is idle.
func (r *recorder) table() (lines []string) {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, sa := range r.added {
		integrity, encryption := sa.Keys()
		lines = append(lines, fmt.Sprintf("%d %v>%v %s %x %s %x", sa.SPI, sa.Source, sa.Destination, sa.Integrity, integrity, sa.Encryption, encryption))
	}
	slices.Sort(lines)
	return lines
}

// arrival is a message with the way that it came.
type arrival struct {
	*message.Message
	from   netip.AddrPort
	port   uint16   // ours
	stream net.Conn // nil over UDP
}

const (
	plainPort       = 5060
	pcscfServerPort = 6100
)

// pcscf is a P-CSCF that the test plays, with an unprotected port, a protected server port, and a protected client
// port for each set.
type pcscf struct {
	*peer
	ipsec    *recorder
	sockets  map[uint16]network.UDPConn
	arrivals chan arrival
	closers  []interface{ Close() error }
	mu       sync.Mutex
}

// set is a set of associations as the P-CSCF knows it.
type set struct {
	vector
	number                 int // from 1; it gives our client port and SPIs
	offer                  string
	clientPort, serverPort uint16 // the client's
	clientSPI, serverSPI   int
}

func (s set) ownPort() uint16 { return uint16(5100 + s.number) }

func (s set) list() string {
	return fmt.Sprintf("ipsec-3gpp;q=0.5;alg=hmac-sha-1-96;ealg=aes-cbc;spi-c=%d;spi-s=%d;port-c=%d;port-s=%d, sdes-srtp;mediasec",
		7000+s.number, 8000+s.number, s.ownPort(), pcscfServerPort)
}

func (s set) table() []string {
	keys := " hmac-sha-1-96 " + s.ik + "00000000 aes-cbc " + s.ck
	return []string{
		fmt.Sprintf("%d 192.0.2.1:6100>192.0.2.7:%d", s.clientSPI, s.clientPort) + keys,
		fmt.Sprintf("%d 192.0.2.1:%d>192.0.2.7:%d", s.serverSPI, s.ownPort(), s.serverPort) + keys,
		fmt.Sprintf("%d 192.0.2.7:%d>192.0.2.1:%d", 7000+s.number, s.serverPort, s.ownPort()) + keys,
		fmt.Sprintf("%d 192.0.2.7:%d>192.0.2.1:6100", 8000+s.number, s.clientPort) + keys,
	}
}

// withPCSCF also checks that a closed client leaves nothing behind.
func withPCSCF(t *testing.T, edit func(*client.Config), test func(p *pcscf)) {
	t.Helper()
	ipsec := &recorder{lastSPI: 1000, applied: map[uint16]uint32{}}
	agree := func(cfg *client.Config) {
		cfg.SecurityAgreement = client.SecurityAgreement{Mechanism: "ipsec-3gpp", IPsec: ipsec}
	}
	withPeer(t, edits(withSIM(0), agree, edit), func(base *peer) {
		p := &pcscf{peer: base, ipsec: ipsec, sockets: map[uint16]network.UDPConn{}, arrivals: make(chan arrival, 1000)}
		defer p.closeAll()
		p.serve(base.conn, plainPort)
		for _, port := range []uint16{pcscfServerPort, 5101, 5102} {
			conn, err := network.ListenUDP(p.net.Host(serverAddr.Addr()), netip.AddrPortFrom(serverAddr.Addr(), port))
			p.check(err)
			p.serve(conn, port)
		}
		test(p)
		p.client.Close()
		equal(p.peer, "associations left", ipsec.table(), nil)
		equal(p.peer, "SPIs left", len(ipsec.allocated), 0)
		equal(p.peer, "faults", ipsec.faults, nil)
		equal(p.peer, "sockets left", p.net.Host(clientAddr.Addr()).OpenSockets(), 0)
	})
}

func asItIs(*client.Config) {}

func (p *pcscf) closeLater(c interface{ Close() error }) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closers = append(p.closers, c)
}

func (p *pcscf) closeAll() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.closers {
		c.Close()
	}
}

func (p *pcscf) serve(conn network.UDPConn, port uint16) {
	p.sockets[port] = conn
	p.closeLater(conn)
	go func() {
		for {
			buf := make([]byte, 16<<10)
			n, from, err := conn.ReadFromUDPAddrPort(buf)
			if err != nil {
				return
			}
			m, _ := message.Parse(buf[:n])
			p.arrivals <- arrival{Message: m, from: from, port: port}
		}
	}()
}

func (p *pcscf) listenTCP(port uint16) {
	listener, err := p.net.Host(serverAddr.Addr()).Listen(p.Context(), "tcp", fmt.Sprint("192.0.2.1:", port))
	p.check(err)
	p.accept(listener)
}

func (p *pcscf) accept(listener net.Listener) {
	p.closeLater(listener)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			p.readStream(conn)
		}
	}()
}

func (p *pcscf) readStream(conn net.Conn) {
	p.closeLater(conn)
	go func() {
		for reader := message.NewReader(conn); ; {
			frame, err := reader.Next()
			if err != nil {
				return
			}
			if frame.Message != nil {
				p.arrivals <- arrival{frame.Message, network.AddrPort(conn.RemoteAddr()), network.AddrPort(conn.LocalAddr()).Port(), conn}
			}
		}
	}()
}

// next returns the next message that matters, or false after the limit. It answers keep-alives and subscriptions.
func (p *pcscf) next(limit time.Duration) (arrival, bool) {
	for timeout := time.After(limit); ; {
		select {
		case <-timeout:
			return arrival{}, false
		case a := <-p.arrivals:
			switch {
			case a.Method == "OPTIONS" || a.Method == "PUBLISH":
				p.reply(a, 200, "SIP-ETag: e1")
			case a.Method == "SUBSCRIBE":
				p.reply(a, 489)
			case a.Status != 100:
				return a, true
			}
		}
	}
}

func (p *pcscf) want(summary string) arrival {
	p.Helper()
	a, ok := p.next(time.Hour)
	if !ok || !strings.HasPrefix(a.Summary(), summary) {
		p.Fatalf("got %+v, want %s", a.Message, summary)
	}
	return a
}

func (p *pcscf) wantSilence(d time.Duration) {
	p.Helper()
	if a, ok := p.next(d); ok {
		p.Fatalf("got %s, want silence", a.Summary())
	}
}

// wantOn is want, and checks that the message came from the client port of a set to our server port.
func (p *pcscf) wantOn(s set, summary string) arrival {
	p.Helper()
	a := p.want(summary)
	equal(p.peer, summary+"'s ports", []uint16{a.from.Port(), a.port}, []uint16{s.clientPort, pcscfServerPort})
	return a
}

func (p *pcscf) reply(a arrival, status int, headers ...string) {
	p.sendBack(a, with(message.NewResponse(a.Message, status, "server"), headers...))
}

// sendBack sends a response. Under IPsec a datagram goes from our client port to the port in the Via.
func (p *pcscf) sendBack(a arrival, res *message.Message) {
	if a.stream != nil {
		_, _ = a.stream.Write(res.Bytes()) // the client may have closed it
		return
	}
	port := a.port
	if port == pcscfServerPort {
		_, params := message.Split(a.Get("Security-Verify"))
		number, _ := strconv.Atoi(strings.TrimRight(params.Value("port-c"), ","))
		port = uint16(number)
	}
	p.sendFrom(port, a.Via().Port, res)
}

func (p *pcscf) sendFrom(port, to uint16, m *message.Message) {
	if m.IsRequest() && m.Get("Via") == "" {
		m.PushVia(fmt.Sprintf("SIP/2.0/UDP 192.0.2.1:%d;rport;branch=z9hG4bK%s", port, message.NewID()))
	}
	_, err := p.sockets[port].WriteToUDPAddrPort(m.Bytes(), netip.AddrPortFrom(clientAddr.Addr(), to))
	p.check(err)
}

func offerIn(register arrival, number int, v vector) set {
	_, params := message.Split(register.List("Security-Client")[0])
	value := func(name string) int {
		n, _ := strconv.Atoi(params.Value(name))
		return n
	}
	return set{v, number, register.Get("Security-Client"), uint16(value("port-c")), uint16(value("port-s")), value("spi-c"), value("spi-s")}
}

// challenge answers a REGISTER with 401, and returns the set that it proposes.
func (p *pcscf) challenge(register arrival, number int, v vector) set {
	s := offerIn(register, number, v)
	p.reply(register, 401, v.challenge(), "Security-Server: "+s.list())
	return s
}

// register lets the client in for that many seconds, and waits until it is online.
func (p *pcscf) register(seconds int) set {
	p.Helper()
	s := p.challenge(p.want("REGISTER"), 1, firstVector)
	p.reply(p.wantOn(s, "REGISTER"), 200, fmt.Sprint("Expires: ", seconds))
	p.wantSilence(time.Second)
	equal(p.peer, "online", event[client.StatusChanged](p.peer).Online, true)
	return s
}

func (p *pcscf) hasSets(sets ...set) {
	p.Helper()
	var want []string
	for _, s := range sets {
		want = append(want, s.table()...)
	}
	slices.Sort(want)
	equal(p.peer, "associations", p.ipsec.table(), want)
}

func (p *peer) contains(what, text string, pieces ...string) {
	p.Helper()
	for _, piece := range pieces {
		if !strings.Contains(text, piece) {
			p.Errorf("%s is %s, without %s", what, text, piece)
		}
	}
}

func (p *peer) wantOffline(cause string) {
	p.Helper()
	p.contains("the error", fmt.Sprint(event[client.StatusChanged](p).Err), cause)
}
