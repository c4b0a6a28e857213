package main

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// metrics answers a scrape in the text exposition format. It keeps nothing: the client has the numbers.
type metrics struct{ client *client.Client }

func (m metrics) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	state := m.client.State()
	number := map[bool]float64{true: 1}
	family(w, "online", "gauge", "Whether the server has let the client in.", map[string]float64{"": number[state.Online]})
	family(w, "emergency", "gauge", "Whether the user is in an emergency.", map[string]float64{"": number[state.Emergency]})
	family(w, "calls", "gauge", "Calls that have not ended.", map[string]float64{"": float64(len(state.Calls))})

	tracks := tracksOf(state.Calls)
	perTrack := func(name, kind, help string, value func(client.TrackStats) float64) {
		samples := map[string]float64{}
		for labels, stats := range tracks {
			samples[labels] = value(stats)
		}
		family(w, name, kind, help, samples)
	}
	perTrack("frames_total", "counter", "Whole frames.", func(s client.TrackStats) float64 { return float64(s.Frames) })
	perTrack("frames_dropped_total", "counter", "Frames that were lost or not read in time.", func(s client.TrackStats) float64 { return float64(s.FramesDropped) })
	perTrack("bytes_total", "counter", "Bytes of RTP.", func(s client.TrackStats) float64 { return float64(s.Bytes) })
	perTrack("packets_lost_total", "counter", "Packets that were never mended.", func(s client.TrackStats) float64 { return float64(s.PacketsLost) })
	perTrack("jitter_seconds", "gauge", "Variation in the packets' delay.", func(s client.TrackStats) float64 { return s.Jitter.Seconds() })
}

// tracksOf returns the statistics of what is being received, by their labels.
func tracksOf(calls []*client.Call) map[string]client.TrackStats {
	tracks := map[string]client.TrackStats{}
	for _, call := range calls {
		for _, stream := range call.Streams() {
			if reception := stream.Reception(); reception != nil {
				stats := reception.Stats()
				tracks[labels(call.Group(), stream.User(), "video")] = stats.Video
				tracks[labels(call.Group(), stream.User(), "audio")] = stats.Audio
			}
		}
	}
	return tracks
}

// labels escapes the IDs, which come from the network.
func labels(group, user, track string) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace
	return strings.ToValidUTF8(fmt.Sprintf(`{group="%s",user="%s",track="%s"}`, escape(group), escape(user), track), "?")
}

func family(w io.Writer, name, kind, help string, samples map[string]float64) {
	fmt.Fprintf(w, "# HELP mcvideo_%[1]s %[2]s\n# TYPE mcvideo_%[1]s %[3]s\n", name, help, kind)
	for labels, value := range samples {
		fmt.Fprintf(w, "mcvideo_%s%s %v\n", name, labels, value)
	}
}
