package configdoc

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Group is a group's off-network configuration (TS 24.481 7.2.8). Zero is a value that is not configured.
type Group struct {
	Address netip.Addr
	// MaxTransmitters is how many members may transmit at once.
	MaxTransmitters int
	// SelfArbitration has each member decide on its own transmission (TS 24.581 7.1). Else one decides for all (7.2).
	SelfArbitration bool
	// MaxDuration bounds a call, and the other two its emergency and its imminent peril.
	MaxDuration, EmergencyTimeout, PerilTimeout time.Duration
	// HangTime is how long a call lasts without a transmission.
	HangTime time.Duration
	// UserPriorities has the highest transmission priority of each member that has one, by canonical ID.
	UserPriorities map[string]uint8
}

// ReadGroup reads a group document. Where it lacks MCVideo's element, MCPTT's counts.
func ReadGroup(document []byte) (Group, error) {
	var v values
	service := v.root(document).Find("list-service")
	find := func(name string) *xmltree.Element {
		return cmp.Or(service.Find("mcvideo-off-network-"+name), service.Find("off-network-"+name))
	}
	g := Group{
		Address: v.multicast(find("IP-multicast-address")),
		// The schema's name is in the plural, and that of 7.2.8 in the singular.
		MaxTransmitters:  v.number(cmp.Or(find("maximum-simultaneous-transmissions"), find("maximum-simultaneous-transmission"))),
		SelfArbitration:  v.isSelf(find("arbitration-approach")),
		MaxDuration:      v.duration(find("maximum-duration")),
		EmergencyTimeout: v.duration(find("in-progress-emergency-state-cancellation-timeout")),
		PerilTimeout:     v.duration(find("in-progress-imminent-peril-state-cancellation-timeout")),
		HangTime:         v.duration(find("hang-timer")),
	}
	for entry := range service.All("list", "entry") {
		priority := entry.Find("user-priority")
		if priority == nil {
			continue
		}
		if g.UserPriorities == nil {
			g.UserPriorities = map[string]uint8{}
		}
		user := cmp.Or(entry.Find("mcvideo-mcvideo-id").Attribute("uri"), entry.Attribute("uri"))
		g.UserPriorities[message.Canonical(user)] = uint8(min(v.number(priority), 255))
	}
	return g, v.err()
}

func (v *values) multicast(e *xmltree.Element) netip.Addr {
	if e.Text() == "" {
		return netip.Addr{}
	}
	addr, err := netip.ParseAddr(e.Text())
	if err != nil || !addr.IsMulticast() {
		v.wrong(e, "a multicast address")
		return netip.Addr{}
	}
	return addr.Unmap()
}

func (v *values) isSelf(e *xmltree.Element) bool {
	approach := e.Text()
	if approach != "" && approach != "single" && approach != "self" {
		v.wrong(e, "single or self")
	}
	return approach == "self"
}
