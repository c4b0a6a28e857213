package mediafile

import (
	"os"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

func TestAFaultInACamerasDescriptionCostsOnlyItsTrack(t *testing.T) {
	packets := readCapture("testdata/rtp/padding-packets.pcap")
	video := videoDescription(mediaplan.H264)
	for name, c := range map[string]struct{ description, notice string }{
		"parameters of another payload type": {string(must(os.ReadFile("testdata/rtp/camera-misdescribed-sound.sdp"))), "MPEG4-GENERIC with a faulty description"},
		"sound without an rtpmap":            {video + "m=audio 0 RTP/AVP 104\r\n", "a track with a faulty description"},
		"metadata without a format":          {video + "m=application 0 RTP/AVP\r\n", ""},
		"parameter sets that are not base64": {video + "a=fmtp:96 packetization-mode=1;sprop-parameter-sets=!,!\r\n", ""},
		"one track of two has a name":        {video + "a=mid:v-1\r\nm=audio 0 RTP/AVP 0\r\n", "PCMU"},
	} {
		t.Run(name, func(t *testing.T) {
			var notices string
			source, err := Open(t.Context(), serveAsIs(t, c.description, packets), func(n string) { notices += n })
			check(t, err)
			equal(t, len(readToTheEnd(t, source)), 40)
			equal(t, strings.Contains(notices, "without sound"), c.notice != "")
			mentions(t, notices, c.notice)
		})
	}
}

func TestACameraWhoseVideoCannotBeReadIsRefusedWithTheCause(t *testing.T) {
	for description, cause := range map[string]string{
		videoDescription(mediaplan.H264) + "a=fmtp:96 packetization-mode=2\r\n": "interleaved",
		videoDescription(mediaplan.H265) + "a=fmtp:96 sprop-max-don-diff=2\r\n": "decoding order numbers",
		strings.Replace(videoDescription(mediaplan.H264), "90000", "x", 1):      "H264 with a faulty description",
	} {
		_, err := Open(t.Context(), serveAsIs(t, description, nil), nil)
		mentions(t, err, cause)
	}
}

// The watch's own tests show that its reason is told after 5 s.
func TestACameraWithoutAPictureHasAReason(t *testing.T) {
	whole := readCapture("testdata/rtp/padding-packets.pcap")
	video := videoDescription(mediaplan.H264)
	for _, c := range []struct {
		description string
		packets     []timedPacket
		reason      string
	}{
		{video, nil, reasonSilent},
		{video, whole[9:20], "no key frame"},
		{video, whole[2:20], "without parameter sets"},
		{video, whole[:3], "no slice"},
		{video, append(whole[:4:4], whole[5:20]...), "damaged or incomplete"},
		{strings.ReplaceAll(video, "96", "97"), whole, "comes as payload type 96, and its description says 97"},
	} {
		source := must(Open(t.Context(), serveAsIs(t, c.description, c.packets), nil))
		equal(t, len(readToTheEnd(t, source)), 0)
		mentions(t, source.watch.reason, c.reason)
	}
}

// FuzzCameraDescription holds that mending leaves nothing more to mend.
func FuzzCameraDescription(f *testing.F) {
	f.Add(string(must(os.ReadFile("testdata/rtp/camera-misdescribed-sound.sdp"))))
	f.Add(videoDescription(mediaplan.H265) + "a=fmtp:96 sprop-sps=QgE=\r\na=mid:1\r\n")
	f.Fuzz(func(t *testing.T, description string) {
		once, _ := mendDescription(description)
		twice, left := mendDescription(once)
		equal(t, twice, once)
		equal(t, left, misdescribed{})
	})
}
