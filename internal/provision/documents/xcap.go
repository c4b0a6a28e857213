package documents

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// MaxGroups bounds the groups whose documents and keys are followed.
const MaxGroups = 256

// ErrNotFound is a document that the server does not have.
var ErrNotFound = errors.New("no such document")

// Copy is a document's place on an XCAP server (RFC 4825) and, once fetched, its content.
type Copy struct {
	Kind     Kind   `json:"kind"`
	Root     string `json:"root"`
	Selector string `json:"selector"`
	Group    string `json:"group,omitempty"` // whose keys it has
	ETag     string `json:"etag"`
	Body     []byte `json:"body"`

	missing bool // the server did not have it when it was last asked
}

// URL returns where the document is.
func (c Copy) URL() string { return strings.TrimSuffix(c.Root, "/") + "/" + c.Selector }

// The places of the documents (TS 24.484 9.2.1A, 9.3.1A, 9.4.2.9; TS 24.481 7.2.10.2).
const (
	firstProfile          = "mcvideo-user-profile-1.xml"
	serviceConfigSelector = "org.3gpp.mcvideo.service-config/global/mcvideo-service-config.xml"
	// shortServiceConfigSelector has the name that MCPTT's document has, and that some servers use for MCVideo too.
	shortServiceConfigSelector = "org.3gpp.mcvideo.service-config/global/service-config.xml"

	// GroupAUID is the XCAP application of group documents.
	GroupAUID = "org.openmobilealliance.groups"
)

func profileDirectory(user string) string {
	return "org.3gpp.mcvideo.user-profile/users/" + url.PathEscape(user) + "/"
}

func (s Source) ueConfigSelector() string {
	return "org.3gpp.mcvideo.ue-config/users/" + url.PathEscape(s.User) + "/" + url.PathEscape(s.DeviceID)
}

func groupSelector(group string) string {
	return GroupAUID + "/global/byGroupID/" + url.PathEscape(group)
}

// locate lists the documents of a user who takes part in those groups, and has those further profiles.
func (s Source) locate(otherProfiles, groups []string) []Copy {
	copies := []Copy{{Kind: Profile, Root: s.Root, Selector: profileDirectory(s.User) + firstProfile}}
	for _, selector := range otherProfiles {
		copies = append(copies, Copy{Kind: Profile, Root: s.Root, Selector: selector})
	}
	copies = append(copies,
		Copy{Kind: ServiceConfig, Root: s.Root, Selector: serviceConfigSelector},
		Copy{Kind: ServiceConfig, Root: s.Root, Selector: shortServiceConfigSelector})
	if s.DeviceID != "" {
		copies = append(copies, Copy{Kind: UEConfig, Root: s.Root, Selector: s.ueConfigSelector()})
	}
	for _, group := range groups {
		copies = append(copies, Copy{Kind: Group, Root: s.GroupRoot, Selector: groupSelector(group)})
	}
	return copies
}

// deleted returns the place of a document that the server does not have.
func (c Copy) deleted() Copy {
	return Copy{Kind: c.Kind, Root: c.Root, Selector: c.Selector, missing: true}
}

// Fetch returns the document as it is now, and whether that differs from c. After any failure but [ErrNotFound],
// that is c.
func (c Copy) Fetch(ctx context.Context, client *http.Client, tokens *token.Source) (fresh Copy, changed bool, err error) {
	var got response
	err = tokens.Use(ctx, func(token xmlbody.Token) (refused bool, err error) {
		got, err = get(ctx, client, c.URL(), c.ETag, token)
		// Users may always read their own profiles, and TS 24.482 A.2.3 has 403 where RFC 6750 has 401.
		got.tokenRefused = got.tokenRefused || (got.status == http.StatusForbidden && c.Kind == Profile)
		return got.tokenRefused, err
	})
	switch {
	case c.isAbsentBy(got):
		return c.deleted(), c.Body != nil, c.blame(got, fmt.Errorf("%w: %w", ErrNotFound, err))
	case err != nil:
		return c, false, c.blame(got, err)
	case got.status == http.StatusNotModified:
		return c, false, nil
	}
	if err := new(Set).Add(c.Kind, got.body); err != nil { // only a readable document may replace the last good one
		return c, false, c.blame(got, fmt.Errorf("%s: %w", c.URL(), err))
	}
	fresh = Copy{Kind: c.Kind, Root: c.Root, Selector: c.Selector, ETag: got.etag, Body: got.body}
	return fresh, string(fresh.Body) != string(c.Body), nil
}

// isAbsentBy reports a response which says that there is no such document. A CMS that keeps no UE configurations
// may refuse the application or the device's ID in other ways (TS 24.484 9.2.2.6), and the client does without.
func (c Copy) isAbsentBy(got response) bool {
	switch got.status {
	case http.StatusNotFound, http.StatusGone:
		return true
	case http.StatusBadRequest, http.StatusForbidden, http.StatusConflict, http.StatusNotImplemented:
		return c.Kind == UEConfig && c.Body == nil && !got.tokenRefused
	}
	return false
}

func (c Copy) blame(got response, err error) error {
	step, field := setup.Documents, "Documents.XCAPRoot"
	if c.Kind == Group {
		step, field = setup.GroupDocuments, "Documents.GroupXCAPRoot"
	}
	if got.tokenRefused {
		field = "Token"
	}
	return httpclient.Blame(step, field, err)
}
