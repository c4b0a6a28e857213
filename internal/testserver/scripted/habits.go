package scripted

import (
	"cmp"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// A script is written for a server that follows the text. This file makes of its steps what a server with
// habits would do in their place.

// PossibleHabits returns those that change what a bench does. It has one client and no document server, sends no
// reports, and its script fixes the order of messages. The habits that concern keys need an [Authority].
func PossibleHabits(hasAuthority bool) habit.Set {
	return habit.Set{
		AlertNeedsCoordinate: true, SingleFormat: true, FixedPayloadTypes: true, SenderBySSRCAttribute: true,
		NoEndNotify: true, VideoSSRCField24: true, ResultInSecondByte: true,
		EndsPerilAsEmergency: true, AlertFalseInUpgrade: true,
		Base64UserID: hasAuthority, EncryptionDomain: hasAuthority, ShortPairingValue: hasAuthority,
	}
}

// refusesByHabit answers a request that the habits do not take, so that the script expects the next.
func (b *Bench) refusesByHabit(m *Message) bool {
	if m.tx == nil {
		return false
	}
	info := m.info()
	failure := check.Coordinate(b.Habits, info, m.Part(xmlbody.ContentTypeLocation))
	if offer, err := sdp.Parse(m.Part(sdp.ContentType)); err == nil && m.Method == "INVITE" {
		failure = cmp.Or(check.Habits(b.Habits, offer, info.SessionType == xmlbody.SessionPrivate), failure)
	}
	if failure == nil {
		return false
	}
	m.tx.Reply(failure.Status)
	b.bypass(m.Message)
	return true
}

// habitualInfo returns the indications that a request of the script's has by habit.
func (b *Bench) habitualInfo(info xmlbody.Info) xmlbody.Info {
	if b.Habits.AlertFalseInUpgrade && info.Emergency == xmlbody.True && info.Alert == xmlbody.Absent {
		info.Alert = xmlbody.False
	}
	if b.Habits.EndsPerilAsEmergency && info.ImminentPeril == xmlbody.False && info.Emergency != xmlbody.True {
		info.ImminentPeril = xmlbody.Absent
		info.Emergency = xmlbody.False
	}
	return info
}

// payloadTypes are those of the bench's offers. Unless they are fixed by habit, they differ from those that our
// client offers, so that a client which assumes its own is found out.
func (b *Bench) payloadTypes() (audio, video uint8) {
	if b.Habits.FixedPayloadTypes {
		return check.AudioPayloadType, check.VideoPayloadType
	}
	return 104, 110
}

// uncontrolledSSRC returns the SSRC that video must have in a call without transmission control, if any must.
func (b *Bench) uncontrolledSSRC() tcmsg.Optional[uint32] {
	_, controlled := line(b.call.ours, sdp.Application)
	if controlled || !b.Habits.SenderBySSRCAttribute {
		return tcmsg.Optional[uint32]{}
	}
	video, _ := line(b.call.theirs, sdp.Video)
	return tcmsg.Optional[uint32]{Value: video.SSRC, Present: true}
}
