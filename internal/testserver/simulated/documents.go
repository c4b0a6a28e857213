package simulated

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The layout of the XCAP tree (TS 24.484, TS 24.481).
const (
	profiles       = "/org.3gpp.mcvideo.user-profile/users/"
	profileName    = "/mcvideo-user-profile-1.xml"
	groupDocuments = "/org.openmobilealliance.groups/global/byGroupID/"

	// ServiceConfigPath is where the service configuration is.
	ServiceConfigPath = "/org.3gpp.mcvideo.service-config/global/mcvideo-service-config.xml"
)

// ProfilePath is where a user's profile is.
func ProfilePath(user string) string { return profiles + message.Canonical(user) + profileName }

// GroupPath is where a group's document is.
func GroupPath(group string) string { return groupDocuments + message.Canonical(group) }

// Documents is the XCAP server (RFC 4825), for reading only. It outlives a restart and is safe for concurrent use.
type Documents struct {
	Root      string // its URL
	Accounts  *Accounts
	KeyServer *KeyServer // if set, it supplies the groups' key documents

	byPath sync.Map // of document
}

type document struct {
	data     []byte
	etag     string
	disabled disabledProtection
}

// disabledProtection is the protection that a service configuration or a group document turns off.
type disabledProtection struct{ confidentiality, integrity, media, control bool }

func newDocument(path string, data []byte) document {
	sum := sha256.Sum256(data)
	doc := document{data: bytes.Clone(data), etag: hex.EncodeToString(sum[:8])}
	if path == ServiceConfigPath {
		if service, err := xmlbody.ParseServiceConfig(data); err == nil {
			doc.disabled = disabledProtection{confidentiality: !service.Confidentiality, integrity: !service.Integrity}
		}
	} else if group, err := xmlbody.ParseGroup(data); err == nil {
		doc.disabled = disabledProtection{media: !group.ProtectMedia, control: !group.ProtectControl}
	}
	return doc
}

// Set stores a document. Nil removes it.
func (d *Documents) Set(path string, data []byte) {
	if data == nil {
		d.byPath.Delete(path)
		return
	}
	d.byPath.Store(path, newDocument(path, data))
}

// get returns the document at a path, or the zero one. A group's key document differs for each member, so
// only its entity tag is returned.
func (d *Documents) get(path string) document {
	stored, _ := d.byPath.Load(path)
	doc, found := stored.(document)
	if found || d.KeyServer == nil {
		return doc
	}
	if group, isKeys := groupOfKeyDocument(path); isKeys {
		return document{etag: d.KeyServer.etag(group)}
	}
	if strings.HasPrefix(path, profiles) {
		return document{data: []byte(openProfile), etag: "open"}
	}
	return doc
}

// ServeHTTP serves a profile to the bearer of its user's token, and the other documents to that of any user's.
func (d *Documents) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	user, admitted := d.authorise(r)
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		w.WriteHeader(http.StatusMethodNotAllowed)
	case !admitted:
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		w.WriteHeader(http.StatusUnauthorized)
	default:
		d.serve(w, r, user)
	}
}

// authorise checks the bearer token. Only a key document depends on who the user is, so it takes a token
// that identifies one.
func (d *Documents) authorise(r *http.Request) (user string, admitted bool) {
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if owner, ok := strings.CutPrefix(r.URL.Path, profiles); ok {
		account, _ := d.Accounts.Get(strings.TrimSuffix(owner, profileName))
		return "", account.acceptsToken(token)
	}
	if d.KeyServer != nil {
		owner, known := d.KeyServer.owner(token)
		if _, isKeys := groupOfKeyDocument(r.URL.Path); known || isKeys {
			return owner, known
		}
	}
	return "", d.Accounts.admitsBearer(token)
}

func (d *Documents) serve(w http.ResponseWriter, r *http.Request, user string) {
	group, isKeys := groupOfKeyDocument(r.URL.Path)
	switch doc := d.get(r.URL.Path); {
	case doc.data == nil && isKeys && d.KeyServer != nil:
		d.KeyServer.serveGroupKeys(w, r, user, group)
	case doc.data == nil:
		http.NotFound(w, r)
	default:
		w.Header().Set("Content-Type", cmp.Or(xmlbody.ContentTypeOf(doc.data), "application/xml"))
		w.Header().Set("ETag", `"`+doc.etag+`"`)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(doc.data))
	}
}
