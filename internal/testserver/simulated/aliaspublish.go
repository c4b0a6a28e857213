package simulated

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const aliasNamespace = "urn:3gpp:ns:mcvideoPresInfoFA:1.0"

// userAliases is what the server keeps of a user's functional aliases.
type userAliases struct {
	entries  []*userAlias
	etag     string            // of their publication, if there is one
	bindings map[string]string // the alias that is bound to each group
}

// publishesAliases tells a PUBLISH of aliases from one of affiliations, which has the same event: by its
// entity tag, or else by its body (TS 24.281 20.3.1.2).
func (u *user) publishesAliases(r *request) bool {
	if u.aliases.etag != "" && r.Get("SIP-If-Match") == u.aliases.etag {
		return true
	}
	root, err := xmltree.Parse(r.others[xmlbody.ContentTypePresence], xmlLimits())
	return err == nil && anyElement(root, func(e *xmltree.Element) bool { return e.Name.Space == aliasNamespace })
}

// onAliasPublish replaces the user's aliases (TS 24.281 20.2.2.2.3). The 200 says nothing of the outcome, and
// Expires 0 gives up every alias, whatever the body lists.
func (u *user) onAliasPublish(r *request) *refusal {
	lifetime := r.expires(defaultExpires)
	if refused := u.checkAliasPublish(r, lifetime); refused != nil {
		return refused
	}
	var asked xmlbody.AliasPresence
	hasBody := len(r.Body) > 0
	if hasBody {
		var err error
		asked, err = xmlbody.ParseAliasPresence(r.others[xmlbody.ContentTypePresence])
		if err != nil {
			return malformed("Bad Presence")
		}
	}
	res := r.tx.Response(200)
	res.Add("Expires", seconds(lifetime))
	u.aliases.etag = ""
	if lifetime > 0 {
		u.aliases.etag = message.NewID()
		res.Add("SIP-ETag", u.aliases.etag)
	}
	r.tx.Respond(res)
	switch {
	case hasBody && !message.SameURI(asked.User, u.id): // step 9
		return nil
	case lifetime == 0:
		asked.Aliases = nil
	case !hasBody:
		u.extendAliases()
		u.notifyOfAliases()
		return nil
	}
	wanted := distinctAliases(asked.Aliases)
	u.extendAliases()
	requested := u.requestedAliases(wanted, asked.PublishID)
	u.replaceAliases(wanted)
	u.queueForAliasWatchers(requested)
	u.onAliasesChanged()
	return nil
}

func (u *user) checkAliasPublish(r *request, lifetime time.Duration) *refusal {
	if refused := u.checkAuthorised(); refused != nil {
		return refused
	}
	switch etag := r.Get("SIP-If-Match"); {
	case etag != "" && etag != u.aliases.etag:
		return refuse(412)
	case u.namesAnother(r):
		return &refusal{status: 403, cause: "the request is about another user's aliases"}
	case u.account().Deny.Aliases:
		return u.denied(&refusal{status: 403, cause: "the user may not change its aliases"})
	case lifetime > 0 && lifetime < maxExpires:
		return tooBrief()
	}
	return nil
}

// distinctAliases returns the first maxAliases aliases of a list, each once and in its canonical form.
func distinctAliases(list []xmlbody.Alias) []xmlbody.Alias {
	var distinct []xmlbody.Alias
	for _, a := range list {
		if len(distinct) < maxAliases && message.CheckURI(a.URI) == nil && !listsAlias(distinct, a.URI) {
			distinct = append(distinct, xmlbody.Alias{URI: message.Canonical(a.URI), TakeOver: a.TakeOver})
		}
	}
	return distinct
}

func listsAlias(list []xmlbody.Alias, id string) bool {
	return slices.ContainsFunc(list, func(a xmlbody.Alias) bool { return message.SameURI(a.URI, id) })
}

func (u *user) extendAliases() {
	for _, a := range u.aliases.entries {
		a.extend(u.server.cfg.Now())
	}
}

// requestedAliases is the state that a PUBLISH has asked for, before the aliases' owner has decided. Only its
// NOTIFY has the p-id-fa (TS 24.281 20.2.2.2.3, steps 12 to 17; 20.2.2.2.5).
func (u *user) requestedAliases(wanted []xmlbody.Alias, publishID string) xmlbody.AliasPresence {
	requested := u.aliasPresence()
	requested.PublishID = publishID
	requested.Aliases = slices.DeleteFunc(requested.Aliases, func(a xmlbody.Alias) bool { return a.Status != xmlbody.Activated })
	for i, a := range requested.Aliases {
		if !listsAlias(wanted, a.URI) {
			requested.Aliases[i] = xmlbody.Alias{URI: a.URI, Status: xmlbody.Deactivating}
		}
	}
	for _, a := range wanted {
		if !u.holdsAlias(a.URI) {
			requested.Aliases = append(requested.Aliases, xmlbody.Alias{URI: a.URI, Status: xmlbody.Activating})
		}
	}
	return requested
}

// replaceAliases keeps the wanted aliases that the user holds, and asks for the others afresh.
func (u *user) replaceAliases(wanted []xmlbody.Alias) {
	for _, a := range slices.Clone(u.aliases.entries) {
		if a.status != xmlbody.Activated || !listsAlias(wanted, a.id) {
			u.removeAlias(a)
		}
	}
	for _, a := range wanted {
		if !u.holdsAlias(a.URI) {
			u.activateAlias(a.URI, a.TakeOver)
		}
	}
}
