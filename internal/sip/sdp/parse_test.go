package sdp

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"unicode"

	"github.com/pion/sdp/v3"
)

func parsed(t *testing.T, body string) Description {
	t.Helper()
	d, err := Parse([]byte(body))
	if err != nil {
		t.Fatalf("%v in\n%s", err, body)
	}
	return d
}

func TestParseTakesWhatPionRefuses(t *testing.T) {
	for trap, c := range map[string]struct{ body, same string }{
		"lower-case udp":     {head + control, head + "m=application 7004 UDP mcvideo\n"},
		"no last newline":    {head + strings.TrimSpace(video), head + video},
		"lines out of order": {"v=0\ns=-\nt=0 0\na=tool:x\nc=IN IP4 192.0.2.9\no=srv 7 1 IN IP4 192.0.2.9\n" + video, head + video},
		"no s= or t=":        {"v=0\no=srv 7 1 IN IP4 192.0.2.9\nc=IN IP4 192.0.2.9\n" + video, head + video},
		"unknown bandwidth":  {head + video + "b=FOO:1\n", head + video},
		"unknown line type":  {head + "y=1\n" + video, head + video},
		"unknown media":      {head + "m=image 9 udptl t38\n", head + "m=IMAGE  9/2\tudptl t38 \r\n\r\n"},
	} {
		t.Run(trap, func(t *testing.T) {
			if err := new(sdp.SessionDescription).UnmarshalString(c.body); err == nil {
				t.Error("pion/sdp takes this now, so it may serve to read descriptions")
			}
			equal(t, parsed(t, c.body), parsed(t, c.same))
		})
	}
}

func TestControlParameters(t *testing.T) {
	all := Control{
		Queueing: true, Priority: new(uint8(0)), ReceptionPriority: new(uint8(255)), Granted: true, ImplicitRequest: true,
		AudioSSRC: new(uint32(1)), VideoSSRC: new(uint32(2)), TransmissionSSRC: new(uint32(3)),
	}
	const text = "mc_queueing;mc_priority=0;mc_reception_priority=255;mc_granted;mc_implicit_request;" +
		"mc_audio_ssrc=1;mc_video_ssrc=2;mc_transmission_ssrc=3"
	equal(t, all.String(), text)
	for params, want := range map[string]Control{
		text:                                 all,
		strings.ReplaceAll(text, ";", ":"):   all,
		strings.ReplaceAll(text, ";", " ; "): all,
		"MC_Queueing;mc_later=7;":            {Queueing: true},
		"mc_granted=0;mc_video_ssrc":         {},
	} {
		equal(t, *parsed(t, head+control+"a=fmtp:MCVideo "+params).Media[0].Control, want)
	}
}

func TestAddresses(t *testing.T) {
	d := parsed(t, head+video+"c=IN IP6 2001:db8::9\n"+audio+"c=IN IP4 media.test\n"+control+
		"m=video 65535 RTP/AVP 96\nc=IN IP6 ::ffff:192.0.2.7\n")
	equal(t, d.Media[0].RTCP().String(), "[2001:db8::9]:7003")
	equal(t, d.Media[1].Addr, netip.Addr{})
	equal(t, d.Media[1].Host, "media.test")
	equal(t, d.Media[2].RTP().String(), "192.0.2.9:7004")
	equal(t, d.Media[3].RTP().String(), "192.0.2.7:65535")
	equal(t, d.Media[3].RTCP(), netip.AddrPort{})
}

func TestMalformedNamesTheCause(t *testing.T) {
	for cause, body := range map[string]string{
		"no v=0":                "",
		"no o=":                 "v=0\n",
		"not type=value":        head + "\x1b[2J\n",
		"the c= line":           head + video + "c=IN \x1b[2J 1\n",
		"no c= line":            strings.Replace(head, "c=", "b=", 1) + video,
		"not a type, a port":    head + "m=video\n",
		"the port is \"65536\"": head + "m=video 65536 RTP/AVP 96\n",
		"has no format":         head + "m=video 9 RTP/AVP\n",
		"payload type is":       head + "m=video 9 RTP/AVP 128\n",
		"rtpmap":                head + strings.Replace(video, "H264/90000", "H264", 1),
		"over the limit":        head + strings.Repeat("a=x\n", MaxSize/4),
		"more than 64 m=":       head + strings.Repeat(video, MaxMedia+1),
		"more than 128 formats": head + "m=video 9 RTP/AVP" + strings.Repeat(" 9", MaxFormats+1),
	} {
		_, _, err := NewSession(local()).Answer([]byte(body))
		if !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), cause) || strings.ContainsFunc(err.Error(), unicode.IsControl) {
			t.Errorf("got %q, want %q", err, cause)
		}
	}
	equal(t, len(parsed(t, head+strings.Repeat(video, MaxMedia)).Media), MaxMedia)
}

func TestParseNamesAnOptionalValueThatCannotBeRead(t *testing.T) {
	for cause, body := range map[string]string{
		"the RTCP port":    head + video + "a=rtcp:x\n",
		"mc_priority is":   head + control + "a=fmtp:MCVideo mc_priority=256\n",
		"mc_video_ssrc is": head + control + "a=fmtp:MCVideo mc_video_ssrc=4294967296\n",
	} {
		if _, err := Parse([]byte(body)); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %q, want %q", err, cause)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const text = "x\r\nm=audio 9 RTP/AVP 0\x00"
	body := Description{Media: []Media{
		{Type: text, Proto: text, Port: 9, Title: text, Host: text, Formats: []Format{{Encoding: "x\r\ny", Params: text}}},
		{Type: "text", Proto: "tcp", Tokens: []string{text}},
	}}.Marshal()
	equal(t, strings.Count(string(body), "\n"), 11)
	d := parsed(t, string(body))
	equal(t, len(d.Media), 2)
	equal(t, d.Media[0].Title, "x  m=audio 9 RTP/AVP 0")
	equal(t, len(d.Media[1].Tokens), 1)
}

func TestRoundTrip(t *testing.T) {
	for seed := range uint64(500) {
		d := randomDescription(rand.New(rand.NewPCG(seed, 0)))
		if equal(t, parsed(t, string(d.Marshal())), d); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomDescription(r *rand.Rand) Description {
	flag := func() bool { return r.IntN(2) == 0 }
	port := func() uint16 { return uint16(1 + r.IntN(65535)) }
	addr := func() netip.Addr { return netip.MustParseAddr(oneOf(r, "192.0.2.1", "2001:db8::1", "0.0.0.0")) }
	priority := func() *uint8 { return oneOf(r, nil, new(uint8), new(uint8(r.Uint32()))) }
	ssrc := func() *uint32 { return oneOf(r, nil, new(uint32), new(r.Uint32())) }
	d := Description{ID: r.Uint64(), Version: r.Uint64(), Origin: addr()}
	for range r.IntN(5) {
		m := Media{Port: oneOf(r, 0, port()), Addr: addr(), Title: oneOf(r, "", "a: título"), Direction: Direction(r.IntN(4))}
		if r.IntN(5) == 0 {
			m.Addr, m.Host = netip.Addr{}, "media.test"
		}
		switch r.IntN(4) {
		case 0:
			m.Type, m.Proto = Application, UDP
			m.Control = &Control{flag(), priority(), priority(), flag(), flag(), ssrc(), ssrc(), ssrc()}
		case 1:
			m.Type, m.Proto, m.Tokens = "message", "TCP/MSRP", []string{"*", "x"}
		default:
			m.Type, m.Proto, m.RTCPMux = oneOf(r, Audio, Video), oneOf(r, AVP, AVPF, "RTP/SAVP"), flag()
			if flag() {
				m.RTCPPort, m.RTCPAddr = port(), oneOf(r, netip.Addr{}, addr())
			}
			for _, n := range r.Perm(128)[:1+r.IntN(4)] {
				f := Format{PayloadType: uint8(n), Params: oneOf(r, "", "a=1; b=Zg=="), NACK: flag(), PLI: flag(), FIR: flag()}
				if flag() {
					f.Encoding, f.ClockRate, f.Channels = oneOf(r, "H264", "opus"), r.Uint32(), uint8(r.IntN(3))
				}
				m.Formats = append(m.Formats, f)
			}
		}
		d.Media = append(d.Media, m)
	}
	return d
}

func FuzzParse(f *testing.F) {
	f.Add(NewSession(local()).Offer())
	f.Add([]byte(head + audio + "a=rtcp:9 IN IP6 ::1\n" + video + "a=rtcp-fb:* nack\nc=IN IP4 h\n" + control + "m=image 0 udptl t38"))
	f.Add([]byte(head + "b=AS:90\na=acap:1 rtcp-fb:* nack\n" + video + "b=TIAS:9\na=tcap:1 x RTP/AVPF\na=pcfg:1 t=1|2 a=[1]\n"))
	f.Fuzz(func(t *testing.T, body []byte) {
		d, err := Parse(body)
		if err != nil {
			equal(t, errors.Is(err, ErrMalformed), true)
			return
		}
		for i := range d.Media {
			d.Media[i].Potential.Attributes = "" // only an answer writes them
		}
		if written := d.Marshal(); len(written) <= MaxSize {
			equal(t, parsed(t, string(written)).Media, d.Media)
		}
		s := NewSession(local())
		s.Offer()
		if _, err := s.TakeAnswer(body); err == nil {
			parsed(t, string(s.Offer()))
		}
		if answer, _, err := s.Answer(body); err == nil && len(answer) <= MaxSize/2 {
			equal(t, len(parsed(t, string(answer)).Media), len(d.Media))
			equal(t, len(parsed(t, string(s.Offer())).Media), len(d.Media))
		}
	})
}
