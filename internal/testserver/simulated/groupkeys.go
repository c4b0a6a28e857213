package simulated

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	groupKeyDocuments = "/" + keys.GroupKeysAUID + "/global/byGroupID/"

	// keyLead is the time that members get to fetch a new group key before anyone sends with it.
	keyLead = 3 * time.Second
	// keysListed are the key to come, the one in force, and the one before.
	keysListed = 3
	ntpToUnix  = 2208988800 // key periods count from 1900
)

var errNotMember = errors.New("the user is not a member of that group")

// groupKeys are a group's master keys (GMK), the oldest first. A change replaces the list.
type groupKeys struct {
	list    []keys.Key
	version string
}

func newGroupKey(group string) keys.Key {
	key := keys.New(keys.GMK)
	key.Groups = []string{group}
	return key
}

// groupKeys returns a group's keys, after a change if there is one. The first key is made when it is asked for.
func (a *Authority) groupKeys(group string, change func([]keys.Key) []keys.Key) (groupKeys, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	g, known := a.groups[group]
	switch _, listed := a.policies[group]; {
	case known:
	case message.CheckURI(group) != nil || a.listedOnly && !listed:
		return g, errors.New("there is no such group")
	case len(a.groups) >= maxGroups:
		return g, fmt.Errorf("%d groups have keys already", maxGroups)
	default:
		g = groupKeys{[]keys.Key{newGroupKey(group)}, message.NewID()}
	}
	if change != nil {
		g = groupKeys{change(slices.Clone(g.list)), message.NewID()}
	}
	a.groups[group] = g
	return g, nil
}

// etag changes with the key period too, since a member needs that period's identity keys to read the document.
func (a *Authority) etag(group string) string {
	g, err := a.groupKeys(group, nil)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%s-%d", g.version, (time.Now().Unix()+ntpToUnix)/int64(a.period/time.Second))
}

// GroupKeyDocument returns a group's keys, sealed to one member (TS 24.481 7.7).
func (a *Authority) GroupKeyDocument(user, group string) ([]byte, error) {
	account, _ := a.accounts.Get(user)
	if group = message.Canonical(group); !a.policies[group].lists(account.ID) {
		return nil, errNotMember
	}
	g, err := a.groupKeys(group, nil)
	if err != nil {
		return nil, err
	}
	messages := make([][]byte, len(g.list))
	for i, key := range g.list {
		if messages[i], err = a.seal(key, account.ID); err != nil {
			return nil, err
		}
	}
	return keys.MarshalGroupKeys(group, messages...), nil
}

// serveGroupKeys seals nothing for a member who is up to date. To anyone else there is no such document.
func (a *Authority) serveGroupKeys(w http.ResponseWriter, r *http.Request, user, group string) {
	etag := `"` + a.etag(group) + `"`
	if r.Header.Get("If-None-Match") == etag {
		w.WriteHeader(http.StatusNotModified)
		return
	}
	document, err := a.GroupKeyDocument(user, group)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/xml")
	w.Header().Set("ETag", etag)
	_, _ = w.Write(document) // fails only if the client has gone
}

// groupKeyedAt returns the group whose key document has a path.
func groupKeyedAt(path string) (group string, ok bool) {
	group, ok = strings.CutPrefix(path, groupKeyDocuments)
	return message.Canonical(group), ok
}

// ChangeGroupKey gives a group a new key. It comes into force after a lead, or at once if no other is.
func (s *Server) ChangeGroupKey(group string) error {
	return s.editGroupKeys(group, func(list []keys.Key) []keys.Key {
		now, fresh := time.Now(), newGroupKey(message.Canonical(group))
		inForce := func(key keys.Key) bool { return key.Active(now) }
		if slices.ContainsFunc(list, inForce) {
			fresh.Activation = now.Add(keyLead).Truncate(time.Second)
		}
		if list = append(list, fresh); len(list) <= keysListed {
			return list
		}
		if slices.ContainsFunc(list[1:], inForce) {
			return list[1:]
		}
		return slices.Delete(list, 1, 2)
	})
}

// RevokeGroupKeys revokes all of a group's keys.
func (s *Server) RevokeGroupKeys(group string) error {
	return s.editGroupKeys(group, func(list []keys.Key) []keys.Key {
		for i := range list {
			list[i].Revoked = true
		}
		return list
	})
}

func (s *Server) editGroupKeys(group string, change func([]keys.Key) []keys.Key) error {
	if s.cfg.Authority == nil {
		return ErrNotSecure
	}
	group = message.Canonical(group)
	if _, err := s.cfg.Authority.groupKeys(group, change); err != nil {
		return err
	}
	s.tellFollowers(func(path string) bool {
		keyed, ok := groupKeyedAt(path)
		return ok && keyed == group
	})
	return nil
}
