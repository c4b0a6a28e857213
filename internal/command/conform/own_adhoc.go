package conform

import (
	"context"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const adHocGroup = "sip:adhoc-1@example.org"

func placeAdHoc(options client.CallOptions) action {
	return action{title: "Start an ad hoc group call", api: func(l *library) error {
		_, err := l.client.Place(client.AdHocCall, "", options)
		return err
	}}
}

func invitesAdHoc(user, criteria string) steps {
	asksForSecurity := func(r *run, m *scripted.Message) []Check {
		asked := param(m, "anyExt").Find("end-to-end-security").InnerText() == "true"
		return []Check{equal("<end-to-end-security>", fmt.Sprint(asked), fmt.Sprint(r.options.Secure))}
	}
	return expect("INVITE", per("TS 24.281 22.2.2.1.1", invites("adhoc"), withControl(), listed(user),
		extension("call-participants-criteria", criteria), asksForSecurity))
}

// inAdHocGroup names the group that the server has made, which takes the fire group's key.
func inAdHocGroup() content {
	return withInfo(func(i *xmlbody.Info) { i.CallingGroupID, i.PreconfiguredGroup = adHocGroup, fire })
}

func adHocCases() []Case {
	adds := action{title: "Add a participant", api: onCall(func(c *client.Call, ctx context.Context) error {
		return c.AddParticipants(ctx, unit9)
	})}
	return []Case{
		own("adhoc", "Ad hoc group call to a list of users, to which one is added",
			"The user learns the group's identity, video flows, and the re-INVITE names the new participant",
			user(placeAdHoc(client.CallOptions{Users: []string{dispatch}})), invitesAdHoc(dispatch, ""),
			accepted(unchanged, inAdHocGroup()), told("established", "kind=adhoc", "group="+adHocGroup),
			transmits(normalCall), stops(normalCall, about(ours())),
			user(adds), expect("re-INVITE", per("TS 24.281 22.2.6.1.1", reinvites("adhoc"), listed(unit9+";method=INVITE"))),
			accepted(unchanged), told("adhoc added"),
			hangsUp(unchanged),
		),
		own("adhoc-refused", "Ad hoc group call by criteria, which the server refuses",
			"The INVITE has the criteria and no list, and the user learns why it has failed",
			user(placeAdHoc(client.CallOptions{Criteria: []string{"north", "on duty"}})), invitesAdHoc("", "north,on duty"),
			refused("403", "187 nobody is found", unchanged), told("ended", "reason=rejected", "warning_code=187"),
		),
		own("adhoc-terminated", "Ad hoc group call, client terminated",
			"The call is answered, and its stream is received",
			isCalled("adhoc", unchanged, inAdHocGroup()), told("incoming", "kind=adhoc", "from="+dispatch, "group="+adHocGroup),
			receives(dispatchs(), normalCall), videoFrom(dispatchs()),
			isReleased(unchanged),
		),
	}
}
