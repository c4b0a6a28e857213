package sdp

import (
	"net/netip"
	"slices"
	"strings"
)

// OtherFamily returns the address at which a description's author takes video, or else audio, if no such line is
// in the IP family of our own address. It is zero otherwise, and for a description that cannot be read.
func OtherFamily(body []byte, own netip.Addr) netip.Addr {
	if !namesOtherFamily(body, own) {
		return netip.Addr{}
	}
	d, err := read(body)
	if err != nil {
		return netip.Addr{}
	}
	kind := Audio
	if slices.ContainsFunc(d.Media, isEnabledVideo) {
		kind = Video
	}
	var other netip.Addr
	for _, m := range d.Media {
		isUnicast := m.Addr.IsValid() && !m.Addr.IsUnspecified() && !m.Addr.IsMulticast()
		if m.Type != kind || m.Port == 0 || m.fault != nil || !isUnicast {
			continue
		}
		if m.Addr.Is4() == own.Unmap().Is4() {
			return netip.Addr{}
		}
		if !other.IsValid() {
			other = m.Addr
		}
	}
	return other
}

// namesOtherFamily looks at the c= lines alone, which spares nearly every description a second reading.
func namesOtherFamily(body []byte, own netip.Addr) bool {
	for line := range strings.FieldsFuncSeq(string(body), endsLine) {
		value, isConnection := strings.CutPrefix(strings.TrimSpace(line), "c=")
		if !isConnection {
			continue
		}
		var m Media
		m.readConnection(value)
		if m.Addr.IsValid() && m.Addr.Is4() != own.Unmap().Is4() {
			return true
		}
	}
	return false
}
