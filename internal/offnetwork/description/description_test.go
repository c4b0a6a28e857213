package description_test

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"

	pion "github.com/pion/sdp/v3"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/offnetwork/description"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

var (
	own   = netip.MustParseAddr("192.0.2.7")
	peer  = netip.MustParseAddr("192.0.2.8")
	group = netip.MustParseAddr("239.255.0.1")
)

func local() sdp.Local {
	return sdp.Local{
		Ports: mediaplan.Ports{Addr: own, AudioRTP: 5000, AudioRTCP: 5001, VideoRTP: 5002, VideoRTCP: 5003, Control: 5004},
		Video: []mediaplan.Codec{mediaplan.H264}, Audio: []mediaplan.Codec{mediaplan.Opus}, ID: 1,
		Control: &sdp.Control{Queueing: true, Priority: new(uint8(5)), TransmissionSSRC: new(uint32(9)), ImplicitRequest: true},
	}
}

func lines(text string) []byte { return []byte(strings.ReplaceAll(text, "\n", "\r\n")) }

// foreign has only what the clauses ask for, in other payload types than ours.
const foreign = `v=0
o=- 1 1 IN IP4 192.0.2.8
s=-
c=IN IP4 ADDRESS
t=0 0
m=audio 20000 RTP/AVP 110
i=audio component of MCVideo
a=rtpmap:110 opus/48000/2
m=video 20002 RTP/AVP 111 112
i=video component of MCVideo
a=rtpmap:111 H265/90000
a=rtpmap:112 H264/90000
a=fmtp:112 packetization-mode=1
m=application 20004 udp MCVideo
a=fmtp:MCVideo mc_queueing;mc_priority=1;mc_transmission_ssrc=77
`

// foreignAt returns that description for an address, with pairs of old and new text replaced.
func foreignAt(addr netip.Addr, changes ...string) []byte {
	return lines(strings.ReplaceAll(strings.NewReplacer(changes...).Replace(foreign), "ADDRESS", addr.String()))
}

func destinations(plan mediaplan.Plan) []netip.AddrPort {
	all := []netip.AddrPort{plan.Audio.RTP, plan.Audio.RTCP, plan.Video.RTP, plan.Video.RTCP, plan.Control}
	return slices.DeleteFunc(all, func(to netip.AddrPort) bool { return !to.IsValid() })
}

func wantPorts(t *testing.T, plan mediaplan.Plan, addr netip.Addr, ports ...uint16) {
	t.Helper()
	var want []netip.AddrPort
	for _, port := range ports {
		want = append(want, netip.AddrPortFrom(addr, port))
	}
	if got := destinations(plan); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTS24281_9_3_1_1_2_TheSDPOfAGroupCall(t *testing.T) {
	want := lines(`v=0
o=- 2 1 IN IP4 192.0.2.7
s=-
c=IN IP4 239.255.0.1/255
t=0 0
m=audio 16400 RTP/AVP 100
i=audio component of MCVideo
a=rtpmap:100 opus/48000/2
a=sendrecv
m=video 16402 RTP/AVP 97 101
i=video component of MCVideo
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
a=extmap:4 urn:3gpp:video-orientation
a=sendrecv
m=application 16404 udp MCVideo
a=fmtp:MCVideo mc_priority=5
`)
	got := description.Announce(local(), group, 2)
	if string(got) != string(want) {
		t.Errorf("got\n%s", got)
	}
	// That reader knows the protocol only in capitals.
	var other pion.SessionDescription
	if err := other.UnmarshalString(strings.Replace(string(got), " udp ", " UDP ", 1)); err != nil || len(other.MediaDescriptions) != 3 {
		t.Errorf("pion/sdp reads %d streams: %v", len(other.MediaDescriptions), err)
	}
}

func TestTS24281_9_3_1_1_2_AGroupOfIPv6HasNoTimeToLive(t *testing.T) {
	ours, group := local(), netip.MustParseAddr("ff02::17")
	ours.Ports.Addr = netip.MustParseAddr("fe80::7%wlan0")
	body := description.Announce(ours, group, 1<<32-1)
	if !strings.Contains(string(body), "IN IP6 fe80::7\r\ns=-\r\nc=IN IP6 ff02::17\r\n") {
		t.Errorf("got\n%s", body)
	}
	announced, err := description.ReadAnnounced(body, ours, group)
	if err != nil {
		t.Fatal(err)
	}
	wantPorts(t, announced.Plan, group, 32760, 32761, 32762, 32763, 32764)
}

func TestTS24281_9_3_1_1_2_AMemberTakesEveryAnnouncedCodecThatItHas(t *testing.T) {
	ours := local()
	ours.Video = append(ours.Video, mediaplan.H265)
	announced, err := description.ReadAnnounced(foreignAt(group), ours, group)
	if err != nil {
		t.Fatal(err)
	}
	wantPorts(t, announced.Plan, group, 20000, 20001, 20002, 20003, 20004)
	video := announced.Video
	if len(video.Formats) != 2 || video.Formats[0].PayloadType != 112 || video.Formats[1].PayloadType != 111 || !video.Send || !video.Receive {
		t.Errorf("got %+v", video)
	}
	if params := announced.Params; *params.Priority != 5 || params.TransmissionSSRC != nil {
		t.Errorf("got %v", params)
	}
}

func TestAnAnnouncementIsReadTolerantlyAndCannotSilenceAMember(t *testing.T) {
	const video = "i=video component of MCVideo\n"
	for name, change := range map[string][]string{
		"a time to live":      {"ADDRESS", "ADDRESS/16"},
		"no o= line":          {"o=- 1 1 IN IP4 192.0.2.8\n", ""},
		"a line of no type":   {video, "hello\n"},
		"AVPF":                {"RTP/AVP", "RTP/AVPF"},
		"another stream":      {"m=application", "m=text 9000 RTP/AVP 98\nc=IN IP4 192.0.2.99\nm=application"},
		"RTCP at a host":      {video, "a=rtcp:20003 IN IP4 192.0.2.99\n"},
		"inactive":            {video, "a=inactive\n"},
		"no bandwidth":        {video, "b=AS:0\nb=RS:0\nb=RR:0\n"},
		"hardly any":          {video, "b=AS:1\n"},
		"feedback of a limit": {video, "a=rtcp-fb:* ccm tmmbr\na=rtcp-fb:* ack ccfb\na=rtcp-fb:* goog-remb\n"},
	} {
		t.Run(name, func(t *testing.T) {
			announced, err := description.ReadAnnounced(foreignAt(group, change...), local(), group)
			if err != nil {
				t.Fatal(err)
			}
			wantPorts(t, announced.Plan, group, 20000, 20001, 20002, 20003, 20004)
			track := announced.Video
			if f := track.Formats[0]; !track.Send || !track.Receive || track.MaxBitRate != 0 || f.TMMBR || f.CCFB || f.REMB {
				t.Errorf("got %+v", track)
			}
		})
	}
}

// readers take a description that should be at an address, in each of the three places where one comes.
func readers(addr netip.Addr) map[string]func([]byte) (mediaplan.Plan, error) {
	if addr.IsMulticast() {
		return map[string]func([]byte) (mediaplan.Plan, error){"announcement": func(body []byte) (mediaplan.Plan, error) {
			announced, err := description.ReadAnnounced(body, local(), addr)
			return announced.Plan, err
		}}
	}
	return map[string]func([]byte) (mediaplan.Plan, error){
		"offer": func(body []byte) (mediaplan.Plan, error) {
			_, agreement, err := description.Answer(body, local(), addr)
			return agreement.Plan, err
		},
		"answer": func(body []byte) (mediaplan.Plan, error) {
			agreement, err := description.NewOffer(local(), addr, false).TakeAnswer(body)
			return agreement.Plan, err
		},
	}
}

func TestADescriptionChoosesNoAddressAndNoPortOfAnotherService(t *testing.T) {
	for cause, change := range map[string][]string{
		"the audio is at 192.0.2.99":       {"ADDRESS", "192.0.2.99"},
		"the audio is at 239.255.0.2":      {"ADDRESS", "239.255.0.2"},
		"the audio is at 0.0.0.0":          {"ADDRESS", "0.0.0.0"},
		"the audio is at host.example":     {"ADDRESS", "host.example"},
		"the video is at 192.0.2.99":       {"i=video component of MCVideo", "c=IN IP4 192.0.2.99"},
		"the application is at 192.0.2.99": {"udp MCVideo\n", "udp MCVideo\nc=IN IP4 192.0.2.99\n"},
		"the port 8809":                    {"20002", "8808"},
		"the port 53":                      {"20004", "53"},
		"the port 123":                     {"i=video component of MCVideo", "a=rtcp:123"},
		"for video the peer has":           {"H26", "VP"},
	} {
		for _, addr := range []netip.Addr{group, peer} {
			for name, read := range readers(addr) {
				if _, err := read(foreignAt(addr, change...)); !errors.Is(err, sdp.ErrIncompatible) || !strings.Contains(err.Error(), cause) {
					t.Errorf("%s: got %v, want %q", name, err, cause)
				}
			}
		}
	}
}

func TestAGroupCallNeedsControlAndPortsApart(t *testing.T) {
	for cause, change := range map[string][]string{
		"no transmission control":         {"20004", "0"},
		"two streams have the port 20003": {"20004", "20003"},
		"two streams have the port 20000": {"20002", "20000"},
	} {
		if _, err := description.ReadAnnounced(foreignAt(group, change...), local(), group); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func wantLines(t *testing.T, body []byte, want ...string) {
	t.Helper()
	rest := strings.Split(string(body), "\r\n")
	for _, line := range want {
		i := slices.Index(rest, line)
		if i < 0 {
			t.Fatalf("%q is missing, or out of order:\n%s", line, body)
		}
		rest = rest[i+1:]
	}
}

// Departure: a protected offer names RTP/SAVP, as it does through a server, so that a peer without keys cannot take
// it for one in the clear.
func TestTS24281_10_3_1_1_2_TheOfferOfAPrivateCall(t *testing.T) {
	ours := local()
	ours.Ports.VideoRTCP = 6000
	wantLines(t, description.NewOffer(ours, peer, false).Body,
		"v=0", "o=- 1 1 IN IP4 192.0.2.7", "s=-", "c=IN IP4 192.0.2.7",
		"m=audio 5000 RTP/AVP 100", "i=audio component of MCVideo", "a=rtpmap:100 opus/48000/2",
		"m=video 5002 RTP/AVP 97 101", "i=video", "a=rtpmap:97 H264/90000", "a=rtcp:6000",
		"m=application 5004 udp MCVideo", "a=fmtp:MCVideo mc_priority=5")
	ours.Protected = true
	ours.KeyMessage = []byte("key")
	wantLines(t, description.NewOffer(ours, peer, false).Body, "a=key-mgmt:mikey a2V5", "m=video 5002 RTP/SAVP 97 101")
}

func TestTS24281_10_3_1_1_2_APullOnlyReceivesAndHasNoControl(t *testing.T) {
	offer := description.NewOffer(local(), peer, true)
	wantLines(t, offer.Body, "m=audio 5000 RTP/AVP 100", "a=recvonly", "m=video 5002 RTP/AVP 97 101", "a=recvonly")
	called := local()
	called.Ports.Addr = peer
	offered, err := description.Inspect(offer.Body, called, own)
	if err != nil || !offered.Pull || offered.Control || offered.Protected {
		t.Errorf("got %+v: %v", offered, err)
	}
}

func TestTS24281_10_3_1_1_2_AnOfferWithAKeyIsProtectedUnderRTPAVPToo(t *testing.T) {
	offer := foreignAt(peer, "t=0 0\n", "t=0 0\na=key-mgmt:mikey a2V5\n", "i=video component of MCVideo", "a=rtcp:20009 IN IP4 192.0.2.99")
	offered, err := description.Inspect(offer, local(), peer)
	if err != nil || !offered.Protected || offered.Pull || !offered.Audio || !offered.Control {
		t.Errorf("got %+v: %v", offered, err)
	}
	ours := local()
	ours.Protected = true
	answer, agreement, err := description.Answer(offer, ours, peer)
	if err != nil {
		t.Fatal(err)
	}
	wantLines(t, answer, "c=IN IP4 192.0.2.7", "m=video 5002 RTP/AVP 112", "i=video", "m=application 5004 udp MCVideo")
	wantPorts(t, agreement.Plan, peer, 20000, 20001, 20002, 20009, 20004)
}

func TestAnAnswerInTheClearDoesNotSettleAProtectedOffer(t *testing.T) {
	ours := local()
	ours.Protected = true
	offer := description.NewOffer(ours, peer, false)
	if _, err := offer.TakeAnswer(foreignAt(peer)); !errors.Is(err, sdp.ErrProtection) {
		t.Errorf("got %v", err)
	}
	if _, err := offer.TakeAnswer(foreignAt(peer, "RTP/AVP", "RTP/SAVP")); err != nil {
		t.Errorf("the true answer fails after the forged one: %v", err)
	}
}

func TestTS24581_14_6_2_NoQueueIsOfferedOrAccepted(t *testing.T) {
	offer := description.NewOffer(local(), peer, false)
	answer, asCalled, err := description.Answer(foreignAt(peer), local(), peer)
	if err != nil {
		t.Fatal(err)
	}
	announcement := description.Announce(local(), group, 1)
	for name, body := range map[string][]byte{"announcement": announcement, "offer": offer.Body, "answer": answer} {
		if text := string(body); !strings.Contains(text, "a=fmtp:MCVideo ") || strings.Contains(text, "mc_queueing") {
			t.Errorf("the %s is\n%s", name, body)
		}
	}
	asMember, err := description.ReadAnnounced(foreignAt(group), local(), group)
	if err != nil {
		t.Fatal(err)
	}
	if asCalled.Params.Queueing || asMember.Params.Queueing {
		t.Errorf("a queue is agreed: in a private call %t, in a group %t", asCalled.Params.Queueing, asMember.Params.Queueing)
	}
}

func FuzzDescriptions(f *testing.F) {
	f.Add(foreignAt(group))
	f.Add(foreignAt(peer, "i=video component of MCVideo", "a=rtcp:20009 IN IP4 192.0.2.99\na=rtcp-mux"))
	f.Add(description.Announce(local(), group, 7))
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, addr := range []netip.Addr{group, peer} {
			for name, read := range readers(addr) {
				plan, _ := read(body)
				for _, to := range destinations(plan) {
					if to.Addr() != addr || to.Port() < 1024 || to.Port() == 8809 {
						t.Errorf("the %s sends to %v", name, to)
					}
				}
			}
		}
	})
}

func TestABroadcastNeverHasTheGroupCallsPorts(t *testing.T) {
	ofBroadcast := map[netip.AddrPort]bool{}
	for random := range uint32(2100) {
		for _, broadcast := range []bool{true, false} {
			announced, err := description.ReadAnnounced(description.Announce(local(), group, description.Chance(random, broadcast)), local(), group)
			if err != nil {
				t.Fatal(err)
			}
			if was, used := ofBroadcast[announced.Control]; used && was != broadcast {
				t.Fatalf("both have %v", announced.Control)
			}
			ofBroadcast[announced.Control] = broadcast
		}
	}
}
