package scripted

import (
	"cmp"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// roles is what the bench knows of functional aliases and regroups.
type roles struct {
	published     xmlbody.AliasPresence // the last PUBLISH of aliases that was expected
	preconfigured map[string]string     // by each regroup that the client has been told of
}

// aliasPart gives the status of aliases, as the answer to the last PUBLISH.
func (b *Bench) aliasPart(aliases []xmlbody.Alias) message.Part {
	last := b.roles.published
	status := xmlbody.AliasPresence{User: b.User, ClientID: cmp.Or(last.ClientID, "any"), PublishID: last.PublishID, Aliases: aliases}
	return message.Part{Type: xmlbody.ContentTypePresence, Data: status.Marshal()}
}

// noteRegroups reads the parts that the bench sends, so that a call on a regroup gets its key.
func (r *roles) noteRegroups(parts []message.Part) {
	for _, part := range parts {
		regroup, err := xmlbody.ParseRegroup(part.Data)
		if err != nil {
			continue
		}
		if r.preconfigured == nil {
			r.preconfigured = map[string]string{}
		}
		r.preconfigured[regroup.URI] = regroup.Preconfigured
	}
}
