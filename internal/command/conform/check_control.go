package conform

import (
	"bytes"
	"fmt"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

func hex(ssrc tcmsg.Optional[uint32]) string {
	if !ssrc.Present {
		return ""
	}
	return fmt.Sprintf("%#08x", ssrc.Value)
}

// headerSSRC wants the SSRC that the bench's SDP asked for, if it has sent any.
func headerSSRC(r *run, m *scripted.Control) []Check {
	if !bytes.Contains(r.bench.Session().Description, []byte("mc_transmission_ssrc")) {
		return nil
	}
	return []Check{equal("header SSRC", hex(tcmsg.Some(m.SSRC)), hex(tcmsg.Some(scripted.ControlSSRC)))}
}

// acknowledges wants the fields of an Ack. The numbers are written out, not taken from the codec.
func acknowledges(name string, subtype uint8) controlCheck {
	return func(_ *run, m *scripted.Control) []Check {
		return []Check{
			equal("Message Type", m.AckedSubtype.String(), fmt.Sprint(subtype)),
			equal("Message Name", m.AckedName, name),
			holds("Source 0, the participant", m.Source.String(), m.Source.Present && m.Source.Value == 0),
		}
	}
}

// about wants the user and the SSRCs of a stream, as the server gave them.
func about(s stream) controlCheck {
	return func(r *run, m *scripted.Control) []Check {
		return []Check{
			equal("user ID", m.Sender(), r.actual(s.user)),
			equal("Audio SSRC", hex(m.AudioSSRC), hex(tcmsg.Some(s.audio))),
			equal("Video SSRC", hex(m.VideoSSRC), hex(tcmsg.Some(s.video))),
		}
	}
}

// indicates wants the Transmission Indicator to name that special kind of call and no other.
func indicates(kind tcmsg.Indicator) controlCheck {
	const special = tcmsg.Broadcast | tcmsg.System | tcmsg.Emergency | tcmsg.ImminentPeril
	want := "Transmission Indicator with " + (kind & special).String()
	if kind&special == 0 {
		want = "no special kind of call in a Transmission Indicator"
	}
	return func(_ *run, m *scripted.Control) []Check {
		return []Check{holds(want, m.Indicator.String(), m.Indicator&special == kind&special)}
	}
}

func receptionPriority(want uint8) controlCheck {
	return func(_ *run, m *scripted.Control) []Check {
		return []Check{equal("Reception Priority", m.ReceptionPriority.String(), fmt.Sprint(want))}
	}
}

func normalBit(_ *run, m *scripted.Control) []Check {
	return []Check{holds("Transmission Indicator with the A-bit", m.Indicator.String(), m.Indicator&0x8000 != 0)}
}
