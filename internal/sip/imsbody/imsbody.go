// Package imsbody reads the XML that an IMS core itself sends to a device.
package imsbody

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// The content types.
const (
	ContentTypeRegInfo = "application/reginfo+xml"  // RFC 3680 5
	ContentTypeCore    = "application/3gpp-ims+xml" // TS 24.229 7.6
)

// Binding is what a registrar says of one contact of one identity. A number that is absent is 0.
type Binding struct {
	Identity   string
	Contact    string // empty if the identity has none left
	Terminated bool
	Event      string // what last changed it, such as "shortened" or "deactivated"
	// Expires and RetryAfter are in seconds.
	Expires, RetryAfter uint32
	// CallID and CSeq are those of the REGISTER that last changed it, if the registrar says.
	CallID string
	CSeq   uint32
}

// ParseRegInfo returns the bindings in a registration information document, full or partial (RFC 3680 5.1).
func ParseRegInfo(data []byte) ([]Binding, error) {
	root, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("reginfo: %w", err)
	}
	if xmltree.RootName(data) != "reginfo" {
		return nil, errors.New("reginfo: the root is another element")
	}
	var bindings []Binding
	for registration := range root.All("registration") {
		if registration.Find("contact") == nil && registration.Attribute("state") == "terminated" {
			bindings = append(bindings, Binding{Identity: registration.Attribute("aor"), Terminated: true, Event: "unregistered"})
		}
		for contact := range registration.All("contact") {
			bindings = append(bindings, Binding{
				Identity: registration.Attribute("aor"), Contact: contact.Find("uri").Text(),
				Terminated: contact.Attribute("state") == "terminated", Event: contact.Attribute("event"),
				Expires: number(contact, "expires"), RetryAfter: number(contact, "retry-after"),
				CallID: contact.Attribute("callid"), CSeq: number(contact, "cseq"),
			})
		}
	}
	return bindings, nil
}

// DemandsRegistration reports whether the body of a 504 asks for an initial registration (TS 24.229 7.6.3).
func DemandsRegistration(data []byte) bool {
	root, err := parse(data)
	if err != nil || xmltree.RootName(data) != "ims-3gpp" {
		return false
	}
	service := root.Find("alternative-service")
	return service.Find("type").Text() == "restoration" && service.Find("action").Text() == "initial-registration"
}

func parse(data []byte) (*xmltree.Element, error) {
	return xmltree.Parse(data, xmltree.Limits{Size: 64 << 10, Depth: 16, Elements: 2048})
}

func number(e *xmltree.Element, attribute string) uint32 {
	n, err := strconv.ParseUint(e.Attribute(attribute), 10, 32)
	if err != nil {
		return 0
	}
	return uint32(n)
}
