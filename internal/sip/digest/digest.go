// Package digest answers the digest challenges of SIP (RFC 3261 22.4, RFC 8760, RFC 7616), and those that carry
// IMS AKA (RFC 3310, RFC 4169).
package digest

import (
	"cmp"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Challenge is a value of WWW-Authenticate or Proxy-Authenticate that can be answered.
type Challenge struct {
	Realm, Nonce string
	Stale        bool
	// AKA is the version of AKA whose RAND and AUTN the nonce holds, or 0 if a password answers.
	AKA int

	algorithm string // as the server spelt it
	newHash   func() hash.Hash
	session   bool
	qop       string // the one that we chose, or "" for the form of RFC 2069
	opaque    string
	hasOpaque bool
	userhash  bool
}

// Parse reads a challenge. The error says why it cannot be answered.
func Parse(value string) (Challenge, error) {
	scheme, rest := value, ""
	if end := strings.IndexAny(value, " \t"); end >= 0 {
		scheme, rest = value[:end], value[end+1:]
	}
	if !strings.EqualFold(scheme, "Digest") {
		return Challenge{}, errors.New("the challenge's scheme is not Digest")
	}
	params := parameters(rest)
	c := Challenge{
		Realm: params["realm"], Nonce: params["nonce"], algorithm: params["algorithm"],
		Stale: strings.EqualFold(params["stale"], "true"), userhash: strings.EqualFold(params["userhash"], "true"),
	}
	c.opaque, c.hasOpaque = params["opaque"]
	if err := c.chooseHash(); err != nil {
		return Challenge{}, err
	}
	if err := c.chooseQOP(params["qop"]); err != nil {
		return Challenge{}, err
	}
	return c, nil
}

func parameters(text string) map[string]string {
	params := map[string]string{}
	for _, param := range message.SplitList(text) {
		name, value, _ := strings.Cut(param, "=")
		params[strings.ToLower(strings.TrimSpace(name))] = message.Unquote(strings.TrimSpace(value))
	}
	return params
}

func (c *Challenge) chooseHash() error {
	name := strings.ToUpper(cmp.Or(c.algorithm, "MD5"))
	for i, prefix := range []string{"AKAV1-", "AKAV2-"} {
		if rest, found := strings.CutPrefix(name, prefix); found {
			c.AKA, name = i+1, rest
			break
		}
	}
	name, c.session = strings.CutSuffix(name, "-SESS")
	switch name {
	case "MD5":
		c.newHash = md5.New
	case "SHA-256":
		c.newHash = sha256.New
	case "SHA-512-256":
		c.newHash = sha512.New512_256
	case "SHA-512": // It is in no registry, but some servers ask for it.
		c.newHash = sha512.New
	default:
		return fmt.Errorf("the challenge's algorithm %.40q is not known", c.algorithm)
	}
	return nil
}

// chooseQOP prefers auth, since auth-int fails where a proxy rewrites the body.
func (c *Challenge) chooseQOP(list string) error {
	offered := message.SplitList(strings.ToLower(list))
	switch {
	case slices.Contains(offered, "auth"):
		c.qop = "auth"
	case slices.Contains(offered, "auth-int"):
		c.qop = "auth-int"
	case len(offered) > 0:
		return fmt.Errorf("the challenge's qop %.40q is not known", list)
	case c.session: // It needs a cnonce, which goes only with a qop. The default is that of RFC 8760 2.6.
		c.qop = "auth"
	}
	return nil
}

// Answer is what goes into the answer to a challenge.
type Answer struct {
	Username, Password string
	// Cnonce must stay the same for all answers to one challenge. A -sess algorithm keeps the first in its key
	// (RFC 7616 3.4.2), and servers that take each request's own then agree.
	Cnonce string
	Count  int // of the answers to this challenge, from 1
	// AUTS, if set, asks the network to resynchronise (RFC 3310 3.4).
	AUTS []byte
	// Refused leaves the response empty, which says that the challenge is not genuine (TS 24.229 5.1.1.5.3).
	Refused bool
}

// Authorization returns the value of Authorization or Proxy-Authorization for a request (RFC 7616 3.4).
func (c *Challenge) Authorization(req *message.Message, a Answer) string {
	username := a.Username
	if c.userhash {
		username = c.hash(a.Username, c.Realm)
	}
	params := []string{
		"username=" + message.Quote(username), "realm=" + message.Quote(c.Realm),
		"nonce=" + message.Quote(c.Nonce), "uri=" + message.Quote(req.URI),
	}
	if c.algorithm != "" {
		params = append(params, "algorithm="+c.algorithm)
	}
	if c.hasOpaque {
		params = append(params, "opaque="+message.Quote(c.opaque))
	}
	if c.qop != "" {
		params = append(params, "cnonce="+message.Quote(a.Cnonce), "qop="+c.qop, fmt.Sprintf("nc=%08x", a.Count))
	}
	if c.userhash {
		params = append(params, "userhash=true")
	}
	params = append(params, `response="`+c.response(req, a)+`"`)
	if a.AUTS != nil {
		params = append(params, `auts="`+base64.StdEncoding.EncodeToString(a.AUTS)+`"`)
	}
	return "Digest " + strings.Join(params, ", ")
}

// response follows RFC 7616 3.4.1 to 3.4.3.
func (c *Challenge) response(req *message.Message, a Answer) string {
	if a.Refused {
		return ""
	}
	key := c.hash(a.Username, c.Realm, a.Password)
	if c.session {
		key = c.hash(key, c.Nonce, a.Cnonce)
	}
	request := []string{req.Method, req.URI}
	if c.qop == "auth-int" {
		request = append(request, c.hash(string(req.Body)))
	}
	if c.qop == "" {
		return c.hash(key, c.Nonce, c.hash(request...))
	}
	return c.hash(key, c.Nonce, fmt.Sprintf("%08x", a.Count), a.Cnonce, c.qop, c.hash(request...))
}

func (c *Challenge) hash(parts ...string) string {
	h := c.newHash()
	h.Write([]byte(strings.Join(parts, ":")))
	return hex.EncodeToString(h.Sum(nil))
}

// Vector returns the RAND and AUTN in the nonce of an AKA challenge (RFC 3310 3.2).
func (c *Challenge) Vector() (rand, autn [16]byte, err error) {
	nonce, err := base64.StdEncoding.DecodeString(c.Nonce)
	if err != nil || len(nonce) < 32 {
		return rand, autn, errors.New("the AKA nonce does not hold RAND and AUTN")
	}
	return [16]byte(nonce), [16]byte(nonce[16:]), nil
}

// AKAPassword returns the password that a SIM's results give: RES in version 1 (RFC 3310 3.3), and in version 2
// one that depends on the keys too (RFC 4169 3).
func (c *Challenge) AKAPassword(res, ck, ik []byte) string {
	if c.AKA == 1 {
		return string(res)
	}
	prf := hmac.New(c.newHash, slices.Concat(res, ik, ck))
	prf.Write([]byte("http-digest-akav2-password"))
	return base64.StdEncoding.EncodeToString(prf.Sum(nil))
}
