package documents

import (
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
)

//nolint:bodyclose // the cache does
func TestRFC4825_7_3_OnlyADeletionTakesADocumentOutOfForce(t *testing.T) {
	status := func(code int) func(*http.Response) { return func(res *http.Response) { res.StatusCode = code } }
	body := func(content io.Reader) func(*http.Response) {
		return func(res *http.Response) { res.Body = io.NopCloser(content) }
	}
	const root = "Documents.XCAPRoot"
	for name, c := range map[string]struct {
		refuse func(*http.Response)
		stays  bool
		field  string
	}{
		"404": {status(404), false, root}, "410": {status(410), false, root},
		"401": {status(401), true, "Token"}, "403": {status(403), true, "Token"},
		"204": {status(204), true, root}, "206": {status(206), true, root}, "304 unasked": {status(304), true, root},
		"409": {status(409), true, root}, "500": {status(500), true, root}, "503": {status(503), true, root},
		"a login page": {body(strings.NewReader("<html/>")), true, root},
		"cut short":    {body(iotest.ErrReader(io.ErrUnexpectedEOF)), true, root},
		"too large":    {body(strings.NewReader(strings.Repeat(" ", 3<<20))), true, root},
	} {
		withCache(t, nil, func(r *rig) {
			r.set(func() { r.refuse = c.refuse })
			r.do(r.cache.Refresh)
			_, inForce := r.cache.ProfileIndex()
			r.equal(name+": in force", inForce, c.stays)
			failure, _ := errors.AsType[*setup.Error](errors.Join(r.problems...))
			if len(r.problems) != 1 || failure == nil || failure.Step != setup.Documents || failure.Field != c.field {
				r.Errorf("%s: reported %v, as %+v", name, r.problems, failure)
			}

			r.set(func() { r.refuse = nil })
			r.pass(firstBackoff)
			r.equal(name+": afterwards", []any{r.cache.ProfileGroups, r.cache.retry.failing()}, []any{[]string{fire}, false})
		})
	}
}

func TestRFC9110_10_2_3_TheNextRoundWaitsOutARetryAfter(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.set(func() {
			r.asked = nil
			r.refuse = func(res *http.Response) {
				res.StatusCode = http.StatusTooManyRequests
				res.Header.Set("Retry-After", "600")
			}
		})
		r.do(r.cache.Refresh)
		r.pass(599 * time.Second)
		r.equal("requests, of which each server gets one", len(r.asked), 2)
		r.pass(time.Second)
		r.equal("requests after the pause", len(r.asked), 4)
	})
}

func TestTS24484_9_2_1A_TheUEConfigurationIsFetchedAndFollowedUnderTheDevicesID(t *testing.T) {
	const place = "org.3gpp.mcvideo.ue-config/users/sip:unit7@example.org/urn:gsma:imei:35000000-000001-0"
	withCache(t, func(r *rig, cfg *Config) {
		cfg.DeviceID = "urn:gsma:imei:35000000-000001-0"
		r.refuse = func(res *http.Response) { // a CMS that does not know the application
			if res.StatusCode == http.StatusNotFound && strings.Contains(res.Request.URL.Path, "ue-config") {
				res.StatusCode = http.StatusConflict
			}
		}
	}, func(r *rig) {
		r.equal("problems", len(r.problems), 0)
		r.equal("followed", slices.Contains(r.following[CMS], place), true)
		r.publish(place, "<mcvideo-UE-configuration><common><MCVIDEO-Group-Call><Max-Simul-Call-Nc4>3</Max-Simul-Call-Nc4>"+
			"</MCVIDEO-Group-Call></common></mcvideo-UE-configuration>")
		r.equal("Nc4", r.cache.Device.MaxGroupCalls, 3)
	})
}
