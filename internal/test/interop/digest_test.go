//go:build linux

package interop

import (
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

// SIPp works the response out itself, over the alert's body. It knows only MD5, which is the second challenge.
func TestRFC8760_2_6_SIPpVerifiesAuthInt(t *testing.T) {
	const challenge = `WWW-Authenticate: Digest realm="example.org", nonce="n1", qop="auth-int", algorithm=`
	play{
		sipp: steps(
			expect("MESSAGE"), respond("MESSAGE", "401 Unauthorized", challenge+"SHA-3-256", challenge+"MD5"),
			`<recv request="MESSAGE"><action><verifyauth assign_to="valid" username="unit7" password="`+password+`"/>`+
				script(checks([]string{"Authorization: *qop=auth-int*"}))+`</action></recv>
<nop test="valid" next="valid"/>
`, send("", "SIP/2.0 403 Forbidden", "[last_Via:]", "[last_From:]", "[last_To:];tag=sipp", "[last_Call-ID:]", "[last_CSeq:]"),
			`<label id="valid"/>`,
			send("", "SIP/2.0 200 OK", "[last_Via:]", "[last_From:]", "[last_To:];tag=sipp", "[last_Call-ID:]", "[last_CSeq:]"),
		),
		config: func(cfg *client.Config) { cfg.Password = password },
		app:    func(a *app) { check(a.t, a.RaiseAlert(a.ctx, fire)) },
	}.run(t)
}
