package simulated

import (
	"cmp"
	"fmt"
	"html"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// enforcedService returns the on-network part of a service configuration that has been stored on a strict server,
// or nil.
func (d *Documents) enforcedService() *xmltree.Element {
	stored, found := d.byPath.Load(ServiceConfigPath)
	if !d.strict || !found {
		return nil
	}
	doc, _ := stored.(document)
	root, _ := xmltree.Parse(doc.data, xmlLimits()) // nil if it cannot be read
	return root.Find("service-configuration-params", "on-network")
}

// aliasesIn reads the functional aliases that somebody may activate (TS 24.484 9.4.2.7).
func aliasesIn(service *xmltree.Element) []Alias {
	var aliases []Alias
	for entry := range service.All("anyExt", "functional-alias-list", "functional-alias-entry") {
		a := Alias{
			ID: entry.Find("functional-alias").Text(), Users: urisIn(entry.Find("mcvideo-user-list")),
			MaxUsers: numberIn(entry.Find("max-simultaneous-activations")), NoTakeOver: !isTrue(entry.Find("allow-takeover")),
		}
		if len(a.Users) > 0 {
			aliases = append(aliases, a)
		}
	}
	return aliases
}

// adHocPolicy returns the configuration of ad hoc group calls, with its defaults.
func (cfg Config) adHocPolicy() AdHoc {
	policy := cfg.AdHoc
	if service := cfg.Documents.enforcedService(); service != nil {
		e := service.Find("anyExt", "adhoc-group-call")
		policy.Disabled = policy.Disabled || !isTrue(e.Find("allow-adhoc-group-call-support"))
		policy.MaxParticipants = cmp.Or(policy.MaxParticipants, numberIn(e.Find("max-no-participants")))
		policy.MaxDuration = cmp.Or(policy.MaxDuration, durationIn(e.Find("max-duration-of-call")))
	}
	policy.MaxParticipants = cmp.Or(policy.MaxParticipants, defaultAdHocParticipants)
	policy.KeyGroup = cmp.Or(policy.KeyGroup, "sip:adhoc@"+message.Host(cfg.PSI))
	return policy
}

func isTrue(e *xmltree.Element) bool { return e.Text() == "true" || e.Text() == "1" }

// urisIn reads a list of entries (TS 24.484 9.3.2.3, 9.4.2.3).
func urisIn(list *xmltree.Element) []string {
	var uris []string
	for uri := range list.All("entry", "uri-entry") {
		uris = append(uris, uri.Text())
	}
	return uris
}

// numberIn reads a count. Anything else gives 0.
func numberIn(e *xmltree.Element) int {
	n, err := strconv.ParseUint(e.Text(), 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}

// durationIn reads an xs:duration of days, hours, minutes and seconds. Anything else gives 0.
func durationIn(e *xmltree.Element) time.Duration {
	date, clock, _ := strings.Cut(strings.TrimPrefix(e.Text(), "P"), "T")
	days, dateErr := strconv.ParseUint(strings.TrimSuffix(cmp.Or(date, "0D"), "D"), 10, 16)
	rest, clockErr := time.ParseDuration(strings.ToLower(cmp.Or(clock, "0S")))
	if dateErr != nil || clockErr != nil {
		return 0
	}
	return max(0, time.Duration(days)*24*time.Hour+rest)
}

// provisionsRoles reports a server whose functional aliases or ad hoc group calls have been configured.
func (cfg Config) provisionsRoles() bool { return len(cfg.Aliases) > 0 || cfg.AdHoc != (AdHoc{}) }

// serviceConfig returns the service configuration that describes the server (TS 24.484 9.4.2).
func (cfg Config) serviceConfig() []byte {
	var aliases, duration string
	for _, a := range cfg.Aliases {
		aliases += fmt.Sprintf(aliasEntryFormat, html.EscapeString(a.ID), max(a.MaxUsers, 1), !a.NoTakeOver, uriEntries(a.Users))
	}
	if limit := cfg.AdHoc.MaxDuration; limit > 0 {
		duration = fmt.Sprintf("<max-duration-of-call>PT%.3fS</max-duration-of-call>", limit.Seconds())
	}
	return fmt.Appendf(nil, serviceConfigFormat, html.EscapeString(message.Host(cfg.PSI)), cfg.KeyServer != nil, aliases,
		!cfg.AdHoc.Disabled, cmp.Or(cfg.AdHoc.MaxParticipants, defaultAdHocParticipants), duration)
}

func uriEntries(uris []string) string {
	var entries strings.Builder
	for i, uri := range uris {
		fmt.Fprintf(&entries, `<entry index="%d"><uri-entry>%s</uri-entry></entry>`, i+1, html.EscapeString(uri))
	}
	return entries.String()
}

const serviceConfigFormat = `<?xml version="1.0" encoding="UTF-8"?>
<service-configuration-info xmlns="urn:3gpp:ns:mcvideoServiceConfig:1.0">
<service-configuration-params domain="%[1]s"><on-network>
<signalling-protection>
<confidentiality-protection>%[2]t</confidentiality-protection><integrity-protection>%[2]t</integrity-protection>
</signalling-protection>
<emergency-resource-priority>
<resource-priority-namespace>mcpttp</resource-priority-namespace><resource-priority-priority>15</resource-priority-priority>
</emergency-resource-priority>
<imminent-peril-resource-priority>
<resource-priority-namespace>mcpttp</resource-priority-namespace><resource-priority-priority>14</resource-priority-priority>
</imminent-peril-resource-priority>
<normal-resource-priority>
<resource-priority-namespace>mcpttp</resource-priority-namespace><resource-priority-priority>0</resource-priority-priority>
</normal-resource-priority>
<anyExt>
<functional-alias-list>%[3]s</functional-alias-list>
<adhoc-group-call>
<allow-adhoc-group-call-support>%[4]t</allow-adhoc-group-call-support><max-no-participants>%[5]d</max-no-participants>%[6]s
</adhoc-group-call>
</anyExt>
</on-network></service-configuration-params>
</service-configuration-info>`

const aliasEntryFormat = `
<functional-alias-entry><functional-alias>%s</functional-alias>
<max-simultaneous-activations>%d</max-simultaneous-activations><allow-takeover>%t</allow-takeover>
<mcvideo-user-list>%s</mcvideo-user-list></functional-alias-entry>`
