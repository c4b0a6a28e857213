package xfrm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"syscall"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/client"
)

const (
	replayWindow = 32
	maxSPITries  = 8
)

// AllocateSPI picks an SPI that is not in use. The kernel's own reservations lapse after 30 seconds, and an offer
// can stand for as long as a registration.
func (k *kernel) AllocateSPI(_ context.Context, local netip.Addr) (uint32, error) {
	for range maxSPITries {
		spi := randomID()
		_, err := netlink.XfrmStateGet(identify(local, spi))
		if errors.Is(err, unix.ESRCH) {
			return spi, nil
		}
		if err != nil {
			return 0, explain(err)
		}
	}
	return 0, errors.New("XFRM has no free SPI")
}

func (k *kernel) Add(_ context.Context, sa client.SecurityAssociation) error {
	state, err := k.state(sa)
	if err != nil {
		return err
	}
	err = netlink.XfrmStateAdd(state)
	if errors.Is(err, unix.EEXIST) && !sa.Inbound {
		// The P-CSCF has given the SPI out again, so a process that crashed has left that association behind.
		err = netlink.XfrmStateDel(identify(sa.Destination.Addr(), sa.SPI))
		if err == nil {
			err = netlink.XfrmStateAdd(state)
		}
	}
	return explain(err)
}

func (k *kernel) Remove(_ context.Context, sa client.SecurityAssociation) error {
	if !sa.Source.IsValid() {
		return nil // the kernel never knew of the SPI
	}
	err := netlink.XfrmStateDel(identify(sa.Destination.Addr(), sa.SPI))
	if errors.Is(err, unix.ESRCH) {
		return nil
	}
	return explain(err)
}

// Apply has the socket require ESP, under any association of ours. Each association's selector has its ports, so the
// kernel finds the right one, and the server port works under an old and a new pair at once.
func (k *kernel) Apply(socket syscall.RawConn, inbound, _ client.SecurityAssociation) error {
	if socket == nil {
		return errors.New("XFRM needs the system's sockets, and the Network gives others")
	}
	family, level, option := unix.AF_INET, unix.SOL_IP, unix.IP_XFRM_POLICY
	if inbound.Destination.Addr().Is6() {
		family, level, option = unix.AF_INET6, unix.SOL_IPV6, unix.IPV6_XFRM_POLICY
	}
	var setErr error
	err := socket.Control(func(fd uintptr) {
		for _, direction := range []netlink.Dir{netlink.XFRM_DIR_IN, netlink.XFRM_DIR_OUT} {
			if setErr == nil {
				setErr = unix.SetsockoptString(int(fd), level, option, string(k.policy(uint16(family), direction)))
			}
		}
	})
	return explain(errors.Join(err, setErr))
}

// policy returns a struct xfrm_userpolicy_info, and the struct xfrm_user_tmpl that follows it.
func (k *kernel) policy(family uint16, direction netlink.Dir) []byte {
	info := nl.XfrmUserpolicyInfo{
		Sel: nl.XfrmSelector{Family: family}, Dir: uint8(direction),
		Lft: nl.XfrmLifetimeCfg{
			SoftByteLimit: nl.XFRM_INF, HardByteLimit: nl.XFRM_INF, SoftPacketLimit: nl.XFRM_INF, HardPacketLimit: nl.XFRM_INF,
		},
	}
	template := nl.XfrmUserTmpl{
		XfrmId: nl.XfrmId{Proto: unix.IPPROTO_ESP}, Family: family, Reqid: k.requestID, Mode: uint8(netlink.XFRM_MODE_TRANSPORT),
		Aalgos: math.MaxUint32, Ealgos: math.MaxUint32, Calgos: math.MaxUint32,
	}
	return slices.Concat(info.Serialize(), template.Serialize())
}

func identify(destination netip.Addr, spi uint32) *netlink.XfrmState {
	return &netlink.XfrmState{Dst: destination.AsSlice(), Proto: netlink.XFRM_PROTO_ESP, Spi: int(spi)}
}

func (k *kernel) state(sa client.SecurityAssociation) (*netlink.XfrmState, error) {
	cipher, known := map[string]string{"aes-cbc": "cbc(aes)", "null": "ecb(cipher_null)"}[sa.Encryption]
	if !known || sa.Integrity != "hmac-sha-1-96" {
		return nil, fmt.Errorf("XFRM is not set up for %q with %q", sa.Integrity, sa.Encryption)
	}
	integrityKey, encryptionKey := sa.Keys()
	state := identify(sa.Destination.Addr(), sa.SPI)
	state.Src = sa.Source.Addr().AsSlice()
	state.Mode = netlink.XFRM_MODE_TRANSPORT
	state.Reqid = int(k.requestID)
	state.ReplayWindow = replayWindow
	state.Auth = &netlink.XfrmStateAlgo{Name: "hmac(sha1)", Key: integrityKey, TruncateLen: 96}
	state.Crypt = &netlink.XfrmStateAlgo{Name: cipher, Key: encryptionKey}
	state.Selector = &netlink.XfrmPolicy{
		Src: host(sa.Source.Addr()), SrcPort: int(sa.Source.Port()),
		Dst: host(sa.Destination.Addr()), DstPort: int(sa.Destination.Port()),
	}
	return state, nil
}

func host(addr netip.Addr) *net.IPNet {
	return &net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(addr.BitLen(), addr.BitLen())}
}

// explain names what the kernel's errors usually mean.
func explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.EPERM):
		return fmt.Errorf("XFRM needs CAP_NET_ADMIN: %w", err)
	case errors.Is(err, unix.ENOPROTOOPT):
		return fmt.Errorf("XFRM cannot protect a Multipath TCP listener, so the Network must turn that off: %w", err)
	case errors.Is(err, unix.EPROTONOSUPPORT), errors.Is(err, unix.ENOSYS):
		return fmt.Errorf("the kernel lacks XFRM, ESP or an algorithm: %w", err)
	}
	return fmt.Errorf("XFRM: %w", err)
}
