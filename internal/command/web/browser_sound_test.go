package web

import (
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

// listen copies what the page gives to the loudspeaker. Then pitch() is its loudest frequency, or 0 in silence.
func listen(page *browsertest.Page) {
	page.Eval(`const connect = AudioNode.prototype.connect, ears = new Map();
		AudioNode.prototype.connect = function (to) {
			if (to instanceof AudioDestinationNode) {
				if (!ears.has(to)) ears.set(to, new AnalyserNode(to.context, {fftSize: 8192, smoothingTimeConstant: 0}));
				connect.call(this, ears.get(to));
			}
			return connect.call(this, to);
		};
		window.pitch = () => Math.max(0, ...[...ears.values()].map((ear) => {
			const levels = new Float32Array(ear.frequencyBinCount);
			ear.getFloatFrequencyData(levels);
			const loudest = Math.max(...levels);
			return loudest < -70 ? 0 : levels.indexOf(loudest) * ear.context.sampleRate / ear.fftSize;
		})); 0`)
}

func waitForPitch(page *browsertest.Page, hertz int) {
	page.Wait(fmt.Sprintf("Math.abs(pitch() - %d) < 15", hertz))
}

func alertAndRingAreHeard(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, unit := b.open(browser), b.user(unit7)
	listen(page)
	must(0, unit.RaiseAlert(b.ctx, fire))
	page.WaitText("#sound", "Turn sound on")
	page.Click("#sound")
	waitForPitch(page, 960)
	page.Wait(`!$("#sound")`)

	// The alert's tone has no pause, so silence shows that it has stopped.
	page.Click(".cue .silence")
	waitForPitch(page, 0)
	ring(page, unit)
	waitForPitch(page, 520)

	must(0, b.user("sip:unit8@example.org").RaiseAlert(b.ctx, fire))
	waitForPitch(page, 960)
}

// The page's microphone is a tone. Another user sends back what it receives, and the page plays that.
func soundGoesBothWays(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{}, func(o *Options) {
		o.Client.AutoReceive = true
		o.Client.Media.Audio = []client.Codec{client.Opus, client.AMRWB}
	})
	b.join(b.client)
	page, other := b.open(browser), b.join(b.user(unit7))
	listen(page)
	page.Eval(`const devices = navigator.mediaDevices, open = devices.getUserMedia.bind(devices);
		devices.getUserMedia = async (wish) => {
			if (!wish.audio) return open(wish);
			const context = new AudioContext(), tone = new OscillatorNode(context, {frequency: 1500});
			window.microphone = tone.connect(context.createMediaStreamDestination()).stream;
			tone.start();
			return microphone;
		}; 0`)
	page.Click(".camera")
	reception, echo := b.receive(other), must(other.Transmit(b.ctx))
	go func() {
		for {
			frame, err := reception.ReadFrame(b.ctx)
			if err != nil || (frame.Codec == client.Opus && echo.WriteFrame(frame) != nil) {
				return
			}
		}
	}()
	page.WaitText(".sending", "camera and microphone")
	waitForPitch(page, 1500)
	page.Wait(`$(".own")`)

	// A busy machine leaves gaps in the sound, so silence alone does not show that a button has worked.
	sockets := len(b.sockets)
	page.Click(".hush")
	b.until("the page has let go of the sound", func() bool { return len(b.sockets) < sockets })
	waitForPitch(page, 0)
	page.Click(".hush")
	waitForPitch(page, 1500)
	page.Click(".mute")
	page.Wait(`!microphone.getAudioTracks()[0].enabled`)
	waitForPitch(page, 0)
	page.Click(".end")
	page.Wait(`!microphone.active`)
}

func soundThatABrowserLacks(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{}, func(o *Options) { o.Client.AutoReceive = true })
	b.join(b.client)
	page, radio := b.open(browser), must(b.join(b.user(unit7)).Transmit(b.ctx))
	var sent time.Duration
	b.until("the page says that it cannot play the sound", func() bool {
		sent += 20 * time.Millisecond
		must(0, radio.WriteFrame(client.Frame{Codec: client.AMRWB, PTS: sent, Data: append([]byte{0x04}, make([]byte, 17)...)}))
		return page.Eval(`$(".wall")?.innerText.includes("cannot decode AMR-WB")`) == true
	})
	page.Click(".camera")
	page.WaitText(".sending", "without sound")
}
