package simulated

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxAliases bounds the functional aliases of one user. Further ones are refused.
const maxAliases = 64

// Alias is the configuration of a functional alias. Package clienttest documents the fields.
type Alias struct {
	ID                string
	Users             []string
	MaxUsers          int
	NoTakeOver        bool
	Lifetime          time.Duration
	Calls, CalledFrom []string
}

func (a Alias) admits(user string) bool { return len(a.Users) == 0 || containsURI(a.Users, user) }

func containsURI(uris []string, wanted string) bool {
	return slices.ContainsFunc(uris, func(uri string) bool { return message.SameURI(uri, wanted) })
}

// aliasPolicy returns the configuration of a functional alias, if there is such an alias.
func (s *Server) aliasPolicy(id string) (Alias, bool) {
	aliases, listedOnly := s.cfg.Aliases, s.cfg.ListedOnly || len(s.cfg.Aliases) > 0
	if service := s.cfg.Documents.enforcedService(); service != nil {
		aliases, listedOnly = slices.Concat(aliases, aliasesIn(service)), true
	}
	if i := slices.IndexFunc(aliases, func(a Alias) bool { return message.SameURI(a.ID, id) }); i >= 0 {
		return aliases[i], true
	}
	return Alias{ID: id}, !listedOnly && message.CheckURI(id) == nil
}

// userAlias is a functional alias that a user holds, or could take over (TS 24.281 20.2.2.2.2).
type userAlias struct {
	id       string
	status   string
	lifetime time.Duration
	until    time.Time   // by the server's clock
	expiry   *loop.Timer // nil unless it is activated
}

func (a *userAlias) extend(now time.Time) {
	if a.status == xmlbody.Activated {
		a.until = now.Add(a.lifetime)
		a.expiry.Reset(a.lifetime)
	}
}

// findAlias returns the user's entry for an alias, or nil.
func (u *user) findAlias(id string) *userAlias {
	for _, a := range u.aliases.entries {
		if message.SameURI(a.id, id) {
			return a
		}
	}
	return nil
}

func (u *user) holdsAlias(id string) bool {
	a := u.findAlias(id)
	return a != nil && a.status == xmlbody.Activated
}

// activeAliases lists the functional aliases that the user holds.
func (u *user) activeAliases() []string {
	var ids []string
	for _, a := range u.aliases.entries {
		if a.status == xmlbody.Activated {
			ids = append(ids, a.id)
		}
	}
	return ids
}

// aliasIn returns the alias under which a request goes on, which is none unless its sender holds it (TS 24.281
// 9.2.1.3.1.1, 9.2.2.3.1.1, 10.2.2.3.1.1, 11.2.2.1, 22.3.2.1.1).
func (u *user) aliasIn(r *request) string {
	if !u.holdsAlias(r.info.Alias) {
		return ""
	}
	return r.info.Alias
}

// activateAlias decides on an activation or a take-over as the alias's owner (TS 24.281 20.2.2.3.3). A refusal
// leaves the user without an entry (20.2.2.2.6). No step sets take-over-possible: we give it, in place of a
// refusal, to a user whose take-over would succeed (3.1).
func (u *user) activateAlias(id string, takeOver bool) {
	s := u.server
	policy, exists := s.aliasPolicy(id)
	holders := s.aliasHolders[id]
	full := len(holders) >= max(policy.MaxUsers, 1)
	mayTakeOver := !policy.NoTakeOver && !u.account().Deny.AliasTakeOver && u.profileAllows("allow-takeover-functional-alias-other-user")
	if !exists || !policy.admits(u.id) || ((full || takeOver) && !mayTakeOver) {
		s.cfg.Logger.Info("alias refused", "user", u.id, "alias", id)
		return
	}
	a := &userAlias{id: id, status: xmlbody.TakeOverPossible, lifetime: cmp.Or(policy.Lifetime, maxExpires)}
	u.aliases.entries = append(u.aliases.entries, a)
	if full && !takeOver {
		return
	}
	if full {
		holders[0].loseAlias(id)
	}
	a.status = xmlbody.Activated
	a.expiry = s.loop.Timer(func() { u.loseAlias(id) })
	a.extend(s.cfg.Now())
	s.aliasHolders[id] = append(s.aliasHolders[id], u)
	s.cfg.Logger.Info("alias activated", "user", u.id, "alias", id)
}

func (u *user) removeAlias(a *userAlias) {
	u.aliases.entries = without(u.aliases.entries, a)
	if a.status != xmlbody.Activated {
		return
	}
	s := u.server
	a.expiry.Stop()
	s.aliasHolders[a.id] = without(s.aliasHolders[a.id], u)
	if len(s.aliasHolders[a.id]) == 0 {
		delete(s.aliasHolders, a.id)
	}
	s.cfg.Logger.Info("alias deactivated", "user", u.id, "alias", a.id)
}

// loseAlias deactivates an alias that the user holds and has not given up (TS 24.281 20.2.2.3.6).
func (u *user) loseAlias(id string) {
	u.removeAlias(u.findAlias(id))
	u.onAliasesChanged()
}

// dropAliases frees the aliases of a user who logs out.
func (u *user) dropAliases() {
	if len(u.aliases.entries) > 0 {
		u.replaceAliases(nil)
		u.onAliasesChanged()
	}
}

func (u *user) onAliasesChanged() {
	u.notifyOfAliases()
	u.leaveCallsByCriteria()
	u.showAliasesInCalls()
	for _, g := range u.groups {
		u.server.onGroupDataChanged(g.id)
	}
}

// DeactivateAlias takes an alias from a user, as an administrator does.
func (s *Server) DeactivateAlias(user, alias string) error {
	err := errClosed
	s.loop.Do(func() {
		u := s.findUser(user)
		if u == nil || !u.holdsAlias(alias) {
			err = fmt.Errorf("%s does not hold the alias %s", user, alias)
			return
		}
		u.loseAlias(alias)
		err = nil
	})
	return err
}

// AliasHolders lists the users who hold an alias, the earliest first.
func (s *Server) AliasHolders(alias string) (ids []string) {
	s.loop.Do(func() {
		for _, u := range s.aliasHolders[message.Canonical(alias)] {
			ids = append(ids, u.id)
		}
	})
	return ids
}
