package conform

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// noticeOf gives an event of the client's in the form that the cases ask about and the report shows.
func noticeOf(from client.Event) notice {
	r := event.Translate(from, User)
	cancelRefused := r.OwnAlert && r.Text("state") == string(client.AlertConfirmed) && r.Err != nil
	if cancelRefused || r.Name == "priority-refused" {
		return errorNotice(r.Err) // as the console tells them
	}

	n := newNotice(r.Name, r.WithError(r.Err))
	switch r.Name {
	case "established":
		delete(n, "identity")
		delete(n, "protected")
		if p := r.Call.Protection(); p.Media && p.Control && p.Signalling {
			n["protected"] = "true"
		}
	case "alert":
		if r.Location != nil { // unrounded
			n["latitude"], n["longitude"] = fmt.Sprint(r.Location.Latitude), fmt.Sprint(r.Location.Longitude)
		}
	case "reception":
		n["broadcast"] = fmt.Sprint(r.Call.Broadcast())
	case "location":
		delete(n, "seconds")
		n["every"] = time.Duration(math.Round(r.Float("seconds") * float64(time.Second))).String()
	case "participants":
		n["users"] = fmt.Sprint(slices.Sorted(slices.Values(r.List("users"))))
	case "limit":
		delete(n, "kind")
		delete(n, "group")
	case "remote":
		delete(n, "request")
		n["stop"] = fmt.Sprint(r.Text("request") == "stop")
		if n["state"] == "rejected" || n["state"] == "failed" {
			n["state"] = "refused"
		}
	}
	return n
}

func errorNotice(err error) notice { return newNotice("error", event.Fields{}.WithError(err)) }

// newNotice leaves out a call's number and a warning's text, which no case asks about.
func newNotice(name string, fields event.Fields) notice {
	n := notice{"event": name}
	for _, field := range fields.Without("call", "warning") {
		n[field.Key] = fmt.Sprint(field.Value)
	}
	return n
}
