package digest

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// answered returns the parameters of the answer to a challenge.
func answered(t *testing.T, challenge string, req message.Message, a Answer) map[string]string {
	t.Helper()
	c, err := Parse(challenge)
	if err != nil {
		t.Fatal(err)
	}
	return parameters(strings.TrimPrefix(c.Authorization(&req, a), "Digest "))
}

func wantParams(t *testing.T, got map[string]string, want ...string) {
	t.Helper()
	for _, param := range want {
		if name, value, _ := strings.Cut(param, "="); got[name] != value {
			t.Errorf("%s is %q, want %q, in %v", name, got[name], value, got)
		}
	}
}

func TestRFC7616_3_9_1_TheExamplesOfMD5AndSHA256(t *testing.T) {
	for algorithm, response := range map[string]string{
		"MD5":     "8ca523f5e9506fed4657c9700eebdbec",
		"SHA-256": "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
	} {
		got := answered(t, `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=`+algorithm+
			`, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", opaque="o"`,
			message.Message{Method: "GET", URI: "/dir/index.html"},
			Answer{Username: "Mufasa", Password: "Circle of Life", Cnonce: "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", Count: 1})
		wantParams(t, got, "response="+response, "algorithm="+algorithm, "qop=auth", "nc=00000001", "opaque=o", "username=Mufasa")
	}
}

// The figures are those of erratum 4897. The printed ones come from a SHA-512 that was cut short.
func TestRFC7616_3_9_2_TheExampleOfSHA512_256WithAHashedName(t *testing.T) {
	got := answered(t, `Digest realm="api@example.org", qop="auth", algorithm=SHA-512-256, `+
		`nonce="5TsQWLVdgBdmrQ0XsxbDODV+57QdFR34I9HAbC/RVvkK", charset=UTF-8, userhash=true`,
		message.Message{Method: "GET", URI: "/doe.json"},
		Answer{Username: "Jäsøn Doe", Password: "Secret, or not?", Cnonce: "NTg6RKcb9boFIAS3KrFK9BGeh+iDa/sm6jUMp2wds69v", Count: 1})
	wantParams(t, got, "userhash=true", "username=793263caabb707a56211940d90411ea4a575adeccb7e360aeb624ed06ece9b0b",
		"response=3798d4131c277846293534c3edc11bd8a5e4cdcbff78b05db9d95eeb1cec68a5")
}

// The responses were worked out with Python's hashlib.
func TestRFC8760_2_6_EveryAlgorithmWithEveryQOP(t *testing.T) {
	for _, c := range []struct{ algorithm, qop, body, response string }{
		{"MD5", "auth", "v=0\r\n", "2de0d714e52e99da19034691d7c78ef6"},
		{"MD5", "auth-int", "v=0\r\n", "b78e1f8ca4516aceac99c4cc0634f485"},
		{"MD5", "auth-int", "", "016c79391a4bb37b8ca7e85fced2d425"},
		{"MD5-sess", "auth", "v=0\r\n", "63d6131a73f845de60e6d2af02d18f77"},
		{"MD5-sess", "auth-int", "v=0\r\n", "99c24e3083a7b8809ee6920e03627f54"},
		{"MD5-sess", "auth-int", "", "18f97dbfd1f1dd02db8f1a6f59947bca"},
		{"SHA-256", "auth", "v=0\r\n", "345241a454e6222b7b75059cf9e3cdc996368997e25ead11cb10bf38b33d6ecd"},
		{"SHA-256", "auth-int", "v=0\r\n", "acfac012b086a9c5c15875052e6116152e91fde941e928f1247ca4417a5d113c"},
		{"SHA-256", "auth-int", "", "30bd5c1b3a962a0dddd15f16495270cb6178a626cf69aa44375a2e3505ecbca5"},
		{"SHA-256-sess", "auth", "v=0\r\n", "d0fdf92d13a97d79604a7310d5d1faee47bff3a20bf62caa2346f98d5a950308"},
		{"SHA-256-sess", "auth-int", "v=0\r\n", "1247894870ea5fd5b52c9a0b4362077aaa137d5f34c4fbb66d618a9025fc1ef4"},
		{"SHA-256-sess", "auth-int", "", "a466f9c52abb894500f1b0e52598efc79ffddef5a0e9f4f1d78a0b42efb4f825"},
		{"SHA-512-256", "auth", "v=0\r\n", "716980c6a305ec15e5c7021107ad9137bf0765f05bba7371b2bb6499c459dc1f"},
		{"SHA-512-256", "auth-int", "v=0\r\n", "828453b10d2ae6547affb7ca7303467823d608ccc61cb1449a016aef6de29ef8"},
		{"SHA-512-256", "auth-int", "", "351dc804c7717404e350d0e4c984f7e21e151ec34fa895549d66f87241ed86c8"},
		{"SHA-512-256-sess", "auth", "v=0\r\n", "25fdb711a8c90da4cab63b9ab059b5a4ba35b285e9259955dc324b71d0c566b7"},
		{"SHA-512-256-sess", "auth-int", "v=0\r\n", "a6660c7b89face2c5c10a77d91bf5baa9ba4d3cf33104faeac97fac6f0d4f066"},
		{"SHA-512-256-sess", "auth-int", "", "fd66ab9921f6d859e6b6835604fa2f083043ff80de4360260789c3eeef89d4f7"},
	} {
		got := answered(t, `Digest realm="ims", nonce="n1", qop="`+c.qop+`", algorithm=`+c.algorithm,
			message.Message{Method: "INVITE", URI: "sip:psi@ims", Body: []byte(c.body)},
			Answer{Username: "unit7", Password: "secret", Cnonce: "c1", Count: 26})
		wantParams(t, got, "response="+c.response, "algorithm="+c.algorithm, "qop="+c.qop, "nc=0000001a", "cnonce=c1")
	}
}

func TestRFC3261_25_1_AChallengeIsReadWhateverItsCaseAndSpacing(t *testing.T) {
	got := answered(t, "DIGEST\tRealm = \"a, \\\"b\\\"\" ,\tNONCE=\"n\", QOP=\"token , AUTH-INT\", Algorithm=sha-256-SESS",
		message.Message{}, Answer{Username: `x", realm="y`})
	wantParams(t, got, `realm=a, "b"`, "nonce=n", "qop=auth-int", "algorithm=sha-256-SESS", `username=x", realm="y`)
	wantParams(t, answered(t, `Digest nonce="n"`, message.Message{}, Answer{Cnonce: "c"}), "qop=", "cnonce=", "nc=")
	wantParams(t, answered(t, `Digest nonce="n", algorithm=MD5-sess`, message.Message{}, Answer{Cnonce: "c"}), "qop=auth", "cnonce=c")
}

func TestAChallengeThatCannotBeAnsweredSaysWhy(t *testing.T) {
	for challenge, cause := range map[string]string{
		`Basic realm="r"`: "scheme", `Digest algorithm=SHA-1`: "SHA-1", `Digest qop="auth-conf"`: "auth-conf",
	} {
		if _, err := Parse(challenge); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gave %v", challenge, err)
		}
	}
}

// RES, CK and IK are those of the first test set of TS 35.208. The passwords were worked out with Python's hmac.
func TestRFC4169_3_ThePasswordDependsOnTheKeys(t *testing.T) {
	all, _ := hex.DecodeString("a54211d5e3ba50bf" + "b40ba9a3c58b2a05bbf0d987b21bf8cb" + "f769bcd751044604127672711c6d3441")
	for algorithm, want := range map[string]string{
		"AKAv1-MD5":     string(all[:8]),
		"AKAv2-MD5":     "shzt3q8CWaZnCAWqs3WmEQ==",
		"AKAv2-SHA-256": "wpC+5dv/7kC35JEI2hluv8XcBd+vf8XcfedJBan1buk=",
	} {
		c, err := Parse("Digest algorithm=" + algorithm)
		if err != nil {
			t.Fatal(err)
		}
		if got := c.AKAPassword(all[:8], all[8:24], all[24:]); got != want {
			t.Errorf("%s: %q, want %q", algorithm, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`Digest realm="a\"b", nonce="n", qop="auth-int", algorithm=AKAv2-SHA-256-sess, opaque=""`)
	f.Add("Digest realm=\"two\t\ttabs\"")
	f.Fuzz(func(t *testing.T, value string) {
		c, err := Parse(value)
		if err != nil {
			return
		}
		_, _, _ = c.Vector()
		again, err := Parse(c.Authorization(&message.Message{}, Answer{}))
		if err != nil || again.Realm != c.Realm || again.Nonce != c.Nonce {
			t.Errorf("the answer to realm %q and nonce %q reads as %q and %q, %v", c.Realm, c.Nonce, again.Realm, again.Nonce, err)
		}
	})
}
