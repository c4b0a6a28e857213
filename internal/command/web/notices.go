package web

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// maxNotices is how many notices are kept. The oldest are dropped.
const maxNotices = 3

// notice is a passing message. Each says how long it is true, and is withdrawn at the first view in which it is not.
type notice struct {
	noticeView
	holds func(*view) bool
}

func newNotice(text string, err error, holds func(*view) bool) *notice {
	cause := failureOf(err)
	if err != nil {
		text += ": " + cause.Reason
	}
	return &notice{noticeView{Text: text + ".", Detail: cause.Error}, holds}
}

func (b *board) notify(n *notice) {
	n.ID = b.nextID()
	n.Time = time.Now()
	b.notices = slices.DeleteFunc(b.notices, func(old *notice) bool { return old.Text == n.Text })
	b.notices = newest(append(b.notices, n), maxNotices)
}

// noticesIn withdraws the notices that a view shows to be untrue, and returns the rest. A notice that is newer
// than the board's ID since is spared, as the view may have been read before it came about.
func (b *board) noticesIn(v *view, since int) []noticeView {
	views := []noticeView{}
	b.notices = slices.DeleteFunc(b.notices, func(n *notice) bool { return n.ID <= since && !n.holds(v) })
	for _, n := range b.notices {
		views = append(views, n.noticeView)
	}
	return views
}

// noticeOf returns what the user is told of an event in words, or nil.
func (c *Console) noticeOf(from client.Event) *notice {
	switch e := from.(type) {
	case client.Problem:
		// A step that failed on the way online has succeeded once the client is there.
		_, isStep := errors.AsType[*client.SetupError](e.Err)
		endsOnline := isStep && !c.client.State().Online
		cause := e.Err
		if reasonFor(cause) == "" { // nothing else on the page would say what is wrong
			cause = plainError{cause}
		}
		return newNotice("There is a problem", cause, func(v *view) bool { return !endsOnline || !v.Online })
	case client.PriorityRefused:
		return priorityNotice(e.Call, e.Err)
	case client.ServerWarning:
		meaning := cmp.Or(client.WarningMeaning(e.Code), "see the details")
		n := newNotice("The server warns: "+meaning, nil, whileInCall(e.Call))
		n.Detail = e.Text
		return n
	case client.CodecNotCarried:
		return newNotice("Your "+string(e.Codec)+" is not sent", e.Err, whileInCall(e.Call))
	case client.TransmissionChanged:
		if e.Err != nil {
			return newNotice("Not sending", e.Err, func(v *view) bool {
				return v.Sender == nil || (v.Sender.State != client.TransmissionGranted && v.Sender.State != client.TransmissionRequested)
			})
		}
	case client.NearbyAlertChanged:
		if e.State == client.AlertOver && e.By == "" {
			return newNotice("No device nearby has acknowledged the end of your alert to "+c.nameOf(e.Group), nil, func(v *view) bool {
				return !slices.ContainsFunc(v.OwnAlerts, func(a ownAlertView) bool { return a.Target == e.Group && a.State != client.AlertCancelling })
			})
		}
	case client.SelectedGroupChanged:
		text := c.nameOf(e.By) + " has selected " + c.nameOf(e.Group) + " for you"
		return newNotice(text, nil, func(v *view) bool { return v.Selected == e.Group })
	case client.CallEnded:
		if e.Err != nil {
			return c.endNotice(e)
		}
	}
	return nil
}

func priorityNotice(call *client.Call, err error) *notice {
	unchanged := call.Priority().String()
	return newNotice("The call's priority was not changed", err, func(v *view) bool {
		return slices.ContainsFunc(v.Calls, func(other callView) bool { return other.ID == call.ID() && other.Priority == unchanged })
	})
}

func (c *Console) endNotice(e client.CallEnded) *notice {
	target := cmp.Or(e.Call.Group(), e.Call.Peer())
	text := "The call with " + c.nameOf(target) + " ended"
	if e.Reason == client.EndRejected {
		text = "No call with " + c.nameOf(target)
	}
	return newNotice(text, e.Err, func(v *view) bool {
		return !slices.ContainsFunc(v.Calls, func(call callView) bool { return call.ID != e.Call.ID() && cmp.Or(call.Group, call.Peer) == target })
	})
}

// whileInCall holds for as long as a call lasts, and always for nil.
func whileInCall(call *client.Call) func(*view) bool {
	return func(v *view) bool {
		return call == nil || slices.ContainsFunc(v.Calls, func(other callView) bool { return other.ID == call.ID() })
	}
}
