package sdp

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

const controlFormat = "MCVideo"

// Control is the parameters of "a=fmtp:MCVideo" (TS 24.581 clause 14). A nil number is absent.
type Control struct {
	Queueing          bool
	Priority          *uint8
	ReceptionPriority *uint8
	Granted           bool // in an offer, that the answer may carry the grant; in an answer, the grant
	ImplicitRequest   bool
	AudioSSRC         *uint32
	VideoSSRC         *uint32
	TransmissionSSRC  *uint32 // for the header of control messages sent to the author
}

// parse adds the parameters of one fmtp line. It skips those that it does not know, and goes on after a number that it
// cannot read. The error is the first of those.
func (c *Control) parse(params string) (fault error) {
	for _, param := range strings.FieldsFunc(params, func(r rune) bool { return r == ';' || r == ':' }) {
		name, value, _ := strings.Cut(param, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		value = strings.TrimSpace(value)
		on := value != "0" && !strings.EqualFold(value, "false")
		var err error
		switch name {
		case "mc_queueing":
			c.Queueing = on
		case "mc_granted":
			c.Granted = on
		case "mc_implicit_request":
			c.ImplicitRequest = on
		case "mc_priority":
			c.Priority, err = optionalNumber[uint8](name, value)
		case "mc_reception_priority":
			c.ReceptionPriority, err = optionalNumber[uint8](name, value)
		case "mc_audio_ssrc":
			c.AudioSSRC, err = optionalNumber[uint32](name, value)
		case "mc_video_ssrc":
			c.VideoSSRC, err = optionalNumber[uint32](name, value)
		case "mc_transmission_ssrc":
			c.TransmissionSSRC, err = optionalNumber[uint32](name, value)
		}
		fault = cmp.Or(fault, err)
	}
	return fault
}

// String returns the parameters as an fmtp line has them.
func (c Control) String() string {
	var params []string
	flag := func(name string, on bool) {
		if on {
			params = append(params, name)
		}
	}
	flag("mc_queueing", c.Queueing)
	params = appendNumber(params, "mc_priority", c.Priority)
	params = appendNumber(params, "mc_reception_priority", c.ReceptionPriority)
	flag("mc_granted", c.Granted)
	flag("mc_implicit_request", c.ImplicitRequest)
	params = appendNumber(params, "mc_audio_ssrc", c.AudioSSRC)
	params = appendNumber(params, "mc_video_ssrc", c.VideoSSRC)
	params = appendNumber(params, "mc_transmission_ssrc", c.TransmissionSSRC)
	return strings.Join(params, ";")
}

// answer is a client's reply to offered parameters. The server sets the priorities, so they are
// echoed; a client grants nothing, so it neither grants nor takes up an implicit request.
func (c Control) answer(offered Control) *Control {
	return &Control{
		Queueing:          c.Queueing && offered.Queueing,
		Priority:          offered.Priority,
		ReceptionPriority: offered.ReceptionPriority,
		AudioSSRC:         ifOffered(c.AudioSSRC, offered.AudioSSRC),
		VideoSSRC:         ifOffered(c.VideoSSRC, offered.VideoSSRC),
		TransmissionSSRC:  ifOffered(c.TransmissionSSRC, offered.TransmissionSSRC),
	}
}

// laterOffer is what we offer once there is an agreement, of which current is our side. It neither asks for a grant
// nor takes one (TS 24.581 14.5), and keeps the priorities that the server has set in an offer of its own.
func (c Control) laterOffer(current Control) *Control {
	return &Control{
		Queueing:          c.Queueing,
		Priority:          cmp.Or(current.Priority, c.Priority),
		ReceptionPriority: cmp.Or(current.ReceptionPriority, c.ReceptionPriority),
		TransmissionSSRC:  c.TransmissionSSRC,
	}
}

// agreed returns the peer's parameters without those that our side lacks (TS 24.581 14.4), and with no priority
// above ours (12.1.2.2). The SSRCs count whether we named any or not.
func (c Control) agreed(theirs Control) Control {
	theirs.Queueing = theirs.Queueing && c.Queueing
	theirs.Granted = theirs.Granted && c.Granted
	theirs.ImplicitRequest = theirs.ImplicitRequest && c.ImplicitRequest
	theirs.Priority = lowerPriority(theirs.Priority, c.Priority)
	theirs.ReceptionPriority = lowerPriority(theirs.ReceptionPriority, c.ReceptionPriority)
	return theirs
}

func lowerPriority(a, b *uint8) *uint8 {
	if a == nil || b == nil {
		return nil
	}
	return new(min(*a, *b))
}

func ifOffered(own, offered *uint32) *uint32 {
	if offered == nil {
		return nil
	}
	return own
}

func appendNumber[T uint8 | uint32](params []string, name string, n *T) []string {
	if n == nil {
		return params
	}
	return append(params, name+"="+decimal(*n))
}

func optionalNumber[T uint8 | uint32](name, text string) (*T, error) {
	if text == "" {
		return nil, nil
	}
	n, err := number(name, text, ^T(0))
	if err != nil {
		return nil, err
	}
	return &n, nil
}

func number[T uint8 | uint16 | uint32](name, text string, limit T) (T, error) {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil || n > uint64(limit) {
		return 0, fmt.Errorf("%s is %.40q, not a number from 0 to %d", name, text, limit)
	}
	return T(n), nil
}
