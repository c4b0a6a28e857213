package sdp

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Bandwidth is the b= lines of a stream. A nil number is absent.
type Bandwidth struct {
	AS     *uint32 // kbit/s that the author will take, with the IP, UDP and RTP headers (RFC 8866 5.8)
	RS, RR *uint32 // bit/s for the RTCP of senders, and of receivers (RFC 3556)
}

const (
	// maxKilobits keeps a rate in bits a second within 31 bits.
	maxKilobits = 2_000_000
	// defaultVideoKilobits is the most that H.264's level 3.1 allows, which is the level of our offers.
	defaultVideoKilobits = 14_000
	// opusBytes is 20 ms of Opus at 64 kbit/s, the top of the range that RFC 7587 3.1.1 gives for one channel.
	opusBytes = 160

	// Video has the most RTCP that TS 26.114 7.3.1 allows. Audio needs only regular reports.
	videoRS, videoRR = 8000, 6000
	audioRS, audioRR = 2000, 2000
)

// readBandwidth reads the values of b= lines. It skips those that it cannot read, since no call depends on them.
func readBandwidth(values []string) (b Bandwidth) {
	var tias *uint32
	for _, value := range values {
		modifier, text, _ := strings.Cut(value, ":")
		n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
		if err != nil {
			continue
		}
		bits := uint32(min(n, 1000*maxKilobits))
		switch strings.ToUpper(strings.TrimSpace(modifier)) {
		case "AS":
			b.AS = new(min(bits, maxKilobits))
		case "TIAS": // it leaves the headers out (RFC 3890), so it errs on the low side
			tias = new((bits + 999) / 1000)
		case "RS":
			b.RS = &bits
		case "RR":
			b.RR = &bits
		}
	}
	b.AS = cmp.Or(b.AS, tias)
	return b
}

// shareBandwidth applies the session's b= lines to the streams. One that has no limit of its own gets what the
// others leave, or the whole if they leave nothing.
func shareBandwidth(session Bandwidth, lines []Media) {
	stated, _ := totalKilobits(lines)
	for i := range lines {
		if !lines[i].carriesRTP() {
			continue
		}
		b := &lines[i].Bandwidth
		b.RS, b.RR = cmp.Or(b.RS, session.RS), cmp.Or(b.RR, session.RR)
		if session.AS == nil {
			continue
		}
		switch {
		case b.AS != nil:
			b.AS = new(min(*b.AS, *session.AS))
		case *session.AS > stated:
			b.AS = new(*session.AS - stated)
		default:
			b.AS = session.AS
		}
	}
}

// totalKilobits adds up the streams' b=AS, and reports whether each has one.
func totalKilobits(lines []Media) (total uint32, complete bool) {
	complete = true
	for _, m := range lines {
		if !m.carriesRTP() {
			continue
		}
		if m.Bandwidth.AS == nil {
			complete = false
		} else {
			total += *m.Bandwidth.AS
		}
	}
	return total, complete
}

func (b Bandwidth) describe(w *writer) {
	add := func(modifier string, n *uint32) {
		if n != nil {
			w.line("b=", modifier, ":", decimal(*n))
		}
	}
	add("AS", b.AS)
	add("RS", b.RS)
	add("RR", b.RR)
}

// stopsRTP reports a limit of zero, which asks that no media be sent (RFC 3264 5.1).
func (b Bandwidth) stopsRTP() bool { return isZero(b.AS) }

// stopsRTCP reports that nobody has any bandwidth for RTCP (RFC 3556 2).
func (b Bandwidth) stopsRTCP() bool { return isZero(b.RS) && isZero(b.RR) }

func isZero(n *uint32) bool { return n != nil && *n == 0 }

// bitRate is b=AS in bits a second, or 0 without one.
func (b Bandwidth) bitRate() int {
	if b.AS == nil {
		return 0
	}
	return 1000 * int(*b.AS)
}

// Kilobits is a rate in bits a second as b=AS has it.
func Kilobits(bitRate int) *uint32 {
	return new(uint32(min(math.Ceil(float64(bitRate)/1000), maxKilobits)))
}

// bandwidth is what we declare for one of our lines (TS 24.229 6.1.1, TS 26.114 6.2.5, 7.3.1).
func (l Local) bandwidth(m Media) Bandwidth {
	if m.Type == Video {
		as := Kilobits(cmp.Or(l.MaxBitRate, 1000*defaultVideoKilobits))
		return Bandwidth{AS: as, RS: new(uint32(videoRS)), RR: new(uint32(videoRR))}
	}
	var as uint32
	for _, f := range m.Formats {
		if strings.EqualFold(f.Encoding, string(mediaplan.Opus)) {
			as = max(as, l.audioKilobits(opusBytes))
			continue
		}
		modes, _ := f.modeSet()
		for mode := range mediaplan.AMRWBModes {
			if modes.Allow(mode) {
				as = max(as, l.audioKilobits(f.amrBytes(mode)))
			}
		}
	}
	return Bandwidth{AS: &as, RS: new(uint32(audioRS)), RR: new(uint32(audioRR))}
}

// audioKilobits is the b=AS of one packet every 20 ms.
func (l Local) audioKilobits(payloadBytes int) uint32 {
	const packetsPerSecond, udpAndRTP = 50, 8 + 12
	ip := 20
	if l.Ports.Addr.Unmap().Is6() {
		ip = 40
	}
	return *Kilobits(packetsPerSecond * 8 * (ip + udpAndRTP + payloadBytes))
}
