package sdp

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Parse reads a description, and fails at any fault in it, as a server that checks a client should.
// Its errors wrap ErrMalformed.
func Parse(body []byte) (Description, error) {
	d, err := read(body)
	if err != nil {
		return Description{}, err
	}
	fault := d.fault
	for _, m := range d.Media {
		fault = cmp.Or(fault, m.fault, m.formatFault, m.attributeFault)
	}
	if fault != nil {
		return Description{}, malformed(fault)
	}
	return d, nil
}

// KeyMessage returns the MIKEY message of a peer's description, or the reason why there is none.
func KeyMessage(body []byte) ([]byte, error) {
	d, err := read(body)
	if err != nil || d.KeyMessage != nil {
		return d.KeyMessage, err
	}
	if d.keyFault != nil {
		return nil, malformed(d.keyFault)
	}
	return nil, errors.New("the offer has no key")
}

func malformed(cause error) error { return fmt.Errorf("%w: %w", ErrMalformed, cause) }

// read reads a peer's description as far as it can. A fault stays with the part that has it, and costs the call only
// if the call needs that part. It fails at a limit, and for a faulty body that has no stream at all.
func read(body []byte) (Description, error) {
	if len(body) > MaxSize {
		return Description{}, malformed(fmt.Errorf("%d bytes, over the limit of %d", len(body), MaxSize))
	}
	l, err := sortLines(string(body))
	if err != nil {
		return Description{}, malformed(err)
	}
	var d Description
	originFault := d.readOrigin(l.origin)
	d.readKey(l.session.attributes)
	d.Media = slices.Grow(d.Media, len(l.streams))
	for i, stream := range l.streams {
		m := readStream(&l.session, &stream)
		m.fault = inLine(i, m.fault)
		m.formatFault = inLine(i, m.formatFault)
		m.attributeFault = inLine(i, m.attributeFault)
		if m.Type == Audio || m.Type == Video || m.Control != nil {
			d.readKey(stream.attributes)
		}
		d.Media = append(d.Media, m)
	}
	shareBandwidth(readBandwidth(l.session.bandwidths), d.Media)
	d.fault = cmp.Or(l.fault, originFault, d.keyFault)
	if d.fault != nil && len(d.Media) == 0 {
		return Description{}, malformed(d.fault)
	}
	return d, nil
}

func inLine(index int, fault error) error {
	if fault == nil {
		return nil
	}
	return fmt.Errorf("m= line %d: %w", index+1, fault)
}

func (d *Description) readOrigin(value string) error {
	fields := strings.Fields(value)
	if len(fields) == 0 {
		return errors.New("no o= line")
	}
	if len(fields) == 6 && isInternet(fields[3], fields[4]) {
		id, idErr := strconv.ParseUint(fields[1], 10, 64)
		version, versionErr := strconv.ParseUint(fields[2], 10, 64)
		if idErr == nil && versionErr == nil {
			d.ID, d.Version = id, version
			d.Origin, _ = parseAddress(fields[5])
			return nil
		}
	}
	return fmt.Errorf("the o= line %.60q is not a user, two numbers and an address", value)
}

func isInternet(networkType, addressType string) bool {
	return strings.EqualFold(networkType, "IN") && (strings.EqualFold(addressType, "IP4") || strings.EqualFold(addressType, "IP6"))
}

// readKey keeps the first MIKEY message that can be read.
func (d *Description) readKey(attributes []attribute) {
	for _, a := range attributes {
		coded, ok := strings.CutPrefix(a.value, keyProtocol)
		if !ok || a.name != keyAttribute || d.KeyMessage != nil {
			continue
		}
		message, err := base64.StdEncoding.DecodeString(strings.TrimSpace(coded))
		if err != nil || len(message) == 0 {
			d.keyFault = errors.New("a=key-mgmt does not hold base64")
		} else {
			d.KeyMessage = message
		}
	}
}

// readStream reads an m= line, what stands under it, and what the session states for all streams.
func readStream(session, own *section) (m Media) {
	m.readMediaLine(own.media)
	m.Title = plain(own.title)
	m.readConnection(cmp.Or(own.connection, session.connection))
	for _, a := range session.attributes {
		m.Direction.read(a.name)
		if a.name == "extmap" && m.isRTP() {
			m.readExtension(a.value)
		}
	}
	for _, a := range own.attributes {
		m.Direction.read(a.name)
		err := m.readAttribute(strings.ToLower(a.name), plain(a.value))
		m.attributeFault = cmp.Or(m.attributeFault, err)
	}
	m.readPotential(session.attributes, own.attributes)
	if m.carriesRTP() {
		m.Bandwidth = readBandwidth(own.bandwidths)
	}
	return m
}

// readMediaLine fills in what a faulty line lacks, so that an answer can refuse it with a line that is well formed.
func (m *Media) readMediaLine(line string) {
	fields := strings.Fields(line)
	if len(fields) < 3 || strings.ContainsFunc(strings.Join(fields, ""), notVisible) {
		m.fault = fmt.Errorf("%.40q is not a type, a port, a protocol and formats", line)
		fields = append(fields, []string{Application, "", AVP}[min(len(fields), 3):]...)
	}
	m.Type = strings.ToLower(token(fields[0]))
	m.Proto = token(fields[2])
	for _, known := range []string{AVP, AVPF, SAVP, SAVPF, UDP} {
		if strings.EqualFold(m.Proto, known) {
			m.Proto = known
		}
	}
	portText, _, _ := strings.Cut(fields[1], "/")
	port, err := number[uint16]("the port", portText, math.MaxUint16)
	m.Port = port
	if err != nil {
		m.Port = discardPort // the stream is meant to be there, unlike one with port 0
		m.fault = cmp.Or(m.fault, err)
	}
	m.readFormats(fields[3:])
	if m.Control != nil || len(m.Formats) > 0 || len(m.Tokens) > 0 {
		return
	}
	if m.Port != 0 { // some peers list no format on a refused line
		m.fault = cmp.Or(m.fault, m.formatFault, fmt.Errorf("%.40q has no format", line))
	}
	m.readFormats([]string{"0"})
}

func (m *Media) readFormats(formats []string) {
	if len(formats) > MaxFormats {
		m.formatFault = fmt.Errorf("more than %d formats", MaxFormats)
		formats = formats[:MaxFormats]
	}
	switch {
	case m.Type == Application && m.Proto == UDP && slices.ContainsFunc(formats, isControlFormat):
		m.Control = &Control{}
	case m.isRTP():
		for _, format := range formats {
			payloadType, err := number[uint8]("a payload type", format, 127)
			m.formatFault = cmp.Or(m.formatFault, err)
			if err == nil && m.format(format) == nil {
				m.Formats = append(m.Formats, Format{PayloadType: payloadType})
			}
		}
	default:
		m.Tokens = formats
	}
}

func (m *Media) readConnection(value string) {
	switch fields := strings.Fields(value); {
	case len(fields) >= 3 && isInternet(fields[0], fields[1]):
		m.Addr, m.Host = parseAddress(fields[2])
	case len(fields) > 0 && m.Port != 0:
		m.fault = cmp.Or(m.fault, fmt.Errorf("the c= line %.60q is not IN, IP4 or IP6, and an address", value))
	}
	if m.Port != 0 && !m.Addr.IsValid() && m.Host == "" {
		m.fault = cmp.Or(m.fault, fmt.Errorf("no c= line gives the address of the %.20s", m.Type))
	}
}

// readAttribute returns the fault in an optional value, which it leaves out.
func (m *Media) readAttribute(name, value string) (err error) {
	subject, rest, _ := strings.Cut(value, " ")
	rest = strings.TrimSpace(rest)
	if m.Control != nil && name == "fmtp" {
		return m.Control.parse(strings.Replace(value, " ", ";", 1)) // the format's name is skipped as unknown
	}
	if !m.isRTP() {
		return nil
	}
	switch name {
	case "rtpmap":
		// A second line for one payload type is skipped: TS 26.114 A.4.2d has one that is meant as fmtp.
		if f := m.format(subject); f != nil && f.Encoding == "" {
			m.formatFault = cmp.Or(m.formatFault, f.readRTPMap(rest))
		}
	case "fmtp":
		if f := m.format(subject); f != nil {
			f.Params = rest
		}
	case "rtcp-fb":
		m.readFeedback(value)
	case "extmap":
		m.readExtension(value)
	case "ssrc":
		m.readSource(subject, rest)
	case "rtcp-mux":
		m.RTCPMux = true
	case "rtcp":
		m.RTCPPort, err = number[uint16]("the RTCP port", subject, math.MaxUint16)
		m.RTCPAddr = netip.Addr{}
		if fields := strings.Fields(rest); len(fields) == 3 && m.RTCPPort != 0 {
			m.RTCPAddr, _ = parseAddress(fields[2])
		}
	}
	return err
}

// readSource keeps the first source that the line declares. One that cannot be read is skipped, since no call
// depends on it.
func (m *Media) readSource(id, property string) {
	ssrc, err := number[uint32]("", id, math.MaxUint32)
	if err != nil || ssrc == 0 {
		return
	}
	if m.SSRC == 0 {
		m.SSRC = ssrc
	}
	if cname, ok := strings.CutPrefix(property, "cname:"); ok && ssrc == m.SSRC {
		m.CNAME = token(cname)
	}
}

// format finds a payload type of the m= line.
func (m *Media) format(payloadType string) *Format {
	n, err := number[uint8]("", payloadType, 127)
	i := slices.IndexFunc(m.Formats, func(f Format) bool { return f.PayloadType == n })
	if err != nil || i < 0 {
		return nil
	}
	return &m.Formats[i]
}

// readRTPMap leaves the format without an encoding if the line is faulty, so that it is never picked.
func (f *Format) readRTPMap(text string) (err error) {
	parts := strings.Split(text, "/")
	if len(parts) < 2 || len(parts) > 3 || parts[0] == "" || strings.ContainsFunc(text, notVisible) {
		return fmt.Errorf("the rtpmap %.40q is not encoding/rate", text)
	}
	f.ClockRate, err = number[uint32]("the clock rate", parts[1], math.MaxUint32)
	if err == nil && len(parts) == 3 {
		f.Channels, err = number[uint8]("the channel count", parts[2], math.MaxUint8)
	}
	if err == nil {
		f.Encoding = parts[0]
	}
	return err
}

// parseAddress returns an IP address, or else the text as a host name.
func parseAddress(text string) (addr netip.Addr, host string) {
	text, _, _ = strings.Cut(text, "/") // a multicast TTL
	addr, err := netip.ParseAddr(strings.Trim(text, "[]"))
	if err != nil {
		return netip.Addr{}, token(text)
	}
	return addr.Unmap().WithZone(""), ""
}

func isControlFormat(format string) bool { return strings.EqualFold(format, controlFormat) }
