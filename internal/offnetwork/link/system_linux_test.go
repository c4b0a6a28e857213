package link

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

func onLoopback(addr string) Link { return Link{Sockets: System{}, Addr: netip.MustParseAddr(addr)} }

func opened(t *testing.T) func(network.UDPConn, error) network.UDPConn {
	return func(conn network.UDPConn, err error) network.UDPConn {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		_ = conn.SetReadDeadline(time.Now().Add(10 * time.Second))
		return conn
	}
}

func TestTS24281_9_3_1_1_1_AGroupsSocketReadsOnlyThatGroupAndTheTTLIs255(t *testing.T) {
	must := opened(t)
	sender := must(onLoopback("127.0.0.2").Listen(0))
	from := network.AddrPort(sender.LocalAddr())
	ours := netip.AddrPortFrom(netip.MustParseAddr("239.255.88.1"), from.Port())
	other := netip.AddrPortFrom(netip.MustParseAddr("239.255.88.2"), from.Port())
	members := []*ipv4.PacketConn{
		ipv4.NewPacketConn(must(onLoopback("127.0.0.3").Join(ours))),
		ipv4.NewPacketConn(must(onLoopback("127.0.0.4").Join(ours))),
	}
	must(onLoopback("127.0.0.3").Join(other))
	for _, member := range members {
		if err := member.SetControlMessage(ipv4.FlagTTL, true); err != nil {
			t.Fatal(err)
		}
	}

	unicast := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.3"), from.Port())
	for _, to := range []netip.AddrPort{other, unicast, ours} {
		if _, err := sender.WriteToUDPAddrPort([]byte(to.String()), to); err != nil {
			t.Fatal(err)
		}
	}
	for _, member := range members {
		buf := make([]byte, 64)
		n, header, source, err := member.ReadFrom(buf)
		if err != nil {
			t.Fatal(err)
		}
		if string(buf[:n]) != ours.String() || network.AddrPort(source) != from || header.TTL != 255 {
			t.Errorf("read what was for %s, from %s, with a TTL of %d", buf[:n], source, header.TTL)
		}
	}
}

func TestTwoDevicesCannotShareAnAddress(t *testing.T) {
	first := opened(t)(onLoopback("127.0.0.2").Listen(0))
	_, err := onLoopback("127.0.0.2").Listen(network.AddrPort(first.LocalAddr()).Port())
	if _, refused := errors.AsType[*os.SyscallError](err); !refused {
		t.Errorf("got %v", err)
	}
}

func TestAnInterfaceIsFoundByItsNameOrAddress(t *testing.T) {
	loopback, err := interfaceOf(netip.MustParseAddr("127.0.0.9"))
	if err != nil || loopback.Flags&net.FlagLoopback == 0 {
		t.Fatalf("got %v, %v", loopback, err)
	}
	for given, want := range map[string]string{loopback.Name: "127.0.0.1", "::ffff:192.0.2.7": "192.0.2.7"} {
		if found, err := (Link{}).Find(given, false); err != nil || found.Addr.String() != want {
			t.Errorf("%s: got %v, %v", given, found.Addr, err)
		}
	}
	if _, err := (Link{}).Find("nosuch0", false); err == nil || !strings.Contains(err.Error(), `"nosuch0"`) {
		t.Errorf("got %v", err)
	}
}
