package configdoc

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Profile is the off-network part of the user profile (TS 24.484 9.3.2.7).
type Profile struct {
	// Groups are canonical.
	Groups       []string
	Organization string
	// Forbidden says that <allow-offnetwork> is there, and true in no rule. Many profiles leave it out.
	Forbidden bool
}

// ReadProfile reads a user profile.
func ReadProfile(document []byte) (Profile, error) {
	var v values
	root := v.root(document)
	p := Profile{Organization: root.Find("Common", "MissionCriticalOrganization").Text()}
	for id := range root.All("OffNetwork", "MCVideoGroupInfo", "MCVideo-Group-ID") {
		uri := cmp.Or(id.Find("uri-entry"), id)
		if message.CheckURI(uri.Text()) != nil {
			v.wrong(uri, "an off-network group's URI")
			continue
		}
		p.Groups = append(p.Groups, message.Canonical(uri.Text()))
	}
	p.Forbidden = forbids(root, "allow-offnetwork")
	return p, v.err()
}

func forbids(root *xmltree.Element, action string) (forbidden bool) {
	for e := range root.All("ruleset", "rule", "actions", action) {
		if text := e.Text(); text == "true" || text == "1" {
			return false
		}
		forbidden = true
	}
	return forbidden
}

// Service is the off-network part of the service configuration (TS 24.484 9.4.2.7).
type Service struct {
	MaxPrivateCall time.Duration
	// PriorityLevels bounds a transmission's priority (TS 24.581 7.2.1.2).
	PriorityLevels int
}

// ReadService reads a service configuration.
func ReadService(document []byte) (Service, error) {
	var v values
	part := v.root(document).Find("service-configuration-params", "off-network")
	s := Service{
		MaxPrivateCall: v.duration(part.Find("private-call", "mcvideo-max-duration")),
		PriorityLevels: v.number(part.Find("num-levels-priority-hierarchy")),
	}
	return s, v.err()
}
