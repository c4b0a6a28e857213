package sipcall_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"

	"github.com/mcvideo/mcvideo/client"
)

func withPassword(cfg *client.Config) { cfg.Password = "secret" }

func sha(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

func TestRFC8760_2_4_TheTopmostChallengeThatIsUnderstoodIsAnswered(t *testing.T) {
	withPeer(t, withPassword, func(p *peer) {
		_ = p.client.RaiseAlert(noWait(), fire)
		res := answer(p.want("MESSAGE"), "server")
		res.Status, res.Body = 407, nil
		res.Add("Proxy-Authenticate", `Bearer realm="r"`, `Digest realm="r", nonce="n", algorithm=SHA-3`, firstVector.challenge()[18:],
			`Digest realm="r", nonce="n", qop="auth-int", algorithm=SHA-256-sess`, `Digest realm="r", nonce="n", algorithm=MD5`)
		p.send(res)
		var cnonce string
		for _, count := range []string{"00000001", "00000002"} {
			req := p.want("MESSAGE")
			got, err := digest.ParseCredentials(req.Get("Proxy-Authorization"))
			p.check(err)
			if cnonce == "" {
				cnonce = got.Cnonce // the session's key keeps the first
			}
			key := sha(sha("unit7:r:secret") + ":n:" + cnonce)
			want := sha(key + ":n:" + count + ":" + got.Cnonce + ":auth-int:" + sha("MESSAGE:"+req.URI+":"+sha(string(req.Body))))
			equal(p, "answer", []string{got.Algorithm, got.Response}, []string{"SHA-256-sess", want})
			p.respond(req, 200)
			time.Sleep(time.Second)
			_ = p.client.CancelAlert(noWait(), fire)
		}
	})
}

func TestTS24229_5_1_1_5_1_AKAv2IsAnsweredByASIMThatGivesKeys(t *testing.T) {
	keyless := func(cfg *client.Config) { cfg.SIM = &outOfStep{asked: true} }
	// The password is that of the digest package's test.
	key := sha("001@ims:ims:wpC+5dv/7kC35JEI2hluv8XcBd+vf8XcfedJBan1buk=")
	for want, edit := range map[string]func(*client.Config){
		`algorithm=AKAv2-SHA-256, response="` + sha(key+":"+firstVector.nonce+":"+sha("REGISTER:sip:example.org")): asItIs,
		"algorithm=AKAv1-MD5": keyless,
	} {
		withPeer(t, edits(withSIM(0), edit), func(p *peer) {
			res := answer(p.want("REGISTER"), "server")
			res.Status, res.Body = 401, nil
			v1 := firstVector.challenge()[18:]
			res.Add("WWW-Authenticate", strings.Replace(v1, "AKAv1-MD5", "AKAv2-SHA-256", 1), v1)
			p.send(res)
			p.contains("Authorization", p.want("REGISTER").Get("Authorization"), want)
		})
	}
}

func TestTS24229_5_1_1_5_12_OnlyTwoInvalidChallengesInARowAreAnswered(t *testing.T) {
	withPeer(t, withSIM(0), func(p *peer) {
		register := p.want("REGISTER")
		for range 2 {
			p.respond(register, 401, forgedVector.challenge())
			register = p.wantAfter("REGISTER", 0, 0)
			p.contains("Authorization", register.Get("Authorization"), forgedVector.nonce, `response=""`)
		}
		p.respond(register, 401, forgedVector.challenge())
		p.wantOffline("the SIM refused the network's challenge: the challenge's MAC is wrong")
		p.contains("Authorization", p.wantAfter("REGISTER", time.Millisecond, time.Second).Get("Authorization"), `nonce=""`)
	})
}
