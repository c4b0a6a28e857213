package console

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// This file lets a group be written without "sip:", and without the domain if that is the user's own.

// plainName matches what may be put into a URI as it stands.
var plainName = regexp.MustCompile(`^[\w.+~-]+(@[\w.-]+)?$`)

// isURI reports whether a word has a scheme. A display name such as "Fire: north" has none.
func isURI(word string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(word), ":")
	return found && among(scheme, "sip sips tel")
}

// fullName completes a name with the domain of the user. It returns "" for a name that fits no URI.
func fullName(name, user string) string {
	_, domain, hasDomain := strings.Cut(message.Canonical(user), "@")
	switch {
	case !plainName.MatchString(name):
		return ""
	case strings.Contains(name, "@"):
		return "sip:" + name
	case hasDomain:
		return "sip:" + name + "@" + domain
	}
	return ""
}

// hasDirectory reports whether documents list the user's groups, or will once they are fetched. A name may then stand
// for a group whose URI looks nothing like it.
func hasDirectory(config client.Config) bool {
	documents := config.Documents
	return documents.XCAPRoot != "" || documents.Profile != nil || len(documents.Groups) > 0
}

// CompleteGroups gives the URIs of the groups that flags name, before a client has read its documents.
// What is not a plain name is left for the client to judge.
func CompleteGroups(names []string, config client.Config) ([]string, error) {
	uris := slices.Clone(names)
	for i, name := range names {
		uri := fullName(name, config.User)
		if uri == "" {
			continue
		}
		if hasDirectory(config) && !strings.Contains(name, "@") {
			return names, fmt.Errorf("the documents may give the name %q to another group: expected a URI, such as %s", name, uri)
		}
		uris[i] = uri
	}
	return uris, nil
}

// withGroups returns a command with a URI wherever its verb's forms take a group.
func (c *console) withGroups(v verb, cmd command) (command, error) {
	cmd.args = slices.Clone(cmd.args)
	typed := []string{v.name}
	for i, word := range cmd.args {
		if !isURI(word) && v.takesGroup(typed, word) {
			uri, err := c.groupNamed(word, c.mayLeadToEmergency(cmd))
			if err != nil {
				return cmd, err
			}
			cmd.args[i] = uri
		}
		typed = append(typed, strings.ToLower(word))
	}
	return cmd, nil
}

// takesGroup reports whether the word after those typed is a group. One of the form's own keywords never is, so that
// "call chat emergency" calls no group of that name.
func (v verb) takesGroup(typed []string, word string) bool {
	for _, form := range v.forms() {
		parts := strings.Fields(form)
		slots := nextSlots(parts, typed)
		if slices.Contains(slots, "GROUP") || slices.Contains(slots, "PRECONFIGURED") {
			return !slices.ContainsFunc(parts, func(part string) bool {
				return part[0] == '[' && slices.Contains(strings.Split(strings.Trim(part, "[]"), "|"), strings.ToLower(word))
			})
		}
	}
	return false
}

// mayLeadToEmergency reports whether a wrong group could take an alert or an emergency call. A selected group takes
// the alerts that name none.
func (c *console) mayLeadToEmergency(cmd command) bool {
	isUrgent := func(word string) bool { return among(strings.ToLower(word), "emergency peril alert select") }
	inEmergency := cmd.verb == "call" && c.client.State().Emergency
	return isUrgent(cmd.verb) || slices.ContainsFunc(cmd.args, isUrgent) || inEmergency
}

// groupNamed returns the one group of the user's that has a name. If none has, it completes the name with the user's
// domain, unless that guess could do harm: a server may confirm an alert to a group that nobody is in.
func (c *console) groupNamed(name string, urgent bool) (string, error) {
	guess := fullName(name, c.options.Client.User)
	if guess != "" && strings.Contains(name, "@") {
		return guess, nil
	}
	var all, named []string
	for _, group := range c.knownGroups() {
		all = append(all, group.URI)
		if strings.EqualFold(group.Name, name) || strings.EqualFold(userPart(group.URI), name) {
			named = append(named, group.URI)
		}
	}
	switch {
	case len(named) == 1:
		return named[0], nil
	case len(named) > 1:
		return "", fmt.Errorf("nothing was sent: %q may be %s, so write the URI", name, strings.Join(named, " or "))
	case guess != "" && !urgent && !hasDirectory(c.options.Client):
		return guess, nil
	}
	return "", unknownGroup(name, guess, all)
}

func unknownGroup(name, guess string, known []string) error {
	const mostListed = 8
	advice := "write its sip: URI"
	if guess != "" {
		advice = "write its URI, such as " + guess
	}
	if len(known) > 0 && len(known) <= mostListed {
		advice += ", or name one of " + strings.Join(known, " ")
	}
	return fmt.Errorf("nothing was sent: none of your groups is called %q, so %s", name, advice)
}

func userPart(uri string) string {
	_, address, _ := strings.Cut(uri, ":")
	user, _, _ := strings.Cut(address, "@")
	return user
}

// knownGroups lists, once each, the groups that the user has or has asked for, or that have a call or an alert here.
func (c *console) knownGroups() []client.Group {
	state := c.client.State()
	uris := slices.Concat([]string{state.SelectedGroup, state.AlertGroup}, c.options.Client.Groups, regroupIDs(state.Regroups))
	c.locked(func() { uris = append(uris, c.askedGroups...) })
	for _, call := range state.Calls {
		uris = append(uris, call.Group())
	}
	for _, alert := range state.Alerts {
		uris = append(uris, alert.Group)
	}
	groups := c.client.Directory().Groups
	for _, uri := range uris {
		if uri != "" && !slices.ContainsFunc(groups, func(g client.Group) bool { return message.SameURI(g.URI, uri) }) {
			groups = append(groups, client.Group{URI: uri})
		}
	}
	return groups
}

// forgetAsked takes groups out of those that the user has asked to affiliate to.
func (c *console) forgetAsked(groups []string) {
	c.locked(func() {
		c.askedGroups = slices.DeleteFunc(c.askedGroups, func(asked string) bool {
			return slices.ContainsFunc(groups, func(group string) bool { return message.SameURI(group, asked) })
		})
	})
}
