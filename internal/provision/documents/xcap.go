package documents

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// MaxGroups bounds the group documents that are fetched.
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
}

// URL returns where the document is.
func (c Copy) URL() string { return strings.TrimSuffix(c.Root, "/") + "/" + c.Selector }

// Locate lists the documents of a user who takes part in those groups (TS 24.484 9.3.2.8, 9.4.2.8;
// TS 24.481 7.2.10.2).
func Locate(root, groupRoot, user string, groups []string, withKeys bool) []Copy {
	copies := []Copy{
		{Kind: Profile, Root: root, Selector: "org.3gpp.mcvideo.user-profile/users/" + url.PathEscape(user) + "/mcvideo-user-profile-1.xml"},
		{Kind: ServiceConfig, Root: root, Selector: "org.3gpp.mcvideo.service-config/global/mcvideo-service-config.xml"},
	}
	for _, group := range groups[:min(len(groups), MaxGroups)] {
		copies = append(copies, Copy{Kind: Group, Root: groupRoot, Selector: "org.openmobilealliance.groups/global/byGroupID/" + url.PathEscape(group)})
		if withKeys {
			copies = append(copies, Copy{Kind: GroupKeys, Root: groupRoot, Selector: strings.TrimPrefix(keys.GroupKeysPath(group), "/"), Group: group})
		}
	}
	return copies
}

// Fetch returns the document as it is now, and whether that differs from c.
func (c Copy) Fetch(ctx context.Context, client *http.Client, token xmlbody.Token) (fresh Copy, changed bool, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, c.URL(), nil)
	if err != nil {
		return c, false, err
	}
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+string(token))
	}
	if c.ETag != "" {
		req.Header.Set("If-None-Match", c.ETag)
	}
	res, err := client.Do(req)
	if err != nil {
		return c, false, err
	}
	defer res.Body.Close()
	switch res.StatusCode {
	case http.StatusOK:
	case http.StatusNotModified:
		return c, false, nil
	case http.StatusNotFound:
		return c, false, fmt.Errorf("%s: %w", c.URL(), ErrNotFound)
	default:
		return c, false, fmt.Errorf("%s: refused with HTTP status %d", c.URL(), res.StatusCode)
	}
	fresh = c
	fresh.ETag = res.Header.Get("ETag")
	fresh.Body, err = io.ReadAll(io.LimitReader(res.Body, xmlbody.MaxDocumentSize+1))
	if err == nil {
		err = new(Set).Add(c.Kind, fresh.Body) // only a readable document may replace the last good one
	}
	if err != nil {
		return c, false, fmt.Errorf("%s: %w", c.URL(), err)
	}
	return fresh, string(fresh.Body) != string(c.Body), nil
}
