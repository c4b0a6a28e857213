package conform

import (
	"regexp"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The session type of TS 24.281 15, and its two kinds.
const (
	ambient    = "ambient-viewing"
	remoteInit = "remote-init"
	localInit  = "local-init"
)

// videoFlows wants the direction of the video line.
func videoFlows(direction string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		_, video, _ := strings.Cut(string(m.Part(sdpType)), "\nm=video ")
		video, _, _ = strings.Cut(video, "\nm=")
		got := regexp.MustCompile(`\ba=(sendrecv|sendonly|recvonly|inactive)\b`).FindString(video)
		return []Check{equal("video with", got, "a="+direction)}
	}
}

func invitesAmbient(kind, direction string) steps {
	return expect("INVITE", per("TS 24.281 15", invites(ambient), extension("ambient-viewing-type", kind), recipient,
		header("Priv-Answer-Mode", "Auto"), withControl(), implicitRequest(true), videoFlows(direction)))
}

func ambientCall(kind string, direction sdp.Direction) []content {
	return []content{
		call(ambient), withInfo(func(i *xmlbody.Info) { i.AmbientViewingType = kind }), flowing(direction),
		withHeader("Priv-Answer-Mode", "Auto"),
	}
}

func answersAmbient(direction string) steps {
	return all(expect("200 INVITE", accepts(ambient), withControl(), per("TS 24.281 15", videoFlows(direction))), send("ACK"))
}

func ambientCases() []Case {
	mayRelease := withHeader("Feature-Caps", "*;+g.3gpp.mcvideo.ambient-viewing-call-release")
	viewing := append(ambientCall(remoteInit, sdp.RecvOnly), withHeader("Alert-Info", "<file:///dev/null>"), askingImplicitly)
	return []Case{
		own("ambient-viewer", "Remotely initiated ambient viewing, client originated",
			"The INVITE forces the answer and only receives, and the viewed user's video is shown",
			user(placeTo(client.AmbientPullCall, dispatch)), invitesAmbient(remoteInit, "recvonly"),
			accepted(unchanged, mayRelease), told("established", "kind=ambient-pull", "peer="+dispatch),
			receives(dispatchs(), normalCall), videoFrom(dispatchs()),
			hangsUp(unchanged),
		),
		own("ambient-viewed", "The same, client terminated, on a device that allows it and is set to manual answer",
			"The client answers without ringing, only sends, and stops with the call",
			send("INVITE", viewing...), answersAmbient("sendonly"), told("incoming", "kind=ambient-pull", "from="+dispatch, "auto=true"),
			isViewed(),
			send("BYE", withInfo(func(i *xmlbody.Info) { i.ReleaseReason = "administrator-action" })), expect("200 BYE"),
			told("ended", "reason=remote", `message=released by the server: "administrator-action"`), cameraOff(),
		).with(manualAnswer, allowing(client.RemoteAmbientViewing)),
		own("ambient-refused", "The same, on a device that allows every other remote request",
			"The call is declined, and so is one that does not say which way it goes",
			turnsDown(viewing...), turnsDown(ambientCall("", sdp.SendRecv)...),
		).with(allowing(client.RemotePull, client.RemoteTransmission, client.RemoteGroupChange)),
		own("ambient-sender", "Locally initiated ambient viewing, client originated",
			"The INVITE forces the answer and only sends, and video waits for the grant",
			user(placeTo(client.AmbientPushCall, dispatch)), invitesAmbient(localInit, "sendonly"),
			accepted(unchanged, mayRelease), told("established", "kind=ambient-push", "peer="+dispatch),
			sends(), hangsUp(unchanged), cameraOff(),
		),
		own("ambient-receiver", "The same, client terminated, on a device set to manual answer",
			"The client answers without ringing, and only receives",
			send("INVITE", append(ambientCall(localInit, sdp.SendOnly), mayRelease)...), answersAmbient("recvonly"),
			told("established", "kind=ambient-push", "peer="+dispatch),
			receives(dispatchs(), normalCall), videoFrom(dispatchs()),
			hangsUp(unchanged),
		).with(manualAnswer),
	}
}
