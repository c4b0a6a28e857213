package call

import (
	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// ManagerListener is the app, as a manager sees it. Its methods are called on the loop unless they say otherwise.
// One that takes a function named then calls it once, on a later turn of the loop.
type ManagerListener interface {
	OnOnline()
	// OnOffline follows each attempt to come online that has failed.
	OnOffline(error)
	// OnError reports a fault that the client works around. It may be called from any goroutine.
	OnError(error)
	OnAffiliation(groups []string)
	OnAlias(sipcall.AliasStatus)
	// OnRegroup says that a regroup has been created or removed, and AskJoinRegroup gets the user's consent to
	// joining one that is a chat group.
	OnRegroup(Regroup)
	AskJoinRegroup(regroup string, then func(allowed bool))
	// OnDocument says that a new document is in force, and OnDocumentsSettled that no more are due for now.
	OnDocument(url string)
	OnDocumentsSettled()
	// OnDirectory says that [Manager.Directory] has changed.
	OnDirectory()
	OnLocationWanted(LocationNeeds)
	// OnArea says that the device has entered or left a group's area, or an emergency alert area if group is "".
	OnArea(group string, inside bool)

	// These tell the state of each [Subject] that is watched.
	OnAffiliationOf(user string, groups []string)
	OnGroupData(group string, data xmlbody.GroupData)
	OnDevices([]xmlbody.ClientSettings)

	// OnSaving says that the emergency state is on its way to the store. saved is closed once that has been tried.
	OnSaving(saved <-chan struct{})
	// OnPriority says that a user has changed or restated the priority of a group or of a private call.
	OnPriority(target emergency.Target, priority emergency.Priority, by, alias string)
	// OnAlertRaised and OnAlertCancelled tell of anyone's alert. fix is nil if the position is not known.
	OnAlertRaised(n emergency.Notice, fix *xmlbody.Point, alias string)
	OnAlertCancelled(n emergency.Notice)
	OnOwnAlert(AlertStep)
	// OnAlertMoved says that the user's alert to a regroup goes on as one to another group. It comes before the last
	// step of the former.
	OnAlertMoved(from, to emergency.Target)
	// OnNearbyAlert tells a step of the user's alert among the devices nearby, and who has acknowledged it.
	OnNearbyAlert(group string, step emergency.Kind, by string)
	// OnAlertHeard and OnHeardAlertOver tell of the alert of another user's device nearby.
	OnAlertHeard(Alert)
	OnHeardAlertOver(alert Alert, by string, timedOut bool)

	// OnIncomingCall and OnOutgoingCall are the first that is told of a call, and return its listener.
	OnIncomingCall(c *Core, auto bool) Listener
	OnOutgoingCall(c *Core) Listener
	// OnCallLimit says that a normal call waits for room. The app may hang another up before then is called.
	OnCallLimit(kind callkind.Kind, group, caller string, then func())
	// AskPull gets the user's consent to an incoming call that starts the camera.
	AskPull(kind callkind.Kind, caller string, then func(allowed bool))
	// AskNearby gets the user's consent to what a device nearby asks of the camera.
	AskNearby(request NearbyRequest, then func(allowed bool))

	// AskGroupChange gets the user's consent to another user's change of the selected group.
	AskGroupChange(change sipcall.GroupChange, then func(allowed bool))
	OnGroupChanged(sipcall.GroupChange)
	// AskAffiliation gets the user's consent to another party's change of an affiliation, and AskAlert to an alert
	// that the server asks for.
	AskAffiliation(from, group string, join bool, then func(allowed bool))
	AskAlert(group string, then func(allowed bool))

	// Congested reports that the app is too far behind to be told more.
	Congested() bool
}

// Listener tells the app of one call. OnEnded comes last, and once.
type Listener interface {
	userplane.Listener

	// OnRinging says that the called user is being alerted.
	OnRinging()
	OnEstablished()
	OnInterrupted()
	OnResumed()
	OnParticipants(users []string, aliases map[string]string)
	// OnRecordingStored gives the URL of a video that was pushed to the server.
	OnRecordingStored(url string)
	// OnWarning passes on the warning of a response that accepted a request.
	OnWarning(code int, text string)
	// OnPriorityRefused says that an upgrade or a downgrade has failed.
	OnPriorityRefused(error)
	// AskRemoteStart gets the user's consent to a transmission that another user has started.
	AskRemoteStart(then func(allowed bool))
	OnEnded(sipcall.Ending, error)
}
