package client

import (
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// listener turns what the manager tells into events. Its other methods stand beside the API that they serve.
type listener struct{ *Client }

func (l listener) OnOnline() {
	l.offline = nil
	l.emit(StatusChanged{Online: true})
	l.start.firstTry.settle(nil)
}

// OnOffline leaves out the repeats of one cause.
func (l listener) OnOffline(err error) {
	err = publicError(err)
	if l.offline == nil || l.offline.Error() != err.Error() {
		l.offline = err
		l.emit(StatusChanged{Err: err})
	}
	l.start.firstTry.settle(err)
}

func (l listener) OnError(err error) {
	err = publicError(err)
	l.log.Warn("problem", "error", err)
	l.emit(Problem{Err: err})
}

func (l listener) OnAffiliation(groups []string) { l.emit(AffiliationChanged{Groups: groups}) }

func (l listener) OnDocument(url string) { l.emit(DocumentChanged{URL: url}) }

func (l listener) OnDocumentsSettled() { l.start.fetched.settle(nil) }

func (l listener) OnLocationWanted(needs call.LocationNeeds) {
	l.emit(LocationWanted{Every: needs.Period, Metres: needs.Metres, Areas: needs.Areas, Radio: needs.Radio})
}

func (l listener) OnSaving(saved <-chan struct{}) {
	l.emit(barrier{saved: saved, deadline: time.Now().Add(saveWait)})
}

func (l listener) OnPriority(target emergency.Target, priority emergency.Priority, by, alias string) {
	group, peer := groupOrPeer(target)
	l.emit(PriorityChanged{Group: group, Peer: peer, Priority: Priority(priority), By: by, Alias: alias})
}

func (l listener) OnAlertRaised(n emergency.Notice, fix *xmlbody.Point, alias string) {
	group, _ := groupOrPeer(n.Target)
	l.emit(AlertRaised{User: n.User, Group: group, Organization: n.Organization, Alias: alias, Location: locationOf(fix)})
}

func (l listener) OnAlertCancelled(n emergency.Notice) {
	group, _ := groupOrPeer(n.Target)
	l.emit(AlertCancelled{User: n.User, Group: group, Organization: n.Organization, By: n.By})
}

func (l listener) OnIncomingCall(inner *call.Core, auto bool) call.Listener {
	c := l.newCall(inner)
	l.emit(IncomingCall{Call: c, Priority: Priority(inner.Priority()), Auto: auto})
	return callListener{c}
}

func (l listener) OnOutgoingCall(inner *call.Core) call.Listener {
	c := l.newCall(inner)
	l.emit(OutgoingCall{Call: c, Priority: Priority(inner.Priority())})
	return callListener{c}
}

func (l listener) OnCallLimit(kind callkind.Kind, group, caller string, then func()) {
	l.emit(CallLimitReached{Kind: CallKind(kind.Name), Group: group, Peer: caller})
	l.afterCallbacks(func() bool { return true }, func(bool) { then() })
}

func (l listener) OnGroupChanged(change sipcall.GroupChange) {
	l.emit(SelectedGroupChanged{Group: change.Group, By: change.User})
}

func (l listener) Congested() bool { return l.events.congested() }

func groupOrPeer(target emergency.Target) (group, peer string) {
	if target.Private {
		return "", target.ID
	}
	return target.ID, ""
}
