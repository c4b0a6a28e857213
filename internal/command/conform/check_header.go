package conform

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

const (
	icsi       = "urn:urn-7:3gpp-service.ims.icsi.mcvideo"
	mcvideoTag = "+g.3gpp.mcvideo"
	icsiTag    = `+g.3gpp.icsi-ref="` + icsi + `"`
)

// header wants a header's whole value, or its absence.
func header(name, want string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		return []Check{equal(name+":", strings.Join(m.Lines(name), ", "), want)}
	}
}

// headerLike wants one element of a header to match a pattern as a whole.
func headerLike(name, description, pattern string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		like := regexp.MustCompile("^(?i:" + pattern + ")$")
		return []Check{holds(name+" "+description, strings.Join(m.Lines(name), ", "), slices.ContainsFunc(m.List(name), like.MatchString))}
	}
}

func optionTag(name, tag string) sipCheck { return headerLike(name, "with "+tag, tag) }

// parameters wants one element of a header to have them all.
func parameters(name string, wanted ...string) sipCheck {
	hasAll := func(value string) bool {
		value, _ = url.PathUnescape(value[strings.LastIndexByte(value, '>')+1:]) // a bad escape leaves nothing
		have := strings.Split(strings.ReplaceAll(value, " ", ""), ";")
		return !slices.ContainsFunc(wanted, func(parameter string) bool { return !slices.Contains(have, parameter) })
	}
	return func(_ *run, m *scripted.Message) []Check {
		want := name + " with " + strings.Join(wanted, ";")
		return []Check{holds(want, strings.Join(m.Lines(name), ", "), slices.ContainsFunc(m.List(name), hasAll))}
	}
}

func featureTags() sipCheck {
	return each(parameters("Contact", mcvideoTag), parameters("Contact", icsiTag))
}

func acceptContact(tag string) sipCheck {
	return parameters("Accept-Contact", tag, "require", "explicit")
}

func toThePSI(r *run, m *scripted.Message) []Check {
	return []Check{equal("Request-URI", m.URI, r.actual(PSI))}
}

// inSession wants a request to be in the call's dialog, addressed to the session identity.
func inSession(r *run, m *scripted.Message) []Check {
	session := r.bench.Session()
	checks := []Check{
		equal("Request-URI", m.URI, session.Identity),
		equal("Call-ID", m.CallID(), session.CallID),
		equal("From tag", m.From().Tag(), session.UsersTag),
		equal("To tag", m.To().Tag(), session.ServerTag),
	}
	if session.Route != "" {
		checks = append(checks, equal("Route:", strings.Join(m.Lines("Route"), ", "), session.Route))
	}
	for i := 1; i < len(checks); i++ {
		checks[i].Clause = "RFC 3261 12.2.1.1"
	}
	return checks
}

// sessionTimer wants the 200 to start the timer with that refresher.
func sessionTimer(refresher string) sipCheck {
	return each(
		optionTag("Require", "timer"),
		headerLike("Session-Expires", "with refresher="+refresher, fmt.Sprintf(`[1-9]\d* *; *refresher=%s`, refresher)),
	)
}
