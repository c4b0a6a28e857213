package conform

import (
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// content adds something to a SIP message of the server's.
type content func(*scripted.Content)

func compose(parts []content) scripted.Content {
	c := scripted.Content{Headers: map[string]string{}}
	for _, add := range parts {
		add(&c)
	}
	return c
}

func withHeader(name, value string) content {
	return func(c *scripted.Content) { c.Headers[name] = value }
}

func warning(text string) content { return withHeader("Warning", `399 example.org "`+text+`"`) }

func withInfo(edit func(*xmlbody.Info)) content {
	return func(c *scripted.Content) {
		if c.Info == nil {
			c.Info = &xmlbody.Info{}
		}
		edit(c.Info)
	}
}

func withPart(contentType, document string) content {
	return func(c *scripted.Content) {
		c.Parts = append(c.Parts, message.Part{Type: contentType, Data: []byte(document)})
	}
}

// addressed names the client's user, and nobody else.
func addressed() content { return withInfo(func(i *xmlbody.Info) { i.RequestURI = User }) }

func onGroup(group string) content {
	return withInfo(func(i *xmlbody.Info) { i.CallingGroupID = group })
}

// by names the user behind a message, and the group.
func by(user string) content {
	return withInfo(func(i *xmlbody.Info) {
		i.RequestURI = User
		i.CallingUserID = user
		i.CallingGroupID = fire
	})
}

// call is a call from dispatch.
func call(sessionType string) content {
	return withInfo(func(i *xmlbody.Info) {
		i.SessionType = sessionType
		i.RequestURI = User
		i.CallingUserID = dispatch
		if sessionType == "chat" || sessionType == "prearranged" {
			i.CallingGroupID = fire
		}
	})
}

func emergency(on bool) content {
	return withInfo(func(i *xmlbody.Info) { i.Emergency = xmlbody.FlagOf(on) })
}

func peril(on bool) content {
	return withInfo(func(i *xmlbody.Info) { i.ImminentPeril = xmlbody.FlagOf(on) })
}

func alert(on bool) content {
	return withInfo(func(i *xmlbody.Info) {
		i.Alert = xmlbody.FlagOf(on)
		i.Organization = organisation
	})
}

func originatedBy(user string) content {
	return withInfo(func(i *xmlbody.Info) { i.OriginatedBy = user })
}

func broadcast() content { return withInfo(func(i *xmlbody.Info) { i.Broadcast = xmlbody.True }) }

func priority(value string) content { return withHeader("Resource-Priority", value) }

func answerMode(mode string) content { return withHeader("Answer-Mode", mode) }

// located gives a position that TS 23.032 codes exactly.
func located(c *scripted.Content) {
	c.Location = &xmlbody.Location{Emergency: true, Fix: &xmlbody.Point{Latitude: 45, Longitude: 22.5}}
}

func noBody(c *scripted.Content) { c.NoSDP = true }

func flowing(direction sdp.Direction) content {
	return func(c *scripted.Content) { c.Direction = direction }
}

func askingImplicitly(c *scripted.Content) { c.ImplicitRequest = true }

func noControl(c *scripted.Content) { c.NoControl = true }

func labelledAsLocation(c *scripted.Content) { c.InfoLabel = locationType }

// stream is a user's transmission, as the server names it.
type stream struct {
	user         string
	audio, video uint32
}

func ours() stream      { return stream{User, 0x0a000007, 0x0b000007} }
func dispatchs() stream { return stream{dispatch, 0x0a000001, 0x0b000001} }
func unit9s() stream    { return stream{unit9, 0x0a000009, 0x0b000009} }

// The Transmission Indicators of the server's messages.
const (
	normalCall    tcmsg.Indicator = 0x8000
	broadcastCall tcmsg.Indicator = 0x4000
	emergencyCall tcmsg.Indicator = 0x9000
	perilCall     tcmsg.Indicator = 0x8800
)

// message is a control message about the stream.
func (s stream) message(t tcmsg.Type, kind tcmsg.Indicator) tcmsg.Message {
	m := tcmsg.Message{Type: t, Indicator: kind, TransmittingUser: s.user, AudioSSRC: tcmsg.Some(s.audio), VideoSSRC: tcmsg.Some(s.video)}
	if t == tcmsg.ReceiveMediaResponse {
		m.Result = tcmsg.Some(true)
	}
	return m
}

func wantingAck(m tcmsg.Message) tcmsg.Message {
	m.AckRequired = true
	return m
}

func withCause(m tcmsg.Message, code uint16, phrase string) tcmsg.Message {
	m.Cause = tcmsg.Some(tcmsg.Cause{Code: code, Phrase: phrase})
	if m.Result.Present {
		m.Result.Value = false
	}
	return m
}
