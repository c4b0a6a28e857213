package event

import "github.com/mcvideo/mcvideo/client"

// aliasesOf adds the functional aliases of a call, where it has them.
func (r Record) aliasesOf(call *client.Call) Record {
	return r.optional("alias", call.CallerAlias()).optional("called_alias", call.CalledAlias())
}

// outcome names how a request has ended that does a thing, or undoes it.
func outcome(err error, undoes bool, undone, done string) string {
	switch {
	case err != nil:
		return "failed"
	case undoes:
		return undone
	}
	return done
}

func regroup(described client.Regroup, removed bool) Record {
	return named("regroup").with("group", described.ID).with("state", outcome(nil, removed, "removed", "created")).
		optional("preconfigured", described.Preconfigured).optional("groups", described.Groups).optional("users", described.Users)
}

// participantAliases lists each user's alias, or "", in the order of the users. It is nil if nobody has one.
func participantAliases(e client.ParticipantsChanged) (aliases []string) {
	if len(e.Aliases) == 0 {
		return nil
	}
	for _, user := range e.Users {
		aliases = append(aliases, e.Aliases[user])
	}
	return aliases
}
