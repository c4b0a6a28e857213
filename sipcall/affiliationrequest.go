package sipcall

import (
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// AffiliationRequest is another user's wish that this client join and leave groups, which are canonical URIs.
type AffiliationRequest struct {
	From        string // "" if the server does not say
	Join, Leave []string
	// Mandatory says that the server has made the change already (TS 24.281 8.2.1.2). Unless [Agent.Affiliate] repeats
	// it, it may last only until this client next publishes its own groups.
	Mandatory bool
}

// AskToAffiliate asks another user to join and to leave groups, in negotiated mode (TS 24.281 8.2.1.4). done gets nil
// once the request has reached a client of that user's, which does not say what it decides.
func (a *Agent) AskToAffiliate(user string, command xmlbody.AffiliationCommand, done func(error)) {
	ignoreIfNil(&done)
	part := message.Part{Type: xmlbody.ContentTypeAffiliationCommand, Data: command.Marshal()}
	a.sendMessageWhenOnline(done, infoPart(xmlbody.Info{RequestURI: user}), part)
}

// onAffiliationCommand follows TS 24.281 8.2.1.5.
func (a *Agent) onAffiliationCommand(tx *transport.ServerTx, content Content) {
	command, err := xmlbody.ParseAffiliationCommand(content.documents[xmlbody.ContentTypeAffiliationCommand])
	if err != nil {
		a.refuseFor(tx, err)
		return
	}
	groups := slices.Concat(command.Affiliate, command.Deaffiliate)
	if len(groups) > MaxAffiliations {
		a.refuse(tx, 413, fmt.Sprintf("an affiliation command may name %d groups at most", MaxAffiliations))
		return
	}
	if slices.ContainsFunc(groups, func(group string) bool { return message.CheckURI(group) != nil }) {
		a.refuse(tx, 400, "a group of the affiliation command is no URI")
		return
	}
	tx.Reply(200)
	interest := a.affiliation.interest()
	a.cfg.Handler.OnAffiliationRequest(AffiliationRequest{
		From:  content.Info.CallingUserID,
		Join:  without(canonical(command.Affiliate), common(interest, a.affiliation.status.affiliated)),
		Leave: common(canonical(command.Deaffiliate), interest),
	})
}
