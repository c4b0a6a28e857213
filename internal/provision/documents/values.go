package documents

import (
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// ProfileIndex returns the index of the user profile in force, if there is one.
func (s *Set) ProfileIndex() (index int, ok bool) { return s.user.Index, s.profile != nil }

// MaxGroupCalls returns the user's limit N6 on simultaneous group calls, or 0 if there is none.
func (s *Set) MaxGroupCalls() int { return s.user.MaxCalls }

// MaxAffiliations returns the user's limit N2 on affiliations, or 0 if there is none.
func (s *Set) MaxAffiliations() int { return s.user.MaxAffiliations }

// MaxVideoStreams returns how many streams the user may receive at once, or 0 if there is no limit.
func (s *Set) MaxVideoStreams() int { return s.user.MaxVideoStreams }

// MaxTransmitters returns how many of a group's members may transmit at once, or 0 if that is not known.
func (s *Set) MaxTransmitters(group string) int {
	return s.groups[message.Canonical(group)].maxTransmitters
}

// ImplicitAffiliations lists the groups that the user is affiliated to without asking.
func (s *Set) ImplicitAffiliations() []string { return uris(s.user.ImplicitAffiliations) }

// PreferredEncodings lists the names of the RTP payload formats that a group's document prefers.
func (s *Set) PreferredEncodings(group string) []string {
	return s.groups[message.Canonical(group)].encodings
}

// GroupServer returns the URI that the user profile gives for a group's management server, or "".
func (s *Set) GroupServer(group string) string { return s.groupServers[message.Canonical(group)] }

// KMSOf returns the URI that the user profile gives for the KMS of a user or a group, or "".
func (s *Set) KMSOf(id string) string { return s.keyServers[message.Canonical(id)] }

func byCanonicalID[T any](values map[string]T) map[string]T {
	canonical := make(map[string]T, len(values))
	for _, id := range slices.Sorted(maps.Keys(values)) {
		canonical[keyOf(id)] = values[id]
	}
	return canonical
}
