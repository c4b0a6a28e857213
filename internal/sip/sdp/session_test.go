package sdp

import (
	"errors"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	head    = "v=0\no=srv 7 1 IN IP4 192.0.2.9\ns=-\nc=IN IP4 192.0.2.9\nt=0 0\n"
	audio   = "m=audio 7000 RTP/AVP 99\na=rtpmap:99 AMR-WB/16000\na=fmtp:99 octet-align=1\n"
	video   = "m=video 7002 RTP/AVP 96\na=rtpmap:96 H264/90000\na=fmtp:96 packetization-mode=1\n"
	control = "m=application 7004 udp MCVideo\n"
)

func local() Local {
	return Local{
		Ports: mediaplan.Ports{
			Addr:     netip.MustParseAddr("192.0.2.1"),
			AudioRTP: 5000, AudioRTCP: 5001, VideoRTP: 5002, VideoRTCP: 5003, Control: 5004,
		},
		Video:   []mediaplan.Codec{mediaplan.H264, mediaplan.H265},
		Audio:   []mediaplan.Codec{mediaplan.AMRWB, mediaplan.Opus},
		Control: &Control{Queueing: true, Priority: new(uint8(5)), ImplicitRequest: true},
		ID:      42,
	}
}

func lines(body []byte) string { return strings.ReplaceAll(string(body), "\r\n", "\n") }

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%+v\nwant\n%+v", got, want)
	}
}

func has(t *testing.T, body []byte, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(lines(body), part) {
			t.Errorf("no %q in\n%s", part, body)
		}
	}
}

func take(t *testing.T, s *Session, answer string) Agreement {
	t.Helper()
	a, err := s.TakeAnswer([]byte(answer))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func answer(t *testing.T, s *Session, offer string) ([]byte, Agreement) {
	t.Helper()
	body, a, err := s.Answer([]byte(offer))
	if err != nil {
		t.Fatal(err)
	}
	return body, a
}

func TestTS24281_6_2_1_FirstOffer(t *testing.T) {
	equal(t, lines(NewSession(local()).Offer()), `v=0
o=- 42 1 IN IP4 192.0.2.1
s=-
c=IN IP4 192.0.2.1
b=AS:14080
t=0 0
m=audio 5000 RTP/AVP 96 99 100
i=audio component of MCVideo
b=AS:80
b=RS:2000
b=RR:2000
a=rtpmap:96 AMR-WB/16000
a=rtpmap:99 AMR-WB/16000
a=fmtp:99 octet-align=1
a=rtpmap:100 opus/48000/2
a=sendrecv
m=video 5002 RTP/AVP 97 101 98
i=video component of MCVideo
b=AS:14000
b=RS:8000
b=RR:6000
a=tcap:1 RTP/AVPF
a=pcfg:1 t=1
a=rtpmap:97 H264/90000
a=fmtp:97 profile-level-id=42e01f;packetization-mode=1
a=rtcp-fb:97 nack
a=rtcp-fb:97 nack pli
a=rtcp-fb:97 ccm fir
a=rtpmap:101 H264/90000
a=fmtp:101 profile-level-id=640c1f;packetization-mode=1
a=rtcp-fb:101 nack
a=rtcp-fb:101 nack pli
a=rtcp-fb:101 ccm fir
a=rtpmap:98 H265/90000
a=rtcp-fb:98 nack
a=rtcp-fb:98 nack pli
a=rtcp-fb:98 ccm fir
a=rtcp-fb:* ccm tmmbr
a=rtcp-fb:* goog-remb
a=rtcp-fb:* ack ccfb
a=extmap:4 urn:3gpp:video-orientation
a=sendrecv
m=application 5004 udp MCVideo
a=fmtp:MCVideo mc_queueing;mc_priority=5;mc_implicit_request
`)
}

func TestTakeAnswer(t *testing.T) {
	l := local()
	l.Control.Granted = true
	s := NewSession(l)
	s.Offer()
	got := take(t, s, head+audio+video+"a=rtcp-fb:* nack pli\na=rtcp:7010 IN IP4 192.0.2.10\n"+control+
		"a=fmtp:MCVideo mc_priority=0;mc_granted;mc_implicit_request;mc_transmission_ssrc=4294967295\n")
	at := netip.MustParseAddrPort
	equal(t, got, Agreement{
		Plan: mediaplan.Plan{
			Audio: mediaplan.Track{
				RTP: at("192.0.2.9:7000"), RTCP: at("192.0.2.9:7001"), Send: true, Receive: true,
				Formats: []mediaplan.Format{{Codec: mediaplan.AMRWB, PayloadType: 99, OctetAligned: true}},
			},
			Video: mediaplan.Track{
				RTP: at("192.0.2.9:7002"), RTCP: at("192.0.2.10:7010"), Send: true, Receive: true,
				Formats: []mediaplan.Format{
					{Codec: mediaplan.H264, PayloadType: 96, Profile: mediaplan.ConstrainedBaseline, Level: 31, PLI: true},
					{Codec: mediaplan.H264, PayloadType: 97, Profile: mediaplan.ConstrainedBaseline, Level: 31, PLI: true},
				},
			},
			Control: at("192.0.2.9:7004"),
		},
		Params: Control{Priority: new(uint8(0)), Granted: true, ImplicitRequest: true, TransmissionSSRC: new(uint32(1<<32 - 1))},
	})
}

func TestTS24281_6_2_2_AnswerMirrorsTheOffer(t *testing.T) {
	l := local()
	l.Control.TransmissionSSRC, l.Control.VideoSSRC = new(uint32(11)), new(uint32(12))
	body, a := answer(t, NewSession(l), head+`m=image 6000 udptl t38
m=video 6002 RTP/SAVP 96
a=rtpmap:96 H264/90000
m=video 6004 RTP/AVPF 120 121 122 123
a=rtpmap:120 VP8/90000
a=rtpmap:121 H264/90000
a=rtpmap:122 h264/90000
a=fmtp:122 packetization-mode=1; profile-level-id=640028; sprop-parameter-sets=Z2Q=,!,aO4
a=rtpmap:123 H264/90000
a=fmtp:123 packetization-mode=2
a=rtcp-fb:122 ccm fir
a=rtcp-fb:122 goog-remb
a=rtcp-mux
a=sendonly
`+video+"m=audio 6006 RTP/AVP 0 8\n"+control+
		"a=fmtp:MCVideo mc_priority=9;mc_granted;mc_implicit_request;mc_transmission_ssrc=3\n")
	equal(t, lines(body), `v=0
o=- 42 1 IN IP4 192.0.2.1
s=-
c=IN IP4 192.0.2.1
b=AS:14000
t=0 0
m=image 0 udptl t38
m=video 0 RTP/SAVP 96
m=video 5002 RTP/AVPF 122 121
i=video component of MCVideo
b=AS:14000
b=RS:8000
b=RR:6000
a=rtpmap:122 h264/90000
a=fmtp:122 profile-level-id=640028;packetization-mode=1
a=rtcp-fb:122 ccm fir
a=rtpmap:121 H264/90000
a=rtcp-fb:122 goog-remb
a=rtcp-mux
a=recvonly
m=video 0 RTP/AVP 96
m=audio 0 RTP/AVP 0
m=application 5004 udp MCVideo
a=fmtp:MCVideo mc_priority=9;mc_transmission_ssrc=11
`)
	peer := netip.MustParseAddrPort("192.0.2.9:6004")
	equal(t, a.Video, mediaplan.Track{RTP: peer, RTCP: peer, Receive: true, Held: true, Formats: []mediaplan.Format{
		{
			Codec: mediaplan.H264, PayloadType: 122, Profile: mediaplan.High, Level: 40, FIR: true, REMB: true,
			ParameterSets: [][]byte{{0x67, 0x64}, {0x68, 0xee}},
		},
		{Codec: mediaplan.H264, PayloadType: 121, Profile: mediaplan.Baseline, Level: 10, SingleNALUnits: true},
	}})
	equal(t, a.Audio, mediaplan.Track{})
	equal(t, a.Params, Control{Priority: new(uint8(9)), TransmissionSSRC: new(uint32(3))})
}

func TestTS24581_14_5_LaterOffersNeitherAskNorTakeAGrant(t *testing.T) {
	l := local()
	l.Control.Granted = true
	s := NewSession(l)
	first := s.Offer()
	has(t, first, "mc_granted;mc_implicit_request")
	equal(t, s.Offer(), first) // as after a 401

	granting := head + "m=audio 0 RTP/AVP 98\n" + video + control + "a=fmtp:MCVideo mc_granted;mc_implicit_request\n"
	take(t, s, granting)
	second := s.Offer()
	has(t, second, "o=- 42 2 ", "m=audio 0 RTP/AVP 96\nm=video 5002", "MCVideo mc_queueing;mc_priority=5\n")
	equal(t, take(t, s, granting).Params, Control{})
	equal(t, s.Offer(), second)

	s.SetPorts(mediaplan.Ports{Addr: netip.MustParseAddr("2001:db8::1"), VideoRTP: 8000, VideoRTCP: 8005, Control: 8002})
	has(t, s.Offer(), "o=- 42 3 IN IP4 192.0.2.1\n", "c=IN IP6 2001:db8::1\n", "m=video 8000", "a=rtcp:8005\n", "m=application 8002")
}

func TestOfferAfterAnsweringKeepsThePeersLayout(t *testing.T) {
	s := NewSession(local())
	offer := head + control + "a=fmtp:MCVideo mc_queueing;mc_priority=9\nm=text 9 RTP/AVP 98\n" + strings.ReplaceAll(video, "96", "111")
	body, _ := answer(t, s, offer)
	equal(t, lines(s.Offer()), lines(body))

	held, _ := answer(t, s, offer+"a=inactive\n")
	has(t, held, "o=- 42 2 ", "a=inactive")
	has(t, s.Offer(), "o=- 42 3 ", "m=video 5002 RTP/AVP 111\n", "a=sendrecv")
}

func TestRenumberedAnswerIsSentWithItsNumberAndHeardWithOurs(t *testing.T) {
	s := NewSession(local())
	s.Offer()
	a := take(t, s, head+strings.ReplaceAll(video, "96", "110")+strings.ReplaceAll(audio, "99", "111"))
	equal(t, a.Video.Formats, []mediaplan.Format{
		{Codec: mediaplan.H264, PayloadType: 110, Profile: mediaplan.ConstrainedBaseline, Level: 31},
		{Codec: mediaplan.H264, PayloadType: 97, Profile: mediaplan.ConstrainedBaseline, Level: 31},
	})
	equal(t, a.Audio.Formats[1], mediaplan.Format{Codec: mediaplan.AMRWB, PayloadType: 99, OctetAligned: true})
	equal(t, a.Control, netip.AddrPort{})
}

func TestDirections(t *testing.T) {
	for offered, want := range map[string]struct {
		line          string
		send, receive bool
	}{
		"sendrecv": {"sendrecv", true, true}, "sendonly": {"recvonly", false, true},
		"recvonly": {"sendonly", true, false}, "inactive": {"inactive", false, false},
	} {
		body, a := answer(t, NewSession(local()), head+"a="+offered+"\n"+video)
		has(t, body, "a="+want.line)
		equal(t, [2]bool{a.Video.Send, a.Video.Receive}, [2]bool{want.send, want.receive})
	}
}

func TestZeroAddressHoldsMediaAndKeepsControl(t *testing.T) {
	s := NewSession(local())
	_, before := answer(t, s, head+video+control)
	_, held := answer(t, s, strings.ReplaceAll(head, "192.0.2.9", "0.0.0.0")+video+control)
	equal(t, held.Video, mediaplan.Track{Formats: before.Video.Formats, Receive: true, Held: true})
	equal(t, held.Control, before.Control)
}

func TestCodecModes(t *testing.T) {
	_, a := answer(t, NewSession(local()), head+`m=audio 7000 RTP/AVP 96 97 98 99 100 101
a=rtpmap:96 AMR-WB/16000/2
a=rtpmap:97 AMR-WB/16000
a=fmtp:97 octet-align=1;crc=1
a=rtpmap:98 AMR-WB/8000
a=rtpmap:99 AMR-WB/16000
a=fmtp:99 interleaving=4
a=rtpmap:100 AMR-WB/16000/1
a=rtpmap:101 OPUS/48000/2
m=video 7002 RTP/AVP 96 97
a=rtpmap:96 H265/90000
a=fmtp:96 sprop-max-don-diff=2
a=rtpmap:97 H265/90000
a=fmtp:97 sprop-pps=RAE=;sprop-sps=QgE=;sprop-vps=QAE=
`)
	equal(t, a.Audio.Formats, []mediaplan.Format{{Codec: mediaplan.AMRWB, PayloadType: 100}})
	equal(t, a.Video.Formats, []mediaplan.Format{{
		Codec: mediaplan.H265, PayloadType: 97, Profile: mediaplan.H265Main, Level: 31,
		ParameterSets: [][]byte{{0x40, 1}, {0x42, 1}, {0x44, 1}},
	}})
}

func TestNothingInCommonNamesTheCauseAndChangesNothing(t *testing.T) {
	for cause, body := range map[string]string{
		"VP8/90000; we have [H264 H265]":  head + audio + "m=video 7002 RTP/AVP 96\na=rtpmap:96 VP8/90000\n",
		"the protocol RTP/SAVP":           head + strings.Replace(video, "AVP", "SAVP", 1),
		`the host name "media.test"`:      head + video + "c=IN IP4 media.test\n",
		"the multicast address 224.2.1.1": head + video + "c=IN IP4 224.2.1.1/16\n",
		"192.0.2.1 cannot reach":          head + video + "c=IN IP6 2001:db8::9\n",
		"control has the host name":       head + video + control + "c=IN IP4 floor.test\n",
		"control has no address":          head + video + control + "c=IN IP4 0.0.0.0\n",
		"the peer has nothing":            head + control,
	} {
		s := NewSession(local())
		offer := s.Offer()
		_, inspected := Inspect([]byte(body), local())
		_, _, answered := s.Answer([]byte(body))
		_, taken := s.TakeAnswer([]byte(body))
		for _, err := range []error{inspected, answered, taken} {
			if !errors.Is(err, ErrIncompatible) || errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want %q", err, cause)
			}
		}
		equal(t, s.Offer(), offer)
	}
}

func TestAnswerMustKeepTheVideoThatWasOffered(t *testing.T) {
	s := NewSession(local())
	if _, err := s.TakeAnswer([]byte(head + video)); err == nil {
		t.Error("took an answer without an offer")
	}
	s.Offer()
	if _, err := s.TakeAnswer([]byte(head + audio + "m=video 0 RTP/AVP 96\n")); !errors.Is(err, ErrIncompatible) {
		t.Errorf("got %v", err)
	}
}

func TestInspect(t *testing.T) {
	l := local()
	l.Ports = mediaplan.Ports{}
	for offer, want := range map[string]Needs{
		audio + video + control:                 {Audio: true, Video: true, Control: true},
		audio:                                   {Audio: true},
		"m=audio 9 RTP/AVP 0\n" + video:         {Video: true},
		video + "m=application 0 udp MCVideo\n": {Video: true},
	} {
		got, err := Inspect([]byte(head+offer), l)
		equal(t, err, nil)
		equal(t, got, want)
	}
}

func TestWithoutControl(t *testing.T) {
	l := local()
	l.Control, l.Audio = nil, nil
	equal(t, strings.Count(string(NewSession(l).Offer()), "m="), 1)
	body, a := answer(t, NewSession(l), head+video+control)
	has(t, body, "m=application 0 udp MCVideo\n")
	equal(t, a.Control, netip.AddrPort{})
}

func TestMultiplexingNeedsBothSides(t *testing.T) {
	l := local()
	l.Ports.VideoRTCP = l.Ports.VideoRTP
	s := NewSession(l)
	has(t, s.Offer(), "a=rtcp:5002\na=rtcp-mux\n")
	equal(t, take(t, s, head+video).Video.RTCP.Port(), 7003)
	a := take(t, s, head+audio+"a=rtcp-mux\n"+video+"a=rtcp-mux\n")
	equal(t, [2]uint16{a.Audio.RTCP.Port(), a.Video.RTCP.Port()}, [2]uint16{7001, 7002})
}
