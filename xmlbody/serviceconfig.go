package xmlbody

import (
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// ServiceConfig is what a client needs of the MCVideo service configuration (TS 24.484 9.4).
type ServiceConfig struct {
	Domain string

	// Values for the Resource-Priority header, such as "mcpttp.15"; "" if absent.
	EmergencyPriority, ImminentPerilPriority, NormalPriority string

	// Protection of signalling, which is on unless the document turns it off.
	Confidentiality, Integrity bool

	// The client's timers of TS 24.581; 0 if absent.
	T100, T101, T102, T103, T104 time.Duration

	// AdHocCalls is allow-adhoc-group-call-support, which is off unless the document turns it on.
	AdHocCalls bool
}

// ParseServiceConfig reads a service configuration document.
func ParseServiceConfig(document []byte) (ServiceConfig, error) {
	v := values{root: "service-configuration-info"}
	root, err := parse(document, v.root, MaxDocumentSize)
	if err != nil {
		return ServiceConfig{}, err
	}
	params := root.Find("service-configuration-params")
	const network, protection = "on-network", "signalling-protection"
	timers := params.Find(network, "anyExt", "tc-timers-counters-R14")
	seconds := func(name string) time.Duration { return time.Duration(v.number(timers.Find(name), 8)) * time.Second }
	c := ServiceConfig{
		Domain: params.Attribute("domain"),

		EmergencyPriority:     v.resourcePriority(params.Find(network, "emergency-resource-priority")),
		ImminentPerilPriority: v.resourcePriority(params.Find(network, "imminent-peril-resource-priority")),
		NormalPriority:        v.resourcePriority(params.Find(network, "normal-resource-priority")),

		Confidentiality: v.flag(params.Find(network, protection, "confidentiality-protection")) != False,
		Integrity:       v.flag(params.Find(network, protection, "integrity-protection")) != False,

		T100: seconds("T100-transmission-request"),
		T101: seconds("T101-transmission-end-request"),
		T102: seconds("T102-queue-position-request"),
		T103: seconds("T103-receive-media-request"),
		T104: seconds("T104-receive-media-release"),

		AdHocCalls: v.flag(params.Find(network, "anyExt", "adhoc-group-call", "allow-adhoc-group-call-support")) == True,
	}
	if v.err != nil {
		return ServiceConfig{}, v.err
	}
	return c, nil
}

// resourcePriority checks both halves against RFC 4412 3.1, because they go into a SIP header.
func (v *values) resourcePriority(e *xmltree.Element) string {
	namespace := e.Find("resource-priority-namespace").Text()
	priority := e.Find("resource-priority-priority").Text()
	if namespace == "" && priority == "" {
		return ""
	}
	if namespace == priority { // the example of TS 24.484 A.2 has the whole value in each, in quotes
		if before, after, whole := strings.Cut(strings.Trim(priority, `"`), "."); whole {
			namespace, priority = before, after
		}
	}
	if !isTokenWithoutDot(namespace) || !isTokenWithoutDot(priority) {
		v.fail(e.Name.Local, "a namespace and a priority that are SIP tokens without a dot")
	}
	return namespace + "." + priority
}

func isTokenWithoutDot(s string) bool {
	return s != "" && strings.Trim(s, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-!%*_+`'~") == ""
}
