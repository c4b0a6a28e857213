package simulated

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/testserver/authority"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// ServeHTTP is the XCAP server (RFC 4825), for reading only (TS 24.481 6.3.3.3, 6.3.16.3, TS 24.484 6.3.3.3).
func (d *Documents) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path := d.storedPath(r.URL.Path)
	isGroup := strings.HasPrefix(path, groupDocuments)
	methods := []string{http.MethodGet, http.MethodHead}
	if isGroup {
		methods = append(methods, http.MethodPost)
	}
	if !slices.Contains(methods, r.Method) {
		w.Header().Set("Allow", strings.Join(methods, ", "))
		w.WriteHeader(http.StatusMethodNotAllowed)
		return
	}
	token := authority.BearerToken(r)
	status := d.authorise(token, path)
	if status == http.StatusOK && r.Method == http.MethodPost {
		status = checkOperation(r)
	}
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	user, identified := d.bearer(token)
	group, isKeys := groupOfKeyDocument(path)
	switch doc := d.get(path); {
	case status != http.StatusOK:
		w.WriteHeader(status)
	case doc.data == nil && isKeys && d.KeyServer != nil:
		d.KeyServer.serveGroupKeys(w, r, user, group)
	case doc.data == nil:
		http.NotFound(w, r)
	case r.Method == http.MethodPost:
		serveDocument(w, r, withoutMembers(doc.data), doc.etag)
	case isGroup && d.strict && identified:
		serveDocument(w, r, asReadBy(user, doc.data), doc.etag)
	default:
		serveDocument(w, r, doc.data, doc.etag)
	}
}

func serveDocument(w http.ResponseWriter, r *http.Request, data []byte, etag string) {
	w.Header().Set("Content-Type", cmp.Or(xmlbody.ContentTypeOf(data), "application/xml"))
	w.Header().Set("ETag", `"`+etag+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

// authorise returns the status that the bearer of a token gets for a path, if a document is there.
func (d *Documents) authorise(token, path string) (status int) {
	user, identified := d.bearer(token)
	_, isKeys := groupOfKeyDocument(path)
	switch {
	case isInitialConfig(path):
		return http.StatusOK
	case d.strict && isKeys: // TS 24.481 7.7.12
		return http.StatusForbidden
	case d.strict && identified && !d.mayRead(user, path):
		return http.StatusForbidden
	case d.admits(token, path):
		return http.StatusOK
	case d.strict && token == "": // TS 24.482 A.2.3
		return http.StatusForbidden
	}
	return http.StatusUnauthorized
}

// admits reports whether a token is good for a path. An account without a token needs none, unless the
// server is secure and either is strict or must know whose keys to send.
func (d *Documents) admits(token, path string) bool {
	_, identified := d.bearer(token)
	_, isKeys := groupOfKeyDocument(path)
	if d.KeyServer != nil && (d.strict || isKeys) {
		return identified
	}
	if owner, isProfile := ownerOf(path); isProfile {
		account, _ := d.Accounts.Get(owner)
		return account.acceptsToken(token)
	}
	return identified || d.Accounts.admitsBearer(token)
}
