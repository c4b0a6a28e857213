package documents

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	fire   = "sip:fire@example.org"
	rescue = "sip:rescue@example.org"

	// The places are spelt out here as the clauses have them, and not taken from the code.
	cmsRoot  = "https://cms.example.org/root/"
	gmsRoot  = "https://gms.example.org/root/"
	profiles = "org.3gpp.mcvideo.user-profile/users/sip:unit7@example.org/"
	global   = "org.3gpp.mcvideo.service-config/global/"
	byGroup  = "org.openmobilealliance.groups/global/byGroupID/"
)

func fixedToken(value xmlbody.Token) *token.Source {
	return token.NewSource(func(context.Context) (xmlbody.Token, time.Time, error) { return value, time.Time{}, nil }, nil)
}

func keysNode(group string) string {
	return "org.3gpp.MCPTT-GKTP/global/byGroupID/" + group + "/~~/group/list-service/mgktp:GKTPs?xmlns(mgktp=urn:3gpp:ns:mcpttGKTP:1.0)"
}

func profileOf(index int, inside string, groups ...string) string {
	var list string
	for _, group := range groups {
		list += "<MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>" + group + "</uri-entry></MCVideo-Group-ID>" +
			"<GMS-Serv-Id><uri-entry>sip:gms@example.org</uri-entry></GMS-Serv-Id></MCVideoGroupInfo>"
	}
	return fmt.Sprintf(`<mcvideo-user-profile user-profile-index="%d">%s<OnNetwork>%s</OnNetwork></mcvideo-user-profile>`, index, inside, list)
}

// rig is a cache with its owner and an XCAP server, on virtual time.
type rig struct {
	*testing.T
	cache *Cache
	loop  *loop.Loop

	mu        sync.Mutex
	served    map[string]string // by URL
	asked     []string
	refuse    func(*http.Response) // changes each response
	slowHTTP  time.Duration
	slowKeys  time.Duration
	keysError error
	opened    []string // "GROUP=PAYLOADS"

	following [2][]string
	calls     []string
	problems  []error
	settled   int
}

// withCache runs a test on a cache that has made its first round, with a profile that names the fire group.
func withCache(t *testing.T, prepare func(*rig, *Config), test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, loop: loop.Start(), served: map[string]string{
			cmsRoot + profiles + "mcvideo-user-profile-1.xml": profileOf(1, "", fire),
		}}
		cfg := Config{
			Source: Source{User: "sip:unit7@example.org", Root: cmsRoot, GroupRoot: gmsRoot, WithKeys: true},
			Loop:   r.loop, Workers: r.loop.NewWorkers(), Owner: r,
			HTTP:   httpclient.Wrap(&http.Client{Transport: r}, clock.New()),
			Tokens: fixedToken("token"),
		}
		if prepare != nil {
			prepare(r, &cfg)
		}
		defer func() {
			cfg.Workers.Stop()
			r.loop.Do(r.loop.Stop)
			time.Sleep(time.Hour)
		}()
		r.do(func() { r.cache = NewCache(Set{}, cfg) })
		r.do(func() { r.cache.Restore() })
		r.do(r.cache.Refresh)
		test(r)
	})
}

func (r *rig) do(f func()) {
	r.loop.Do(f)
	synctest.Wait()
}

// set changes what the workers read.
func (r *rig) set(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

func (r *rig) pass(d time.Duration) {
	r.loop.Do(func() {}) // orders what the test has read before what the timers write
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) equal(what string, got, want any) {
	r.Helper()
	if !reflect.DeepEqual(got, want) {
		r.Errorf("%s = %v, want %v", what, got, want)
	}
}

// notifyKeys has the GMS report one key message for a group.
func (r *rig) notifyKeys(group string, payload byte) {
	r.notifyElement(xmlbody.ElementChange{Selector: keysNode(group), Content: keys.MarshalGKTPs([]byte{payload})})
}

func (r *rig) notifyElement(changes ...xmlbody.ElementChange) {
	r.do(func() { r.cache.OnNotification(GMS, xmlbody.Diff{Elements: changes}) })
}

// publish changes a document of the CMS, or removes it, and reports that.
func (r *rig) publish(selector, document string) {
	change := xmlbody.DocumentChange{Selector: selector, PreviousETag: "old"}
	delete(r.served, cmsRoot+selector)
	if document != "" {
		r.served[cmsRoot+selector] = document
		change.NewETag = "new"
	}
	r.do(func() { r.cache.OnNotification(CMS, xmlbody.Diff{Documents: []xmlbody.DocumentChange{change}}) })
}

// call asks for a group's keys, and returns the outcomes that have come so far.
func (r *rig) call(group string) *[]error {
	outcomes := new([]error)
	r.do(func() { r.cache.RefreshFor(group, func(err error) { *outcomes = append(*outcomes, err) }) })
	return outcomes
}

func (r *rig) follows(group string) bool { return slices.Contains(r.following[GMS], keysNode(group)) }

func (r *rig) RoundTrip(req *http.Request) (*http.Response, error) {
	r.mu.Lock()
	r.asked = append(r.asked, req.Method+" "+req.URL.String()+" "+req.Header.Get("Authorization"))
	document, found := r.served[req.URL.String()]
	delay, refuse := r.slowHTTP, r.refuse
	r.mu.Unlock()
	time.Sleep(delay)
	res := &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(document)), Request: req}
	if !found {
		res.StatusCode = http.StatusNotFound
	}
	if refuse != nil {
		refuse(res)
	}
	return res, nil
}

func (r *rig) OpenGroupKeys(_ context.Context, document KeyDocument) error {
	r.mu.Lock()
	delay, err := r.slowKeys, r.keysError
	r.slowKeys = 0
	r.mu.Unlock()
	time.Sleep(delay)
	messages, _ := keys.ParseGroupKeys(document.Body)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.opened = append(r.opened, fmt.Sprintf("%s=%x", document.Group, slices.Concat(messages...)))
	return err
}

func (r *rig) Follow(at Server, selectors []string) { r.following[at] = selectors }
func (r *rig) CallGroups() []string                 { return r.calls }
func (r *rig) Online() bool                         { return true }
func (r *rig) OnChange(string)                      {}
func (r *rig) OnFetched()                           {}
func (r *rig) OnSettled()                           { r.settled++ }
func (r *rig) OnError(err error)                    { r.problems = append(r.problems, err) }
