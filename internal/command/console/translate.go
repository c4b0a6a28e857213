package console

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// linesOf returns the lines that tell an event of the client's. For most events that is the record as it is.
func linesOf(r event.Record) []eventLine {
	line := eventLine{name: r.Name, call: r.Int("call"), fields: r.Fields}
	switch r.Name {
	case "key-frame-wanted":
		return []eventLine{callEvent("encoder", line.call).with("key_frame", true)}
	case "bit-rate":
		return []eventLine{callEvent("encoder", line.call).with("bit_rate", r.Int("bit_rate"))}
	case "affiliation-refused", "priority-refused", "alert-cancel-failed", "watch-failed", "regroup-failed":
		return nil // follow tells them as the error of their command
	case "dropped":
		return []eventLine{leftOut(r.Int("count"))}
	case "transmission":
		if requeued := r.Text("state") == string(client.TransmissionQueued) && r.Err != nil; requeued {
			revoked := callEvent("transmission", line.call).with("state", client.TransmissionRevoked).cause(r.Err)
			return []eventLine{revoked, line}
		}
	}
	return []eventLine{line.cause(r.Err)}
}
