package main

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/command/console"
)

// offNetworkFlags describe the link to the devices nearby.
type offNetworkFlags struct {
	given offnetwork.Config // the fields that are set straight from a flag
	rules offnetwork.Group  // what every group has

	groups, peers, timers, counters []string
}

// offNetworkDetails are the flags that turn nothing on by themselves.
const offNetworkDetails = "off-network-peer off-network-max-transmitters off-network-self-arbitration off-network-org " +
	"off-network-timer off-network-counter"

func (f *offNetworkFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.groups, "off-network", nil,
		"reach this group's devices with no server, `GROUP=MULTICAST_IP`; --server and --psi may then be left out (repeatable)")
	flags.StringVar(&f.given.Interface, "off-network-interface", "",
		"the `NAME|IP` of the interface that reaches them (default: --listen's, or else the only one)")
	flags.StringArrayVar(&f.peers, "off-network-peer", nil, "where to call a user who has not been heard from, `USER=IP` (repeatable)")
	flags.IntVar(&f.rules.MaxTransmitters, "off-network-max-transmitters", 0,
		"at most `N` members of each group transmit at once (default: the group document's, or else 1)")
	flags.BoolVar(&f.rules.SelfArbitration, "off-network-self-arbitration", false, "have each member decide on its own transmission")
	flags.StringVar(&f.given.Organization, "off-network-org", "", "the organisation's `NAME` in alerts (default: the user profile's)")
	flags.StringArrayVar(&f.timers, "off-network-timer", nil, "set a timer, `NAME=TIME`, such as TFG1=150ms (repeatable)")
	flags.StringArrayVar(&f.counters, "off-network-counter", nil, "set a counter, `NAME=N`, such as C201=3 (repeatable)")
	groupFlags(cmd, "Off-network", "off-network off-network-interface "+offNetworkDetails)
}

// apply gives a configuration that has its user and its documents the link that the flags ask for, if they do.
func (f *offNetworkFlags) apply(c *client.Config, check *flagChecker) {
	if len(f.groups) == 0 && f.given.Interface == "" {
		for flag := range strings.FieldsSeq(offNetworkDetails) {
			if isSet(check.flags, flag) {
				check.note(flag, errors.New("it needs --off-network GROUP=MULTICAST_IP"))
			}
		}
		return
	}
	config := f.config(c, check)
	if check.err() != nil {
		return
	}
	link, err := offnetwork.New(config)
	if wrong, ok := errors.AsType[*client.ConfigError](err); ok {
		check.note(flagFor(wrong.Field), wrong.Err)
		return
	}
	peers, err := parsePairs(f.peers, "USER=IP", netip.ParseAddr)
	check.note("off-network-peer", err)
	for user, addr := range peers {
		check.note("off-network-peer", link.SetPeer(user, addr))
	}
	c.OffNetwork = link
}

func (f *offNetworkFlags) config(c *client.Config, check *flagChecker) offnetwork.Config {
	config := f.given
	var err error
	config.Timers, err = parsePairs(f.timers, "NAME=TIME, such as TFG1=150ms", time.ParseDuration)
	check.note("off-network-timer", err)
	config.Counters, err = parsePairs(f.counters, "NAME=N, such as C201=3", strconv.Atoi)
	check.note("off-network-counter", err)
	if f.rules.MaxTransmitters < 0 {
		check.note("off-network-max-transmitters", fmt.Errorf("expected 1 or more, got %d", f.rules.MaxTransmitters))
	}
	ipv6 := false
	for _, text := range f.groups {
		group, err := f.parseGroup(text, *c)
		check.note("off-network", err)
		config.Groups = append(config.Groups, group)
		ipv6 = ipv6 || group.Address.Is6()
	}
	if len(f.groups) == 0 && f.rules != (offnetwork.Group{}) {
		check.note("off-network", errors.New("expected the groups that the limit on transmitters or self-arbitration is for"))
	}
	if addr, err := netip.ParseAddr(c.Listen); err == nil {
		c.Listen = netip.AddrPortFrom(addr, 0).String() // MONP's port is fixed, so none need be given
	}
	if check.err() != nil {
		return config
	}
	flag := "off-network-interface"
	if config.Interface == "" {
		flag = "listen"
		config.Interface, err = chooseInterface(c.Listen, ipv6)
		check.note(flag, err)
	}
	check.note(flag, checkFamily(config))
	return config
}

// parseGroup takes a group without an address too, if a document may give one.
func (f *offNetworkFlags) parseGroup(text string, c client.Config) (offnetwork.Group, error) {
	group := f.rules
	name, address := cutPair(text)
	addr, err := netip.ParseAddr(address)
	hasGroupDocuments := len(c.Documents.Groups) > 0 || c.Documents.XCAPRoot != "" || c.Documents.GroupXCAPRoot != ""
	leftToDocument := !strings.Contains(text, "=") && hasGroupDocuments
	if err != nil && !leftToDocument {
		return group, fmt.Errorf("expected GROUP=MULTICAST_IP with no port, such as sip:fire@example.org=239.255.0.1, got %q", text)
	}
	ids, err := console.CompleteGroups([]string{name}, c)
	group.ID = ids[0]
	group.Address = addr.Unmap()
	return group, err
}

// checkFamily finds an interface's address that could never reach the groups.
func checkFamily(config offnetwork.Config) error {
	local, err := netip.ParseAddr(config.Interface)
	isName := err != nil
	for _, group := range config.Groups {
		if !isName && group.Address.IsValid() && group.Address.Is4() != local.Unmap().Is4() {
			return fmt.Errorf("%s is of another IP version than the off-network group's %s", local, group.Address)
		}
	}
	return nil
}

// cutPair cuts at the last equals sign, since a URI's parameters have them too.
func cutPair(text string) (key, value string) {
	i := strings.LastIndexByte(text, '=')
	if i < 0 {
		return text, ""
	}
	return strings.TrimSpace(text[:i]), strings.TrimSpace(text[i+1:])
}

func parsePairs[T any](texts []string, form string, parse func(string) (T, error)) (map[string]T, error) {
	pairs := map[string]T{}
	for _, text := range texts {
		key, value := cutPair(text)
		parsed, err := parse(value)
		if err != nil {
			return nil, fmt.Errorf("expected %s, got %q", form, text)
		}
		if _, twice := pairs[key]; twice {
			return nil, fmt.Errorf("%q is there twice", key)
		}
		pairs[key] = parsed
	}
	return pairs, nil
}
