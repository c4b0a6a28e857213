package sdp

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

// oddStreams has streams that we do not use, each with the line that must refuse it.
var oddStreams = map[string]string{
	"m=application 30002 UDP/FEC\n":                                     "m=application 0 UDP/FEC 0",
	"m=application 9 UDP/BFCP *\na=floorctrl:c-s\n":                     "m=application 0 UDP/BFCP *",
	"m=application 9 UDP/TLS/RTP/SAVPF webrtc-datachannel\n":            "m=application 0 UDP/TLS/RTP/SAVPF 0",
	"m=application 9 udp MCPTT\na=fmtp:MCPTT mc_priority=999\n":         "m=application 0 udp MCPTT",
	"m=text 7010 RTP/AVP 98\na=rtpmap:98 t140\na=rtcp:none\n":           "m=text 0 RTP/AVP 98",
	"m=message 70000 TCP/MSRP *\n":                                      "m=message 0 TCP/MSRP *",
	"m=image $ udptl t38\nc=TN RFC2543 +1-555\nb=AS:x\n":                "m=image 0 udptl t38",
	"m=data 9 x y\nc=IN IP4\na=key-mgmt:mikey !\na=inactive\n":          "m=data 0 x y",
	"m=vidéo 9 RTP/AVP 96\n":                                            "m=vid_o 0 RTP/AVP 96",
	"m=whiteboard\n":                                                    "m=whiteboard 0 RTP/AVP 0",
	"m=\n":                                                              "m=application 0 RTP/AVP 0",
	"m=video 7020 RTP/AVP\n":                                            "m=video 0 RTP/AVP 0",
	"m=video 7020 RTP/AVP 300\n":                                        "m=video 0 RTP/AVP 0",
	"m=video 7020 RTP/AVP 100\na=rtpmap:100 VP8\n":                      "m=video 0 RTP/AVP 100",
	"m=video 7020 RTP/AVP 96\nc=ATM NSAP 47\na=rtpmap:96 H264/90000\n":  "m=video 0 RTP/AVP 96",
	"m=audio 7030 RTP/AVP 101\na=rtpmap:101 telephone-event/8000/1/1\n": "m=audio 0 RTP/AVP 101",
	"m=audio 0\n": "m=audio 0 RTP/AVP 0",
	"m=text 9 RTP/AVP" + strings.Repeat(" 98", 2*MaxFormats) + "\n": "m=text 0 RTP/AVP 98",
}

// oddBodies has descriptions that mean the same to us as head+audio+video+control.
var oddBodies = func() map[string]string {
	const body = head + audio + video + control
	with := func(old, odd string) string { return strings.Replace(body, old, odd, 1) }
	const origin = "o=srv 7 1 IN IP4 192.0.2.9\n"
	const own = "c=IN IP4 192.0.2.9\n"
	return map[string]string{
		"a user with spaces":       with("o=srv", "o=Control Room"),
		"no user":                  with("o=srv", "o="),
		"a session ID in letters":  with(" 7 1 ", " 0xCAFE -1 "),
		"a session ID of 30 bytes": with(" 7 1 ", " "+strings.Repeat("9", 30)+" 1 "),
		"an origin elsewhere":      with(origin, "o=- 7 1 TN RFC2543 +1\n"),
		"no o=":                    with(origin, ""),
		"no v=":                    with("v=0\n", ""),
		"a byte order mark":        "\ufeff" + body,
		"an empty s=":              with("s=-", "s="),
		"a folded s=":              with("s=-", "s=Fire at\n the docks"),
		"an odd t=":                with("t=0 0", "t=now\nr=x\nz=\nk=\nu=%%\ne=\np="),
		"odd b= lines":             with("t=0 0", "b=\nb=AS\nb=AS:-1\nb=X-YZ:1.5\nb=AS:12 kbit"),
		"odd attributes":           with("t=0 0", "a=\na=:\na=rtpmap:96\na=rtcp:x\na=key-mgmt:mikey !"),
		"the session's lines last": own + audio + video + control + "t=0 0\ns=-\n" + origin + "v=0\n",
		"c= in small letters":      with(own, "c=in ip4  192.0.2.9 \n"),
		"an unused c=":             "v=0\nc=IN IP4\n" + audio + own + video + own + control + own,
		"CR":                       strings.ReplaceAll(body, "\n", "\r"),
		"CR CR LF":                 strings.ReplaceAll(body, "\n", "\r\r\n"),
		"indented lines":           strings.ReplaceAll(body, "\n", " \n\t"),
		"a closing NUL":            strings.TrimSpace(body) + "\x00",
		"a stray boundary":         body + "--part--\n",
		"other formats' faults": with("RTP/AVP 96\n", "RTP/AVP x 200 97 98 99 96\n"+
			"a=rtpmap:97 VP8\na=rtpmap:98 H264/fast\na=rtpmap:99 H264/90000/x\na=rtpmap:zz\na=fmtp:97\na=rtcp-fb:\n"),
		"fmtp before rtpmap": head + audio + "m=video 7002 RTP/AVP 96\na=fmtp:96 packetization-mode=1\na=rtpmap: 96\tH264/90000\n" + control,
	}
}()

func mediaLines(body []byte) []string {
	return slices.DeleteFunc(strings.Split(lines(body), "\n"), func(line string) bool { return !strings.HasPrefix(line, "m=") })
}

func answerTo(t *testing.T, body string) Agreement {
	t.Helper()
	s := NewSession(local())
	s.Offer()
	return take(t, s, body)
}

func TestRFC3264_6_AnOddStreamIsRefusedInItsPlace(t *testing.T) {
	streams := []string{audio, video, control}
	accepted := []string{"m=audio 5000 RTP/AVP 99", "m=video 5002 RTP/AVP 96", "m=application 5004 udp MCVideo"}
	_, asOffer := answer(t, NewSession(local()), head+audio+video+control)
	asAnswer := answerTo(t, head+audio+video+control)
	for odd, refusal := range oddStreams {
		t.Run(refusal, func(t *testing.T) {
			for place := range len(streams) + 1 {
				body := head + strings.Join(slices.Insert(slices.Clone(streams), place, odd), "")
				want := slices.Insert(slices.Clone(accepted), place, refusal)
				s := NewSession(local())
				ours, agreement := answer(t, s, body)
				equal(t, mediaLines(ours), want)
				equal(t, agreement, asOffer)
				parsed(t, string(ours))
				equal(t, mediaLines(s.Offer()), want)
				equal(t, answerTo(t, body), asAnswer)
			}
		})
	}
}

func TestRFC8866_5_OddLinesThatWeDoNotUseChangeNothing(t *testing.T) {
	want, asOffer := answer(t, NewSession(local()), head+audio+video+control)
	asAnswer := answerTo(t, head+audio+video+control)
	for name, body := range oddBodies {
		t.Run(name, func(t *testing.T) {
			ours, agreement := answer(t, NewSession(local()), body)
			equal(t, lines(ours), lines(want))
			equal(t, agreement, asOffer)
			equal(t, answerTo(t, body), asAnswer)
		})
	}
}

func TestAnOptionalValueThatCannotBeReadCountsAsAbsent(t *testing.T) {
	const plain, fmtp = head + audio + video + control, "a=fmtp:MCVideo "
	want, asOffer := answer(t, NewSession(local()), plain+fmtp+"mc_queueing\n")
	asAnswer := answerTo(t, plain+fmtp+"mc_queueing\n")
	for _, body := range []string{
		plain + fmtp + "mc_priority=high;mc_queueing\n",
		plain + fmtp + "mc_reception_priority=256;mc_queueing\n",
		plain + fmtp + "mc_video_ssrc=x;mc_transmission_ssrc=-1;mc_queueing\n",
		head + audio + "a=rtcp:x\n" + video + "a=rtcp:70000 IN IP4 192.0.2.77\n" + control + fmtp + "mc_queueing\n",
	} {
		ours, agreement := answer(t, NewSession(local()), body)
		equal(t, lines(ours), lines(want))
		equal(t, agreement, asOffer)
		equal(t, answerTo(t, body), asAnswer)
		_, err := Parse([]byte(body))
		equal(t, errors.Is(err, ErrMalformed), true)
	}
}

func TestFaultySoundLeavesTheVideo(t *testing.T) {
	for _, sound := range []string{
		strings.Replace(audio, "/16000", "", 1), strings.Replace(audio, "7000", "x", 1), audio + "c=IN IP4\n",
	} {
		ours, agreement := answer(t, NewSession(local()), head+sound+video)
		equal(t, mediaLines(ours), []string{"m=audio 0 RTP/AVP 99", "m=video 5002 RTP/AVP 96"})
		for _, a := range []Agreement{agreement, answerTo(t, head+sound+video)} {
			equal(t, [2]int{len(a.Audio.Formats), int(a.Video.RTP.Port())}, [2]int{0, 7002})
		}
	}
}

func TestAFaultInWhatWeUseIsNamedAmongOddParts(t *testing.T) {
	const odd = "v=0\no=Control Room\nc=IN IP4 192.0.2.9\nm=application 9 UDP/FEC\n" + audio
	for cause, rest := range map[string]string{
		`m= line 3: the rtpmap "H264" is not`:    strings.Replace(video, "/90000", "", 1) + control,
		`m= line 3: the port is "x"`:             strings.Replace(video, "7002", "x", 1) + control,
		`m= line 3: the c= line "IN IP4" is not`: video + "c=IN IP4\n" + control,
		`m= line 4: the port is "-1"`:            video + strings.Replace(control, "7004", "-1", 1),
	} {
		s := NewSession(local())
		offer := s.Offer()
		_, _, asOffer := s.Answer([]byte(odd + rest))
		_, asAnswer := s.TakeAnswer([]byte(odd + rest))
		for _, err := range []error{asOffer, asAnswer} {
			if !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want %s", err, cause)
			}
		}
		equal(t, s.Offer(), offer)
	}
}

func TestRFC4567_TheKeyIsFoundAmongOddParts(t *testing.T) {
	const odd = "o=Control Room\nc=IN IP4 192.0.2.9\nm=message 9 TCP/MSRP\na=key-mgmt:mikey b3RoZXI=\n"
	key, err := KeyMessage([]byte(odd + video + "a=key-mgmt:mikey b3Vycw==\n"))
	equal(t, err, nil)
	equal(t, string(key), "ours")
	for cause, body := range map[string]string{"does not hold base64": odd + video + "a=key-mgmt:mikey !\n", "has no key": odd + video} {
		if _, err := KeyMessage([]byte(body)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}

func TestParseRefusesWhatAClientPassesOver(t *testing.T) {
	for _, body := range []string{
		oddBodies["a user with spaces"], oddBodies["no v="], oddBodies["other formats' faults"], head + video + "m=application 9 UDP/FEC\n",
	} {
		if _, err := Parse([]byte(body)); !errors.Is(err, ErrMalformed) {
			t.Errorf("got %v for\n%s", err, body)
		}
	}
}

// FuzzAnswer checks that whatever we answer is well formed, and has a line for each offered one.
func FuzzAnswer(f *testing.F) {
	for odd := range oddStreams {
		f.Add([]byte(head+odd+video), []byte(head+odd+"m=video 0 RTP/AVP 96\n"))
	}
	for _, body := range oddBodies {
		f.Add([]byte(body), []byte(head+video))
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		s := NewSession(local())
		for _, body := range [][]byte{first, second} {
			ours, a, err := s.Answer(body)
			if err != nil {
				equal(t, errors.Is(err, ErrMalformed) || errors.Is(err, ErrIncompatible), true)
				continue
			}
			equal(t, (a.Video.Send && a.Video.Held) || (a.Audio.Send && a.Audio.Held), false)
			if len(ours) <= MaxSize/2 {
				offer, _ := read(body)
				equal(t, len(parsed(t, string(ours)).Media), len(offer.Media))
				equal(t, len(parsed(t, string(s.Offer())).Media), len(offer.Media))
				_, _ = s.TakeAnswer(second) // it must only not panic
			}
		}
	})
}
