package console

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

func (c *console) state(cmd command) error {
	c.reply(cmd, c.stateEvent())
	return nil
}

func (c *console) stateEvent() eventLine {
	state := c.client.State()
	groups := object{}
	for id, g := range state.Groups {
		groups[id] = object{"mveg": g.MVEG, "mvegc": g.MVEGC, "mvig": g.MVIG, "mvigc": g.MVIGC, "mvea": g.MVEA}
	}
	peers := object{}
	for id, p := range state.Peers {
		peers[id] = object{"mvepp": p.MVEPP, "mvepc": p.MVEPC, "mvpea": p.MVPEA}
	}
	calls := []object{}
	for _, call := range state.Calls {
		senders := []string{}
		for _, stream := range call.Streams() {
			senders = append(senders, stream.User())
		}
		key, other := event.OtherSide(call)
		described := object{
			"call": call.ID(), "kind": call.Kind(), key: other, "stage": call.Stage(), "priority": call.Priority().String(), "streams": senders,
		}
		if call.OffNetwork() {
			described["off_network"] = true
		}
		calls = append(calls, described)
	}
	return newEvent("state").with("online", state.Online).with("mves", state.Emergency).with("mvea", state.Alert).
		with("groups", groups).with("peers", peers).with("affiliated", append([]string{}, state.Affiliated...)).
		optional("selected", state.SelectedGroup).with("calls", calls).
		with("alerts", describeAlerts(state.Alerts)).optional("alert_group", state.AlertGroup).
		with("answer", event.AnswerMode(state.ManualAnswer)).
		optional("aliases", describeAliases(state.Aliases)).optional("alias", state.Alias).optional("regroups", regroupIDs(state.Regroups)).
		with("words", stateInWords(state, &c.options.Client))
}

func describeAlerts(alerts []client.Alert) []object {
	described := []object{}
	for _, alert := range alerts {
		fields := object{}
		for _, field := range event.AlertFields(alert) {
			fields[field.Key] = field.Value
		}
		described = append(described, fields)
	}
	return described
}

func (c *console) stats(cmd command) error {
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	e := callEvent("stats", call.ID())
	if transmission := call.Transmission(); transmission != nil {
		e = e.with("transmission", describeStats(transmission.Stats()))
	}
	receptions := object{}
	for _, stream := range call.Streams() {
		if reception := stream.Reception(); reception != nil {
			receptions[stream.User()] = describeStats(reception.Stats())
		}
	}
	c.reply(cmd, e.with("receptions", receptions).optional("packets_refused", call.Protection().Refused))
	return nil
}

func describeStats(stats client.Stats) object {
	milliseconds := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	track := func(t client.TrackStats) object {
		return object{
			"ssrc": t.SSRC, "packets": t.Packets, "bytes": t.Bytes, "frames": t.Frames, "frames_dropped": t.FramesDropped,
			"packets_lost": t.PacketsLost, "packets_resent": t.PacketsResent, "key_frame_requests": t.KeyFrameRequests,
			"bit_rate": t.BitRate, "loss": t.Loss, "jitter_ms": milliseconds(t.Jitter),
			"round_trip_ms": milliseconds(t.RoundTrip), "first_frame_ms": milliseconds(t.FirstFrame),
			"target_bit_rate": t.TargetBitRate, "queue_delay_ms": milliseconds(t.QueueDelay), "stalled": t.Stalled,
		}
	}
	described := object{"video": track(stats.Video)}
	if stats.Audio.Packets > 0 {
		described["audio"] = track(stats.Audio)
	}
	return described
}
