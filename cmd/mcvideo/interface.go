package main

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// chooseInterface returns the off-network interface: that of --listen, or else the only one that could be meant. It
// does not guess among several, since an alert on the wrong one reaches nobody.
func chooseInterface(listen string, ipv6 bool) (string, error) {
	local, err := netip.ParseAddrPort(strings.Replace(listen, "localhost:", "127.0.0.1:", 1))
	if err == nil && !local.Addr().IsUnspecified() {
		return local.Addr().String(), nil
	}
	if err != nil && listen != "" && !strings.HasPrefix(listen, ":") {
		return "", fmt.Errorf("expected this device's IP address, got %q: --off-network-interface takes an interface's name", listen)
	}
	const advice = "give this device's address here, or an interface's name in --off-network-interface"
	names, err := multicastInterfaces(ipv6)
	switch {
	case err != nil:
		return "", fmt.Errorf("%w: %s", err, advice)
	case len(names) == 0:
		return "", fmt.Errorf("no interface is up that can reach the off-network groups: %s", advice)
	case len(names) > 1:
		return "", fmt.Errorf("the off-network groups may be on %s: %s", strings.Join(names, " or "), advice)
	}
	return names[0], nil
}

// multicastInterfaces names those that are up with an address of one IP version, other than loopback.
func multicastInterfaces(ipv6 bool) (names []string, err error) {
	const wanted = net.FlagUp | net.FlagMulticast
	isOfVersion := func(addr net.Addr) bool {
		prefix, err := netip.ParsePrefix(addr.String())
		return err == nil && prefix.Addr().Is6() == ipv6
	}
	devices, err := net.Interfaces()
	for _, device := range devices {
		addrs, _ := device.Addrs() // an interface that has just gone has none
		if device.Flags&(wanted|net.FlagLoopback) == wanted && slices.ContainsFunc(addrs, isOfVersion) {
			names = append(names, device.Name)
		}
	}
	return names, err
}
