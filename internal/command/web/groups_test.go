package web

import (
	"net/http"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

const medical = "sip:medical@example.org"

func TestALostGroupKeepsTheButtonAndIsNotShownAsJoining(t *testing.T) {
	b := newBench(t, clienttest.Options{}, func(o *Options) { o.Client.Groups = []string{medical, fire} })
	b.view()
	must(0, b.client.Deaffiliate(b.ctx, medical))
	if v := b.view(); v.AlertGroup != medical || v.Groups[0].ID != medical || v.Groups[0].Affiliated || v.Groups[0].Pending {
		t.Errorf("the button alerts %s, among %+v", v.AlertGroup, v.Groups)
	}
}

func TestARefusedGroupSaysSoAndCanBeRemoved(t *testing.T) {
	b := newBench(t, clienttest.Options{Groups: []clienttest.Group{{ID: medical, Members: []string{unit7}}}})
	b.command(command{Do: "affiliate", Target: "sip:medical@EXAMPLE.org"})
	b.until("the refusal shows", func() bool {
		groups := b.view().Groups
		return len(groups) == 2 && groups[1].Reason == "the server did not agree" && !groups[1].Pending
	})
	b.command(command{Do: "deaffiliate", Target: medical})
	b.until("the group is gone", func() bool { return len(b.view().Groups) == 1 })
}

func TestAGroupInUseIsNotRemoved(t *testing.T) {
	b := newBench(t, clienttest.Options{}, func(o *Options) { o.Client.Groups = []string{fire, medical} })
	expectRefusal := func(want string) {
		t.Helper()
		status, text, _ := b.request("POST", b.URL()+"command", `{"do":"deaffiliate","target":"`+medical+`"}`)
		if status != http.StatusUnprocessableEntity || !strings.Contains(text, want) {
			t.Errorf("got %d %s, want %q", status, text, want)
		}
	}
	must(b.client.JoinChat(b.ctx, medical, client.CallOptions{}))
	expectRefusal("Hang up first")
	must(0, b.client.RaiseAlert(b.ctx, medical))
	expectRefusal("Stand down first")
}

// An ad hoc group has nobody in it once its call is over.
func TestAPassingGroupHasTheButtonOnlyUntilTheUserHasAGroup(t *testing.T) {
	const passing = "sip:passing@example.org"
	var groups groupList
	groups.follow(client.State{Groups: map[string]client.GroupState{passing: {MVEG: inProgress}}}, client.Directory{})
	if got := groups.target(); got != passing {
		t.Errorf("with no other group, the button alerts %q", got)
	}
	groups.want(fire)
	groups.follow(client.State{}, client.Directory{})
	if got := groups.target(); got != fire {
		t.Errorf("the button alerts %q", got)
	}
}
