package simulation

import (
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// profile is a user profile that allows everything.
func profile() []byte {
	var rules strings.Builder
	for name := range strings.FieldsSeq(`activate-emergency-alert cancel-emergency-alert emergency-group-call
		cancel-group-emergency imminent-peril-call cancel-imminent-peril emergency-private-call
		cancel-private-emergency-call private-call private-call-to-any-user automatic-commencement
		manual-commencement force-auto-answer failure-restriction revoke-transmit private-call-participation
		request-remote-initiated-ambient-viewing request-locally-initiated-ambient-viewing`) {
		rules.WriteString("<allow-" + name + ">true</allow-" + name + ">")
	}
	return []byte(`<mcvideo-user-profile><OnNetwork><MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>` + fire +
		`</uri-entry></MCVideo-Group-ID></MCVideoGroupInfo><RemoteGroupSelectionURIList><entry><uri-entry>` + dispatch +
		`</uri-entry></entry></RemoteGroupSelectionURIList></OnNetwork><ruleset><rule><actions>` + rules.String() +
		`</actions></rule></ruleset></mcvideo-user-profile>`)
}

// runEveryFlow takes unit7's client through each procedure once, with dispatch's on the other side.
func runEveryFlow(b *bench, camera, viewer *phone) {
	ctx := b.Context()
	b.server.SetDocument(clienttest.ProfilePath(unit7), append(profile(), '\n'))
	next[client.DocumentChanged](camera)
	check(b, camera.Affiliate(ctx, fire, rescue))
	check(b, camera.Deaffiliate(ctx, rescue))
	check(b, camera.SetLocation(client.Location{Latitude: 48.2, Longitude: 16.4}))
	check(b, b.server.RequestLocation(unit7))
	check(b, camera.ChangeSelectedGroup(ctx, dispatch, fire))

	check(b, camera.RaiseAlert(ctx, fire))
	next[client.AlertRaised](viewer)
	check(b, camera.CancelAlert(ctx, fire))
	next[client.AlertCancelled](viewer)

	for _, call := range []struct {
		kind    client.CallKind
		target  string
		options client.CallOptions
	}{
		{client.ChatCall, fire, client.CallOptions{Alert: true}},
		{client.GroupCall, fire, client.CallOptions{Priority: client.ImminentPeril}},
		{client.GroupCall, fire, client.CallOptions{Broadcast: true}},
		{client.PrivateCall, dispatch, client.CallOptions{Priority: client.Emergency, Commencement: client.CommenceForced}},
		{client.PrivateCall, dispatch, client.CallOptions{NoControl: true}},
		{client.PushCall, dispatch, client.CallOptions{}},
		{client.AmbientPushCall, dispatch, client.CallOptions{}},
	} {
		c := must(camera.Place(call.kind, call.target, call.options))(b)
		theirs := next[client.IncomingCall](viewer).Call
		showVideo(c, viewer)
		if c.Priority() != client.Normal {
			check(b, c.Upgrade(ctx, client.PriorityOptions{Priority: client.Emergency}))
			check(b, c.Downgrade(ctx, client.PriorityOptions{Alert: true}))
		}
		check(b, theirs.Hangup(ctx))
		check(b, c.Hangup(ctx))
	}

	pull := must(viewer.Place(client.PullCall, unit7, client.CallOptions{}))(b)
	pulled := next[client.RemoteStart](camera).Transmission
	check(b, b.server.RevokeTransmission(unit7, 4))
	<-pulled.Done()
	check(b, pull.Hangup(ctx))
}
