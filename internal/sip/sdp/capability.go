package sdp

import (
	"math"
	"slices"
	"strings"
)

// Configuration names the variant of an AVP or SAVP line that has feedback: AVPF or SAVPF. That is the one use of
// capability negotiation (RFC 5939) here, and the way in which TS 26.114 6.2.1a offers AVPF. Zero is none.
type Configuration struct {
	Number    uint32 // of its a=pcfg line; the lowest is the most preferred
	Transport uint32 // of its protocol in a=tcap
	// Attributes are the a=acap lines that come with it, as a=acfg lists them. Our own offers have none.
	Attributes string
}

// OfferFeedback offers the profile with feedback beside the line's own, which a peer without RFC 5939 answers.
// Only one line of a description may do so, because capability numbers must not repeat.
func (m *Media) OfferFeedback() {
	if m.Proto == AVP || m.Proto == SAVP {
		m.Potential = Configuration{Number: 1, Transport: 1}
	}
}

// AcceptFeedback makes an answer take the profile with feedback, if that is offered (TS 26.114 6.2.1a.3).
func (m *Media) AcceptFeedback(offered Media) {
	if offered.Potential.Number != 0 {
		m.Proto = offered.feedbackProto()
		m.Actual = offered.Potential
	}
}

// SettleFeedback leaves on an offered line the profile that its answer has chosen, which later offers name
// outright (TS 26.114 6.2.1a.2).
func (m *Media) SettleFeedback(answered Media) {
	if m.Potential.Number != 0 && answered.Proto == m.feedbackProto() {
		m.Proto = answered.Proto
	}
	m.Potential = Configuration{}
}

func (m Media) feedbackProto() string { return m.Proto + "F" }

func (m Media) describeConfigurations(w *writer) {
	if c := m.Potential; c.Number != 0 {
		w.line("a=tcap:", decimal(c.Transport), " ", token(m.feedbackProto()))
		w.line("a=pcfg:", decimal(c.Number), " t=", decimal(c.Transport))
	}
	if c := m.Actual; c.Number != 0 {
		value := decimal(c.Number) + " t=" + decimal(c.Transport)
		if c.Attributes != "" {
			value += " a=" + token(c.Attributes)
		}
		w.line("a=acfg:", value)
	}
}

// capabilities are those that an m= line may refer to, by their numbers.
type capabilities struct {
	transports map[uint32]bool   // the protocols that are the line's own with feedback
	feedback   map[uint32]string // the values of the attributes that are rtcp-fb
}

// readPotential finds the most preferred configuration that we can take, and adds its feedback to the formats.
// One that cannot be read is passed over, which leaves the m= line as it stands (RFC 5939 3.6.2).
func (m *Media) readPotential(session, own []attribute) {
	configured := slices.ContainsFunc(own, func(a attribute) bool { return a.name == "pcfg" })
	if !configured || (m.Proto != AVP && m.Proto != SAVP) {
		return
	}
	all, supported := m.readCapabilities(slices.Concat(session, own))
	if !supported {
		return
	}
	var chosenFeedback []string
	for _, a := range own {
		if a.name != "pcfg" {
			continue
		}
		c, feedback := all.configuration(strings.Fields(a.value))
		if c.Number != 0 && (m.Potential.Number == 0 || c.Number < m.Potential.Number) {
			m.Potential, chosenFeedback = c, feedback
		}
	}
	for _, value := range chosenFeedback {
		m.readFeedback(value)
	}
}

// readCapabilities reports false if the peer requires an extension of RFC 5939.
func (m Media) readCapabilities(attributes []attribute) (all capabilities, supported bool) {
	all = capabilities{transports: map[uint32]bool{}, feedback: map[uint32]string{}}
	for _, a := range attributes {
		if a.name == "creq" && strings.TrimSpace(a.value) != "cap-v0" {
			return all, false
		}
		if a.name != "tcap" && a.name != "acap" {
			continue
		}
		words := strings.Fields(a.value)
		if len(words) < 2 || capabilityNumber(words[0]) == 0 {
			continue
		}
		first := capabilityNumber(words[0])
		if value, ok := strings.CutPrefix(strings.Join(words[1:], " "), "rtcp-fb:"); ok && a.name == "acap" {
			all.feedback[first] = value
		}
		for i, proto := range words[1:] { // each protocol of a line has the next number
			if a.name == "tcap" && strings.EqualFold(proto, m.feedbackProto()) {
				all.transports[first+uint32(i)] = true
			}
		}
	}
	return all, true
}

// configuration reads the words of an a=pcfg line. The result is zero if we cannot take it.
func (all capabilities) configuration(words []string) (c Configuration, feedback []string) {
	if len(words) == 0 {
		return c, nil
	}
	for _, word := range words[1:] {
		name, value, _ := strings.Cut(word, "=")
		usable := !strings.HasPrefix(name, "+") // an extension that must be understood
		switch name {
		case "t":
			c.Transport = all.transport(value)
		case "a":
			c.Attributes, feedback, usable = all.attributes(value)
		}
		if !usable {
			return Configuration{}, nil
		}
	}
	if c.Transport == 0 {
		return Configuration{}, nil
	}
	c.Number = capabilityNumber(words[0])
	return c, feedback
}

// transport returns the first of some alternatives that is the profile with feedback, or 0.
func (all capabilities) transport(alternatives string) uint32 {
	for text := range strings.SplitSeq(alternatives, "|") {
		if n := capabilityNumber(text); all.transports[n] {
			return n
		}
	}
	return 0
}

// attributes takes the first of some alternatives, such as "1,2,[3]|4", in which all that are not in brackets are
// rtcp-fb. It takes none that comes with an instruction to delete the line's own attributes.
func (all capabilities) attributes(alternatives string) (list string, feedback []string, usable bool) {
	if strings.HasPrefix(alternatives, "-") {
		return "", nil, false
	}
	for alternative := range strings.SplitSeq(alternatives, "|") {
		mandatoryList, optionalList, _ := strings.Cut(strings.TrimSuffix(alternative, "]"), "[")
		isUnknown := func(n string) bool { return all.feedback[capabilityNumber(n)] == "" }
		isComma := func(r rune) bool { return r == ',' }
		mandatory := strings.FieldsFunc(mandatoryList, isComma)
		if slices.ContainsFunc(mandatory, isUnknown) {
			continue
		}
		optional := slices.DeleteFunc(strings.FieldsFunc(optionalList, isComma), isUnknown)
		for _, n := range slices.Concat(mandatory, optional) {
			feedback = append(feedback, all.feedback[capabilityNumber(n)])
		}
		if len(optional) > 0 {
			mandatory = append(mandatory, "["+strings.Join(optional, ",")+"]")
		}
		return strings.Join(mandatory, ","), feedback, true
	}
	return "", nil, false
}

// capabilityNumber returns 0 for text that is not one.
func capabilityNumber(text string) uint32 {
	n, _ := number[uint32]("", text, math.MaxInt32)
	return n
}
