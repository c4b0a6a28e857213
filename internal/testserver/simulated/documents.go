package simulated

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"
	"slices"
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
	data []byte
	etag string
	off  turnedOff
}

// turnedOff is the protection that a service configuration or a group document turns off.
type turnedOff struct{ confidentiality, integrity, media, control bool }

func newDocument(path string, data []byte) document {
	sum := sha256.Sum256(data)
	doc := document{data: bytes.Clone(data), etag: hex.EncodeToString(sum[:8])}
	if path == ServiceConfigPath {
		if service, err := xmlbody.ParseServiceConfig(data); err == nil {
			doc.off = turnedOff{confidentiality: !service.Confidentiality, integrity: !service.Integrity}
		}
	} else if group, err := xmlbody.ParseGroup(data); err == nil {
		doc.off = turnedOff{media: !group.ProtectMedia, control: !group.ProtectControl}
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

// followedDocument is an entry of an xcap-diff subscription, with the version last reported.
type followedDocument struct{ selector, path, etag string }

// follow reads which documents a SUBSCRIBE names (RFC 5875). A refresh may leave the list out.
func (sub *subscription) follow(r *request) *refusal {
	list := r.others[xmlbody.ContentTypeResourceLists]
	keepsList := list == nil && sub.documents != nil
	if sub.event != diffEvent || keepsList {
		return nil
	}
	named, err := xmlbody.ParseResourceLists(list)
	if err != nil || len(named.URIs) > 2*maxAffiliations+2 {
		return malformed("Bad Resource List")
	}
	sub.documents = nil
	for _, selector := range named.URIs {
		selector = strings.TrimPrefix(selector, sub.user.server.cfg.Documents.Root+"/")
		if path, err := url.PathUnescape(strings.TrimPrefix(selector, "/")); err == nil {
			sub.documents = append(sub.documents, followedDocument{selector: selector, path: "/" + path})
		}
	}
	return nil
}

// diff lists what has changed since the last NOTIFY.
func (sub *subscription) diff() xmlbody.Diff {
	store := sub.user.server.cfg.Documents
	diff := xmlbody.Diff{Root: store.Root + "/"}
	for i, followed := range sub.documents {
		if etag := store.get(followed.path).etag; etag != followed.etag {
			diff.Documents = append(diff.Documents,
				xmlbody.DocumentChange{Selector: followed.selector, PreviousETag: followed.etag, NewETag: etag})
			sub.documents[i].etag = etag
		}
	}
	return diff
}

// SetDocument stores a document and notifies those who subscribe to it.
func (s *Server) SetDocument(path string, data []byte) {
	s.cfg.Documents.Set(path, data)
	s.tellFollowers(func(followed string) bool { return followed == path })
}

func (s *Server) tellFollowers(changed func(path string) bool) {
	s.loop.Do(func() {
		for _, sub := range s.subscriptions {
			if slices.ContainsFunc(sub.documents, func(d followedDocument) bool { return changed(d.path) }) {
				sub.notify()
			}
		}
	})
}
