package media

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// reportInterval is the time between reports on a stream that is flowing. One that is idle has none.
const reportInterval = time.Second

// nextReport randomises the report interval, so that a group's reports do not fall into step (RFC 3550 6.3.1).
// The time is the seed, so that a run on virtual time repeats exactly.
func nextReport(now time.Time) time.Time {
	var random rand.PCG
	random.Seed(uint64(now.UnixNano()), 0)
	return now.Add(reportInterval/2 + time.Duration(random.Uint64()%uint64(reportInterval)))
}

func randomSSRC() uint32 { return max(1, rand.Uint32()) }

func marshal(packets ...rtcp.Packet) []byte {
	data, _ := rtcp.Marshal(packets) // fails only for values out of range, which we do not build
	return data
}

// onRTCP parses the packets of a compound datagram one by one, so that a malformed one does not lose the others.
func (s *Session) onRTCP(now time.Time, k kind, datagram []byte) {
	for len(datagram) >= 4 {
		size := 4 + 4*int(binary.BigEndian.Uint16(datagram[2:]))
		if size > len(datagram) {
			return
		}
		packet := parseRTCP(datagram[:size])
		datagram = datagram[size:]
		if report, ok := packet.(*rtcp.SenderReport); ok {
			for _, r := range *s.receivers.Load() {
				r.onSenderReport(now, k, report)
			}
		}
		if s.inGroup() && packet != nil {
			for _, r := range *s.receivers.Load() {
				r.overhear(now, k, packet)
			}
		}
		if sender := s.sender.Load(); sender != nil && packet != nil {
			sender.tracks[k].onRTCP(now, packet)
		}
	}
}

// parseRTCP returns nil for a packet that is malformed or of no use to us.
func parseRTCP(data []byte) rtcp.Packet {
	var packet rtcp.Packet
	switch typ, format := rtcp.PacketType(data[1]), data[0]&0x1f; {
	case typ == rtcp.TypeSenderReport:
		packet = new(rtcp.SenderReport)
	case typ == rtcp.TypeReceiverReport:
		packet = new(rtcp.ReceiverReport)
	case typ == rtcp.TypeTransportSpecificFeedback && format == rtcp.FormatTLN:
		packet = new(rtcp.TransportLayerNack)
	case typ == rtcp.TypeTransportSpecificFeedback && format == rtcp.FormatCCFB:
		packet = new(rtcp.CCFeedbackReport)
	case typ == rtcp.TypeTransportSpecificFeedback && format == formatTMMBR:
		packet = new(maxBitRate)
	case typ == rtcp.TypeGoodbye:
		packet = new(rtcp.Goodbye)
	case typ != rtcp.TypePayloadSpecificFeedback:
		return nil
	case format == rtcp.FormatPLI:
		packet = new(rtcp.PictureLossIndication)
	case format == rtcp.FormatFIR:
		packet = new(rtcp.FullIntraRequest)
	case format == rtcp.FormatREMB:
		packet = new(rtcp.ReceiverEstimatedMaximumBitrate)
	default:
		return nil
	}
	if packet.Unmarshal(data) != nil {
		return nil
	}
	return packet
}

// ntpTime counts seconds since 1900 in 32.32 fixed point (RFC 3550 4).
func ntpTime(t time.Time) uint64 {
	const secondsBeforeUnix = 2208988800
	return uint64(t.Unix()+secondsBeforeUnix)<<32 | uint64(t.Nanosecond())<<32/1e9
}

// shortNTPRate is the clock of the LSR and DLSR fields.
const shortNTPRate = 1 << 16

// shortNTP is the middle 32 bits of an NTP time, as in the LSR field.
func shortNTP(ntp uint64) uint32 { return uint32(ntp >> 16) }

// ntpDifference is a - b. It drops the lowest 8 bits, so that the conversion cannot overflow.
func ntpDifference(a, b uint64) time.Duration { return mediaplan.Duration(int64(a-b)>>8, 1<<24) }
