//go:build bindings && linux

package test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/netns"
)

const (
	pictures   = "videotestsrc is-live=true pattern=ball ! video/x-raw,width=160,height=96,framerate=25/1 ! "
	x264       = "x264enc name=encoder tune=zerolatency speed-preset=ultrafast threads=1 bitrate=500 "
	rareKeys   = pictures + x264 + "key-int-max=10000 ! "
	microphone = " audiotestsrc is-live=true samplesperbuffer=320 ! voamrwbenc name=speech ! cam.audio"
)

var buildDriver = sync.OnceValue(func() error {
	return shell(sanitizedCC + "-o " + scratch + "/driver gstreamer/*.c gstreamer/test/testdata/driver.c " +
		"$(pkg-config --cflags --libs mcvideo gstreamer-base-1.0 gstreamer-video-1.0)")
})

// pipeline is testdata/driver.c with a pipeline.
type pipeline struct{ *program }

// newPipeline ends the test with a check that the pipeline stops, and that the sanitizers have found nothing.
func newPipeline(t *testing.T, place *netns.Namespace, description string) pipeline {
	t.Helper()
	needPlugin(t)
	check(t, buildDriver())
	// The library x265 has leaks of its own.
	leaks := fmt.Sprint("ASAN_OPTIONS=detect_leaks=", !strings.Contains(description, "x265enc"))
	p := pipeline{start(t, place, "env", append([]string{leaks, scratch + "/driver"}, strings.Fields(description)...)...)}
	t.Cleanup(func() {
		if !t.Failed() {
			p.input.Close()
			p.succeeds()
			p.expect("^HANDLES 0$")
		}
	})
	return p
}

func sink(server *clienttest.Server, properties string) string {
	return fmt.Sprintf("mcvideosink name=cam server=%s psi=%s user=%s group=%s %s", server.Addr(), psi, unit7, group, properties)
}

func (p pipeline) ask(command string) string {
	p.t.Helper()
	p.say(command)
	return p.expect("^ANSWER (.*)")
}

func (p pipeline) want(command, answer string) {
	p.t.Helper()
	if got := p.ask(command); got != answer {
		p.t.Fatalf("%s: got %s, want %s", command, got, answer)
	}
}

func (p pipeline) do(commands ...string) {
	p.t.Helper()
	for _, command := range commands {
		if answer := p.ask(command); answer == "false" || answer == "FAILURE" {
			p.t.Fatalf("%s: %s", command, answer)
		}
	}
}

// event waits for a bus message.
func (p pipeline) event(name, state string) {
	p.t.Helper()
	p.expect(`^mcvideo, event=\(string\)` + name + `, state=\(string\)` + state)
}

// flows waits for that many more buffers at an element that is watched.
func (p pipeline) flows(element string, count int) {
	p.t.Helper()
	before := len(p.all("^BUFFER " + element))
	eventually(p.t, "buffers at "+element, func() bool { return len(p.all("^BUFFER "+element)) >= before+count })
}

func strictServer(t *testing.T) *clienttest.Server {
	return clienttest.NewServer(t, clienttest.Options{Strict: true})
}

func TestTheButtonSendsTheAlertAndTheTimeBeforeItAndTheStandDownEndsAll(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	viewer := newViewer(t, server.Config(dispatch))
	p := newPipeline(t, nil, pictures+x264+"key-int-max=10 ! "+sink(server, "transmit=false pre-record=1000")+microphone)
	p.do("encoder watch", "cam set-location 48.5 -2.25", "pipeline state PLAYING")
	p.event("status", "online")
	p.flows("encoder", 60)
	if got := server.Group(group); slices.Contains(got.Joined, unit7) {
		t.Fatalf("before the press the server has %+v", got)
	}
	p.want("cam set-location 91 0", "false")

	p.do("cam emergency")
	p.event("alert-changed", "confirmed")
	p.expect(`event=\(string\)established.*priority=\(string\)emergency.*video-codec=\(string\)H264.*audio-codec=\(string\)AMR-WB`)
	p.want("cam get emergency", "true")
	if at := server.Group(group).Alerts[0].Location; at == nil || fmt.Sprintf("%.3f,%.3f", at.Latitude, at.Longitude) != "48.500,-2.250" {
		t.Errorf("the alert is at %v", at)
	}
	p.flows("encoder", 25)
	viewer.next(25)
	p.do("pipeline eos")
	p.expect("^EOS")
	awaitGroup(t, server, "an emergency without video", func(g clienttest.GroupState) bool { return hasEmergency(g) && isQuiet(g) })

	// The press came after 60 pictures or a few more, and the buffer reaches from 25 to 35 back.
	eventually(t, "the end of the stream", func() bool { return len(server.User(dispatch).Receiving) == 0 })
	video, sound := viewer.frames()
	if unsent := len(p.all("^BUFFER encoder")) - len(video); unsent < 25 || unsent > 50 || !video[0].Key {
		t.Errorf("all but the first %d pictures arrived", unsent)
	}
	if len(sound) < 2*len(video)-10 {
		t.Errorf("%d frames of sound came with %d pictures", len(sound), len(video))
	}

	p.do("cam stand-down")
	p.event("stand-down", "confirmed")
	p.want("cam get emergency", "false")
	awaitGroup(t, server, "the end of the emergency and of the call", isStoodDown)
}

func TestSoundAndVideoKeepTheirTimesWhateverTheirDelays(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	viewer := newViewer(t, server.Config(dispatch))
	// The video reaches the sink 0.6 s after the sound, as from a slow encoder.
	p := newPipeline(t, nil, strings.Replace(rareKeys, "ball", "ball num-buffers=100", 1)+
		"queue min-threshold-buffers=15 ! "+sink(server, "")+strings.Replace(microphone, "320", "320 num-buffers=200", 1))
	p.do("encoder watch", "speech watch", "pipeline state PLAYING")
	p.expect("^EOS")
	awaitGroup(t, server, "the camera out of the call", isStoodDown)
	video, sound := viewer.frames()
	if len(video) == 0 || len(sound) == 0 {
		t.Fatalf("%d pictures and %d frames of sound arrived", len(video), len(sound))
	}
	captured := slices.Max(p.times("encoder")) - slices.Max(p.times("speech"))
	if received := video[len(video)-1].PTS - sound[len(sound)-1].PTS; (received - captured).Abs() > skew {
		t.Errorf("the last picture is %v after the last sound, and was captured %v after it", received, captured)
	}
}

func TestAViewersRequestBringsAKeyFrameInEachCodec(t *testing.T) {
	t.Parallel()
	for codecs, description := range map[[2]client.Codec][2]string{
		{client.H264, client.AMRWB}: {rareKeys, microphone},
		{client.H265, client.Opus}: {
			pictures + "x265enc tune=zerolatency speed-preset=ultrafast key-int-max=10000 option-string=pools=none ! h265parse ! ",
			" audiotestsrc is-live=true ! opusenc ! cam.",
		},
	} {
		t.Run(string(codecs[0]), func(t *testing.T) {
			t.Parallel()
			server := strictServer(t)
			config := server.Config(dispatch)
			config.Media.Video, config.Media.Audio = codecs[:1], codecs[1:] // the first in the call settles its codecs
			viewer := newViewer(t, config)
			p := newPipeline(t, nil, description[0]+sink(server, "")+description[1])
			p.do("pipeline state PLAYING")
			eventually(t, "a second without a key frame", func() bool { return !slices.ContainsFunc(viewer.next(25), isKey) })
			viewer.requestKeyFrame()
			eventually(t, "a key frame", func() bool {
				video, _ := viewer.frames()
				return slices.ContainsFunc(video[len(video)-20:], isKey)
			})
			p.expect(`event=\(string\)key-frame-wanted`)
			if video, sound := viewer.frames(); len(sound) == 0 || video[0].Codec != codecs[0] || sound[0].Codec != codecs[1] {
				t.Errorf("the video is %s, with %d frames of sound", video[0].Codec, len(sound))
			}
		})
	}
}

func TestNoStateBelowPlayingSendsAndNoneEndsAnEmergency(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	viewer := newViewer(t, server.Config(dispatch))
	settings := "settings=state-dir=" + t.TempDir()
	p := newPipeline(t, nil, rareKeys+sink(server, settings))
	p.want("cam emergency", "false") // there is no client yet, and the press is kept for it
	for _, state := range []string{"PAUSED", "READY", "NULL"} {
		p.do("pipeline state PLAYING")
		viewer.next(5)
		p.do("pipeline state " + state)
		awaitGroup(t, server, "no video in "+state, isQuiet)
		if got := server.Group(group); !hasEmergency(got) {
			t.Fatalf("in %s the server has %+v", state, got)
		}
	}
	p.expect("^WARNING .*the emergency has not been stood down")

	// Another process finds the emergency in the store.
	viewer.rejoin()
	p = newPipeline(t, nil, rareKeys+sink(server, "transmit=false "+settings))
	p.do("pipeline state PLAYING")
	p.expect("^NOTIFY emergency")
	p.want("cam get emergency", "true")
	viewer.next(5)
	p.do("cam set emergency false")
	awaitGroup(t, server, "the end of the emergency", isStoodDown)
	if warnings := p.all("^WARNING alert.*"); len(warnings) > 0 {
		t.Errorf("an alert that only waited for the registration gave %q", warnings)
	}
}

func TestARefusedAlertIsToldAndCostsNoVideoAndNothingFromBeforeAPauseIsSent(t *testing.T) {
	t.Parallel()
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Users: []clienttest.User{{ID: unit7, Deny: clienttest.Denials{Alert: true}}}})
	viewer := newViewer(t, server.Config(dispatch))
	p := newPipeline(t, nil, pictures+x264+"key-int-max=10 ! "+sink(server, "transmit=false pre-record=60000"))
	p.do("encoder watch", "pipeline state PLAYING")
	p.flows("encoder", 25)
	p.do("pipeline state PAUSED")
	filmed := len(p.times("encoder"))
	p.do("pipeline state PLAYING", "cam emergency")
	p.event("alert-changed", "failed")
	viewer.next(30)
	awaitGroup(t, server, "an emergency call", func(g clienttest.GroupState) bool { return g.Priority == client.Emergency })
	video, _ := viewer.frames()
	if since := len(p.times("encoder")) - filmed; len(video) > since+2 {
		t.Errorf("%d pictures arrived, of which only %d are from after the pause", len(video), since)
	}
}

func TestWithoutAServerThePipelineRunsAndEndsAndALostAlertIsTold(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	server.Silence()
	p := newPipeline(t, nil, rareKeys+sink(server, "emergency=true")+microphone)
	p.do("encoder watch", "pipeline state PLAYING")
	p.event("alert-changed", "pending")
	p.flows("encoder", 25)
	p.do("pipeline eos")
	p.expect("^EOS")
	p.expect("^WARNING .*none of it could be sent")
	p.do("pipeline state NULL")
	p.event("alert-changed", "failed")
	p.expect("^mcvideo-Message.*the alert or its cancellation is lost: ")
}

func TestTheVideoComesBackAfterEachLoss(t *testing.T) {
	t.Parallel()
	l := newLink(t, clienttest.Options{})
	p := newPipeline(t, l.device, rareKeys+sink(l.server, "emergency=true"))
	p.do("pipeline state PLAYING")
	for _, loss := range []func(){
		func() {},
		func() { check(t, l.server.RevokeTransmission(unit7, 4)) },
		func() {
			l.changeAddress()
			p.do("cam network-changed")
		},
		func() {
			check(t, l.server.Restart())
			l.viewer.NetworkChanged()
		},
	} {
		loss()
		p.event("transmission", "granted")
		l.viewer.next(10)
		p.skip() // a loss may stall the delivery too
	}
	p.do("encoder watch")
	l.limit("8bit")
	p.event("delivery", "stalled")
	p.flows("encoder", 25)
	l.limit("20mbit")
	p.event("delivery", "flowing")
	l.viewer.next(10)
	awaitGroup(t, l.server, "the emergency", hasEmergency)
}

// The press asks to transmit while the element has yet to hear that its last transmission is over.
func TestAPressJustAfterARevokeBringsVideo(t *testing.T) {
	t.Parallel()
	server := strictServer(t)
	viewer := newViewer(t, server.Config(dispatch))
	p := newPipeline(t, nil, rareKeys+sink(server, ""))
	p.do("pipeline state PLAYING")
	viewer.next(5)
	p.do("pipeline busy")
	before := len(p.all("^mcvideo, "))
	eventually(t, "a message that holds the element up", func() bool {
		viewer.requestKeyFrame()
		return len(p.all("^mcvideo, ")) > before
	})
	check(t, server.RevokeTransmission(unit7, 4))
	awaitGroup(t, server, "the end of the first transmission", isQuiet)
	eventually(t, "the second", func() bool {
		p.do("cam emergency") // a press that overtakes the revoke finds the first still there, and asks for none
		return !isQuiet(server.Group(group))
	})
	p.do("pipeline idle")
	viewer.next(25)
}

func TestTheAdvisedRateDrivesAnEncoderInItsOwnUnit(t *testing.T) {
	t.Parallel()
	const tee = "tee name=fork ! queue ! fakesink async=false fork. ! queue ! "
	for name, c := range map[string]struct{ before, properties, own, advised string }{
		"kbit/s":          {rareKeys + "h264parse ! queue ! ", "", "500", "200"},
		"bit/s":           {pictures + "openh264enc name=encoder bitrate=500000 ! h264parse ! ", "", "500000", "200000"},
		"behind a tee":    {rareKeys + tee, "", "500", "500"},
		"named":           {rareKeys + tee, "encoder=encoder encoder-unit=2000", "500", "100"},
		"not to be moved": {rareKeys, "drive-encoder=false", "500", "500"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := strictServer(t)
			newViewer(t, server.Config(dispatch))
			p := newPipeline(t, nil, c.before+sink(server, c.properties))
			// The picture needs far less than the least rate, so the advice stays there.
			p.do("cam set settings start-bit-rate=200000\tmin-bit-rate=200000", "pipeline state PLAYING")
			p.expect(`event=\(string\)bit-rate.*bits-per-second=\(int\)200000`)
			p.want("encoder get bitrate", c.advised)
			p.want("cam get bit-rate", "200000")
			p.do("cam set transmit false")
			p.event("transmission", "ended")
			p.want("encoder get bitrate", c.own)
		})
	}
}

func TestTheBacklogAndThePlayoutOnVirtualTime(t *testing.T) {
	t.Parallel()
	built(t, "libgstmcvideo.so")
	units := filepath.Join(t.TempDir(), "units")
	check(t, shell(sanitizedCC+"-o "+units+" gstreamer/backlog.c gstreamer/codec.c gstreamer/playout.c gstreamer/test/testdata/units.c "+
		"$(pkg-config --cflags --libs mcvideo gstreamer-1.0)"))
	start(t, nil, units).succeeds()
}

func TestSettingsReachTheLibraryAndNoSecretComesBack(t *testing.T) {
	t.Parallel()
	const secret, id = "0123's3cret", "urn:uuid:5b1f0a52-7c1e-4d0b-9a55-0f3c2e7d9b11"
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Users: []clienttest.User{{ID: unit7, Token: secret}}})
	file := filepath.Join(t.TempDir(), "token")
	check(t, os.WriteFile(file, []byte(secret+"\n"), 0o600))
	p := newPipeline(t, nil, rareKeys+sink(server, ""))
	for settings, fault := range map[string]string{
		"token=0123\ts3cret":  "word 2 is not of the form NAME=VALUE",
		"token='s3cret":       "a quote or a backslash is not closed",
		"colour=s3cret":       `no setting "colour"`,
		"mtu=s3cret":          "mtu: want a whole number",
		"token-file=/missing": "token-file: .*/missing",
		"transport=pigeon":    "[Tt]ransport",
	} {
		p.do("cam set settings " + settings)
		p.want("pipeline state READY", "FAILURE")
		p.expect("^ERROR .*" + fault)
		p.do("pipeline state NULL")
	}
	p.do("cam set settings token-file="+file, "cam configure "+id, "pipeline state READY")
	p.event("status", "online")
	if got := server.User(unit7); !got.Authorised || got.ClientID != id {
		t.Errorf("the server has %+v", got)
	}
	p.want("cam get settings", "unreadable")
	if leaks := p.all("s3cret"); len(leaks) > 0 {
		t.Error("the secret is in the output")
	}
}
