package participant

import "github.com/mcvideo/mcvideo/floor/tcmsg"

// Call is what a machine knows of its call that shapes the messages it sends.
type Call struct {
	Indicator   tcmsg.Indicator
	MaxPriority uint8

	beganNormal    bool // the call was a normal one when it was established
	heardBroadcast bool // a message of the server's has called it a broadcast
	videoSSRCAs24  bool // a message of the server's has had the Video SSRC in field 24
}

// Establish records how the call began.
func (c *Call) Establish(maxPriority uint8) {
	c.MaxPriority = maxPriority
	c.beganNormal = c.Indicator.Has(tcmsg.Normal) || c.Indicator == 0
}

// Observe learns from a message of the server's.
func (c *Call) Observe(m tcmsg.Message) {
	if m.VideoSSRCAs24 {
		c.videoSSRCAs24 = true
	}
	if m.Indicator.Has(tcmsg.Broadcast) {
		c.heardBroadcast = true
	}
}

// WithServersFieldID gives m's Video SSRC the field ID that the server uses.
func (c *Call) WithServersFieldID(m tcmsg.Message) tcmsg.Message {
	m.VideoSSRCAs24 = c.videoSSRCAs24 && m.VideoSSRC.Present
	return m
}

// Priority caps a requested priority at the negotiated one. Normal priority, zero, is not sent.
func (c *Call) Priority(requested uint8) tcmsg.Optional[uint8] {
	priority := min(requested, c.MaxPriority)
	return tcmsg.Optional[uint8]{Value: priority, Present: priority > 0}
}

// EndIndicator is the indicator of an End Request, which has one only in a broadcast that began as a normal
// call (TS 24.581 6.2.5.5.3).
func (c *Call) EndIndicator() tcmsg.Indicator {
	isBroadcast := c.heardBroadcast || c.Indicator.Has(tcmsg.Broadcast)
	if c.beganNormal && isBroadcast {
		return tcmsg.Normal
	}
	return 0
}
