package sdp

import (
	"slices"
	"strings"
)

// The values of a=rtcp-fb (RFC 4585 4.2, RFC 5104 7.1, RFC 8888 6). REMB has no RFC.
const (
	feedbackNACK  = "nack"
	feedbackPLI   = "nack pli"
	feedbackFIR   = "ccm fir"
	feedbackTMMBR = "ccm tmmbr"
	feedbackCCFB  = "ack ccfb"
	feedbackREMB  = "goog-remb"
)

// WithFeedback returns the format with every kind of feedback, or with none.
func (f Format) WithFeedback(on bool) Format {
	f.NACK, f.PLI, f.FIR = on, on, on
	return f.WithRateFeedback(on)
}

// WithRateFeedback is the same for the kinds that serve congestion control.
func (f Format) WithRateFeedback(on bool) Format {
	f.TMMBR, f.CCFB, f.REMB = on, on, on
	return f
}

// readFeedback reads the value of an a=rtcp-fb line, which is for one payload type or for all.
func (m *Media) readFeedback(value string) {
	words := strings.Fields(strings.ToLower(value))
	if len(words) < 2 {
		return
	}
	kind := strings.Join(words[1:min(3, len(words))], " ") // TMMBR may have a parameter after its name
	named := m.format(words[0])
	for i := range m.Formats {
		f := &m.Formats[i]
		f.CCFB = f.CCFB || kind == feedbackCCFB // its reports cover a whole stream
		if f != named && words[0] != "*" {
			continue
		}
		f.NACK = f.NACK || kind == feedbackNACK
		f.PLI = f.PLI || kind == feedbackPLI
		f.FIR = f.FIR || kind == feedbackFIR
		f.TMMBR = f.TMMBR || kind == feedbackTMMBR
		f.REMB = f.REMB || kind == feedbackREMB
	}
}

// describeRateFeedback writes one line for a kind that all formats have, which keeps an INVITE short.
func (m Media) describeRateFeedback(w *writer) {
	add := func(kind string, has func(Format) bool) {
		lacks := func(f Format) bool { return !has(f) }
		if len(m.Formats) > 0 && !slices.ContainsFunc(m.Formats, lacks) {
			w.line("a=rtcp-fb:* ", kind)
			return
		}
		for _, f := range m.Formats {
			if has(f) {
				w.line("a=rtcp-fb:", decimal(f.PayloadType), " ", kind)
			}
		}
	}
	add(feedbackTMMBR, func(f Format) bool { return f.TMMBR })
	add(feedbackREMB, func(f Format) bool { return f.REMB })
	if slices.ContainsFunc(m.Formats, func(f Format) bool { return f.CCFB }) {
		w.line("a=rtcp-fb:* ", feedbackCCFB) // it has no form for one payload type
	}
}
