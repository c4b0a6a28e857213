package documents

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxOtherProfiles bounds the user profiles that are fetched besides the one with index 1, and the chosen one.
const maxOtherProfiles = 16

// ProfileSummary describes one of the user's profiles.
type ProfileSummary struct {
	Index                          int
	Name                           string
	PreSelected, Disabled, InForce bool
}

// choice is a profile that the user has selected.
type choice struct {
	Index uint8 `json:"index"`
	// Over is the configured index at the time. A configuration that names another is newer than the choice.
	Over *uint8 `json:"over,omitempty"`
}

// noteProfile learns of a user profile whose index is not 1, or of its removal. Any other path is passed over.
func (d *Cache) noteProfile(path string, exists bool) {
	directory := profileDirectory(d.cfg.User)
	name, inDirectory := strings.CutPrefix(path, plainPath(directory))
	if _, isProfile := indexInName(name); !inDirectory || name == firstProfile || !isProfile {
		return
	}
	selector := directory + name
	if !exists {
		d.otherProfiles = slices.DeleteFunc(d.otherProfiles, func(known string) bool { return known == selector })
	} else if len(d.otherProfiles) < maxOtherProfiles && !slices.Contains(d.otherProfiles, selector) {
		d.otherProfiles = append(d.otherProfiles, selector)
	}
}

// profileName and indexInName follow TS 24.484 9.3.2.8.
func profileName(index uint8) string { return fmt.Sprintf("mcvideo-user-profile-%d.xml", index) }

func indexInName(name string) (index uint8, ok bool) {
	digits, hasPrefix := strings.CutPrefix(name, "mcvideo-user-profile-")
	digits, hasSuffix := strings.CutSuffix(digits, ".xml")
	number, err := strconv.ParseUint(digits, 10, 8)
	return uint8(number), hasPrefix && hasSuffix && err == nil
}

// wantedIndex returns the index of the profile that the user or the configuration has chosen, or nil.
func (d *Cache) wantedIndex() *uint8 {
	if d.choice != nil {
		return &d.choice.Index
	}
	return d.cfg.ProfileIndex
}

// profilesToFetch lists the selectors of the profiles besides the first. The wanted one is asked for even if the
// CMS has not named it, since it may take no subscription.
func (d *Cache) profilesToFetch() []string {
	index := d.wantedIndex()
	if index == nil || *index == 1 {
		return d.otherProfiles
	}
	selector := profileDirectory(d.cfg.User) + profileName(*index)
	if slices.Contains(d.otherProfiles, selector) {
		return d.otherProfiles
	}
	return append(slices.Clone(d.otherProfiles), selector)
}

func (c Copy) summary() ProfileSummary {
	profile, _, _ := xmlbody.ReadUserProfile(c.Body) // it has been read once already
	index, _ := indexInName(c.Selector[strings.LastIndexByte(c.Selector, '/')+1:])
	return ProfileSummary{Index: int(index), Name: profile.Name, PreSelected: profile.PreSelected, Disabled: profile.Disabled}
}

// Profiles lists the profiles that the server has for the user, by index.
func (d *Cache) Profiles() (profiles []ProfileSummary) {
	for _, c := range d.copies {
		if c.Kind == Profile && c.Body != nil {
			profile := c.summary()
			profile.InForce = c.samePlace(d.chosen[Profile])
			profiles = append(profiles, profile)
		}
	}
	slices.SortFunc(profiles, func(a, b ProfileSummary) int { return cmp.Compare(a.Index, b.Index) })
	return profiles
}

// SelectProfile puts one of those in force, and keeps the choice.
func (d *Cache) SelectProfile(index int) error {
	profiles := d.Profiles()
	at := slices.IndexFunc(profiles, func(p ProfileSummary) bool { return p.Index == index })
	if len(profiles) == 0 {
		return errors.New("no user profile has been fetched")
	}
	if at < 0 {
		return fmt.Errorf("the user has no profile %d", index)
	}
	if profiles[at].Disabled {
		return fmt.Errorf("profile %d is disabled", index)
	}
	for _, c := range d.copies { // the one that was wanted until now stays on the list
		d.noteProfile(plainPath(c.Selector), c.Body != nil)
	}
	d.choice = &choice{Index: uint8(index), Over: d.cfg.ProfileIndex}
	d.announce(d.putInForce(nil))
	d.save()
	d.Refresh() // it may name other groups
	return nil
}

// checkWantedProfile reports, once, that a round of requests has left another profile in force than the wanted one.
func (d *Cache) checkWantedProfile(failure error) {
	wanted, chosen := d.wantedIndex(), d.chosen[Profile]
	if failure != nil || wanted == nil || chosen.Body == nil {
		return
	}
	inForce := chosen.summary().Index
	unmet := inForce != int(*wanted)
	if unmet && !d.choiceUnmet {
		err := fmt.Errorf("user profile %d is missing or disabled, so profile %d is in force", *wanted, inForce)
		d.cfg.Owner.OnError(&setup.Error{Step: setup.Documents, Field: "Documents.ProfileIndex", Err: err})
	}
	d.choiceUnmet = unmet
}

// restoreChoice takes a stored choice, unless the user or the configuration has made another since.
func (d *Cache) restoreChoice(stored *choice) {
	if stored == nil || d.choice != nil {
		return
	}
	configured := d.cfg.ProfileIndex
	if configured == nil || (stored.Over != nil && *stored.Over == *configured) {
		d.choice = stored
	}
}

// best returns the copy to use among those of a kind: the first of the highest rank.
func (d *Cache) best(kind Kind) (chosen Copy, found bool) {
	highest := -1
	for _, c := range d.copies {
		if c.Kind != kind || c.Body == nil {
			continue
		}
		if rank := d.rank(c); rank > highest {
			chosen, highest = c, rank
		}
	}
	return chosen, highest >= 0
}

// rank puts the wanted profile before the pre-selected one (TS 24.484 9.3.2.7), and a disabled one last.
func (d *Cache) rank(c Copy) int {
	if c.Kind != Profile {
		return 0
	}
	profile, wanted := c.summary(), d.wantedIndex()
	switch {
	case profile.Disabled:
		return 0
	case wanted != nil && profile.Index == int(*wanted):
		return 3
	case profile.PreSelected:
		return 2
	}
	return 1
}
