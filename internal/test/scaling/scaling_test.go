package scaling

import (
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// input makes an input of n times the usual size, and returns the work of reading it.
type input func(n int) func() error

func each(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func reading[T any](data string, parse func([]byte) (T, error)) func() error {
	raw := []byte(data)
	return func() error {
		_, err := parse(raw)
		return err
	}
}

func sipMessage(n int) string {
	return "MESSAGE sip:a@h SIP/2.0\r\nVia: SIP/2.0/UDP h;branch=z9hG4bK1\r\nFrom: <sip:a@h>;tag=1\r\nTo: <sip:b@h>\r\n" +
		"Call-ID: c\r\nCSeq: 1 MESSAGE\r\n" + each(15*n, "X-Header-%03d: some value of the usual length\r\n") +
		fmt.Sprintf("Content-Length: %d\r\n\r\n", 1500*n) + strings.Repeat("x", 1500*n)
}

func info(n int) string {
	return `<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>` +
		each(6*n, `<required type="Normal"><mcvideoBoolean>true</mcvideoBoolean></required><!--%03d-->`) + `</mcvideo-Params></mcvideoinfo>`
}

func inputs() map[string]input {
	return map[string]input{
		"SIP datagram": func(n int) func() error { return reading(sipMessage(n), message.Parse) },
		"SIP stream, a byte at a time": func(n int) func() error {
			return reading(sipMessage(n), func(data []byte) (message.Frame, error) {
				return message.NewReader(iotest.OneByteReader(bytes.NewReader(data))).Next()
			})
		},
		"multipart": func(n int) func() error {
			return reading(each(3*n, "--b\r\nContent-Type: a/b%03d\r\n\r\n"+strings.Repeat("line of a part\r\n", 30))+"--b--", func(body []byte) ([]message.Part, error) {
				return (&message.Message{Headers: []message.Header{{Name: "Content-Type", Value: "multipart/mixed;boundary=b"}}, Body: body}).Parts()
			})
		},
		"SDP": func(n int) func() error {
			return reading("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\nc=IN IP4 192.0.2.1\r\nm=video 9 RTP/AVP"+each(10*n, " %d")+"\r\n"+
				each(10*n, "a=rtpmap:%[1]d H264/90000\r\na=fmtp:%[1]d packetization-mode=1\r\n"), sdp.Parse)
		},
		"mcvideo-info": func(n int) func() error { return reading(info(n), xmlbody.ParseInfo) },
		"group document": func(n int) func() error {
			return reading(`<group><list-service uri="sip:g@h"><list>`+each(100*n, `<entry uri="sip:unit%04d@h"/>`)+`</list></list-service></group>`, xmlbody.ParseGroup)
		},
		"encrypted XML": func(n int) func() error {
			key := keys.New(keys.CSK).XML("sip:a@h")
			encrypted, _ := xmlsec.Encrypt([]byte(info(n)), key) // a failure shows in reading it
			return reading(string(encrypted), func(body []byte) (xmlbody.Info, error) {
				plain, _ := xmlsec.Decrypt(body, func(uint32) (xmlsec.Key, bool) { return key, true })
				return xmlbody.ParseInfo(plain)
			})
		},
		"control messages": func(n int) func() error {
			one, _ := tcmsg.Message{Type: tcmsg.MediaTransmissionNotification, User: "sip:unit7@example.org"}.Marshal()
			return reading(strings.Repeat(string(one), 4*n), tcmsg.Parse)
		},
		"state file": func(n int) func() error {
			state := store.State{ClientID: "urn:uuid:00000000-0000-4000-8000-000000000000", User: "sip:a@h", Emergency: emergency.Durable{Emergency: true}}
			for i := range 4 * n {
				state.Emergency.Alerts = append(state.Emergency.Alerts, emergency.DurableAlert{Group: fmt.Sprintf("sip:g%03d@h", i), State: emergency.AlertConfirmPending})
			}
			return reading(string(state.Encode()), store.DecodeState)
		},
	}
}

func allocated(t testing.TB, work func() error) float64 {
	const runs = 20
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range runs {
		if err := work(); err != nil {
			t.Fatal(err)
		}
	}
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc-before.TotalAlloc) / runs
}

// Slices grow in steps, so the ratio can pass ten by a little. A square law would show as a hundred.
func TestTenTimesTheInputAllocatesInProportion(t *testing.T) {
	for name, sized := range inputs() {
		if ratio := allocated(t, sized(10)) / allocated(t, sized(1)); ratio > 15 {
			t.Errorf("%s: %.1f times the memory", name, ratio)
		}
	}
}

func BenchmarkTenTimesTheInput(b *testing.B) {
	for name, sized := range inputs() {
		b.Run(name, func(b *testing.B) {
			usual, large := sized(1), sized(10)
			var usualTime, largeTime time.Duration
			for b.Loop() {
				start := time.Now()
				for range 10 {
					_ = usual()
				}
				middle := time.Now()
				_ = large()
				usualTime, largeTime = usualTime+middle.Sub(start), largeTime+time.Since(middle)
			}
			b.ReportMetric(10*float64(largeTime)/float64(usualTime), "time-ratio")
			b.ReportMetric(allocated(b, large)/allocated(b, usual), "memory-ratio")
			b.ReportMetric(0, "ns/op")
		})
	}
}
