package sipcall

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxClientsOfUser bounds the clients of another user's for which a change is published.
const maxClientsOfUser = 32

// WatchAffiliations returns a watch on another user's affiliations (TS 24.281 8.2.1.3). After each notification,
// changed gets the groups that the user is affiliated to at any client.
func (a *Agent) WatchAffiliations(user string, changed func(groups []string)) *Watch {
	ignoreIfNil(&changed)
	return a.watchPresence(user, func(presence xmlbody.Presence) {
		var all []xmlbody.Affiliation
		for _, client := range presence.Clients {
			all = append(all, client.Affiliations...)
		}
		changed(statusOfAffiliations(all).affiliated)
	})
}

func (a *Agent) watchPresence(user string, changed func(xmlbody.Presence)) *Watch {
	return &Watch{
		agent: a, subject: "the affiliations of " + user, event: "presence", accept: xmlbody.ContentTypePresence,
		body: []message.Part{infoPart(xmlbody.Info{RequestURI: user})},
		take: func(body []byte) error {
			presence, err := xmlbody.ParsePresence(body)
			if err != nil {
				return err
			}
			if !message.SameURI(presence.User, user) {
				return errors.New("the notification is about someone else")
			}
			changed(presence)
			return nil
		},
	}
}

// mandatoryChange is a change of another user's affiliations in mandatory mode (TS 24.281 8.2.1.2). A PUBLISH is for
// one client and replaces its whole list, so the change first learns the clients and their lists. It then takes one
// client at a time, and builds on the latest notification.
type mandatoryChange struct {
	agent  *Agent
	user   string
	groups []string
	join   bool
	done   func(error)

	watch       *Watch // nil while an earlier change for the user is under way
	publication publication
	limit       *loop.Timer

	clientID, publishID string // of the PUBLISH whose outcome is awaited
	handled             bool   // the server has notified that p-id
	// changed are the clients that have had their PUBLISH. One that undoes it gets no other, or the two would go on.
	changed []string
}

// AffiliateUser makes another user join groups, or leave them, at each of its clients and without their consent.
// done is called once, when a NOTIFY has shown the outcome.
func (a *Agent) AffiliateUser(user string, groups []string, join bool, done func(error)) {
	ignoreIfNil(&done)
	c := &mandatoryChange{agent: a, user: message.Canonical(user), groups: canonical(groups), join: join, done: done}
	c.publication = publication{agent: a, event: "presence"}
	a.mandatoryChanges = append(a.mandatoryChanges, c)
	a.startMandatoryChange(c.user)
}

// startMandatoryChange starts a user's oldest change. Two at once would each undo the other.
func (a *Agent) startMandatoryChange(user string) {
	i := slices.IndexFunc(a.mandatoryChanges, func(c *mandatoryChange) bool { return c.user == user })
	if i < 0 || a.mandatoryChanges[i].watch != nil {
		return
	}
	c := a.mandatoryChanges[i]
	if a.leaving {
		c.finish(ErrOffline)
		return
	}
	c.limit = a.loop.After(3*responseTimeout, func() { c.finish(ErrTimeout) })
	c.watch = a.watchPresence(user, c.onStatus)
	c.watch.Start(c.finishIfFailed)
}

func (c *mandatoryChange) onStatus(presence xmlbody.Presence) {
	if len(presence.Clients) > maxClientsOfUser {
		c.finish(fmt.Errorf("the server lists more than %d clients", maxClientsOfUser))
		return
	}
	if len(presence.Clients) == 0 && c.join {
		c.finish(errors.New("the server knows no client of that user"))
		return
	}
	if c.publishID != "" && !c.isPublished(presence) {
		return
	}
	for _, client := range presence.Clients {
		status := statusOfClient(presence, client.ClientID)
		unmet := status.unmet(c.groups, c.join)
		switch {
		case len(unmet) > 0 && slices.Contains(c.changed, client.ClientID):
			c.finish(fmt.Errorf("a client of that user has undone the change of %v", unmet))
			return
		case len(unmet) > 0:
			c.publish(client.ClientID, status.listed())
			return
		}
	}
	c.finish(nil)
}

// isPublished reports that the last PUBLISH has had its effect. It ends the change if that can no longer happen.
func (c *mandatoryChange) isPublished(presence xmlbody.Presence) bool {
	c.handled = c.handled || presence.PublishID == c.publishID
	status := statusOfClient(presence, c.clientID)
	unmet := status.unmet(c.groups, c.join)
	if len(unmet) > 0 && c.handled && !status.awaitsOwner(unmet, c.join) {
		c.finish(unchanged(unmet))
	}
	return len(unmet) == 0
}

func (c *mandatoryChange) publish(clientID string, listed []string) {
	groups := without(listed, c.groups)
	if c.join {
		groups = union(listed, c.groups)
	}
	c.clientID = clientID
	c.changed = append(c.changed, clientID)
	c.publishID = message.NewID()
	c.handled = false
	c.publication.stop() // a NOTIFY may have overtaken the 200
	expires, body := affiliationBody(c.user, clientID, groups, c.publishID)
	c.publication.send(expires, body, func(res *message.Message, err error) { c.finishIfFailed(failure(res, err)) })
}

func (c *mandatoryChange) finishIfFailed(err error) {
	if err != nil {
		c.finish(err)
	}
}

// finish gives the change its outcome, unless it has had one.
func (c *mandatoryChange) finish(err error) {
	a := c.agent
	if !slices.Contains(a.mandatoryChanges, c) {
		return
	}
	a.mandatoryChanges = without(a.mandatoryChanges, []*mandatoryChange{c})
	c.limit.Stop()
	c.publication.stop()
	if c.watch != nil {
		c.watch.Stop()
	}
	if err != nil {
		err = fmt.Errorf("change the affiliations of %s: %w", c.user, err)
	}
	c.done(err)
	a.startMandatoryChange(c.user)
}
