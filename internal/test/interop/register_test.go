//go:build linux

package interop

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/milenage"
)

func expectRegister(sequence int, patterns ...string) script {
	return expect("REGISTER", append(patterns,
		"REGISTER sip:example.org SIP/2.0", "To: <"+unit7+">", fmt.Sprint("CSeq: ", sequence, " REGISTER"), "!Route: *",
		clientContact+`;+sip.instance="<urn:uuid:*>";reg-id=1`, "Supported: *outbound*")...)
}

func registered(seconds int, lines ...string) script {
	return respond("REGISTER", "200 OK", append(lines, fmt.Sprint("Contact: <sip:unit7@CLIENT>;expires=", seconds))...)
}

// login is a play in which the client registers as in the script, authorises, subscribes, raises an alert
// and logs off. All but REGISTER must match the pattern route.
func login(registration script, route string, start func(*app)) play {
	return play{
		sipp: oneOf(
			registration,
			steps(expect("OPTIONS", "From: *;padding=*"), respond("OPTIONS", "200 OK")),
			steps(expect("PUBLISH", route, "Event: poc-settings"), respond("PUBLISH", "200 OK", "SIP-ETag: e1", "Expires: 3600")),
			steps(expect("SUBSCRIBE", route), respond("SUBSCRIBE", "489 Bad Event")), // to presence, and to reg
			steps(expect("MESSAGE", route, "*<alert-ind*>true<*"), respond("MESSAGE", "200 OK")),
		),
		calls:  6, // with the PUBLISH that logs off
		config: registering,
		app: func(a *app) {
			start(a)
			a.told("online")
			check(a.t, a.RaiseAlert(a.ctx, fire))
			check(a.t, a.Shutdown(a.ctx))
		},
	}
}

const unrouted = "!Route: *"

func registering(cfg *client.Config) { cfg.SkipRegistration = false }

func startAtOnce(a *app) { check(a.t, a.Start(a.ctx)) }

func expectUnregister(sequence int) script {
	return expectRegister(sequence, "Expires: 0") + respond("REGISTER", "200 OK")
}

func TestRegister423(t *testing.T) {
	login(steps(
		expectRegister(1, "Expires: 600"), respond("REGISTER", "423 Interval Too Brief", "Min-Expires: 7200"),
		expectRegister(2, "Expires: 7200"), registered(7200), expectUnregister(3),
	), unrouted, startAtOnce).run(t)
}

func TestRegisterServiceRoute(t *testing.T) {
	login(steps(
		expectRegister(1), registered(600, "Service-Route: <sip:orig@core.invalid;lr>, <sip:app.invalid;lr>"), expectUnregister(2),
	), "Route: <sip:127.*;lr>\nRoute: <sip:orig@core.invalid;lr>\nRoute: <sip:app.invalid;lr>", startAtOnce).run(t)
}

func TestRegister503WithRetryAfter(t *testing.T) {
	login(steps(
		expectRegister(1), respond("REGISTER", "503 Service Unavailable", "Retry-After: 4"),
		expectRegister(2), registered(600), expectUnregister(3),
	), unrouted, func(a *app) {
		began := time.Now()
		if err := a.Start(a.ctx); !errors.Is(err, client.ErrOffline) {
			a.t.Fatalf("Start gave %v", err)
		}
		a.told("offline, 503 to REGISTER")
		eventually(a.t, "the client is online", func() bool { return a.State().Online })
		a.lasted(4*time.Second, began)
	}).run(t)
}

// The keys, RAND and AUTN are those of the first test set of TS 35.208. The rest was worked out from them
// with openssl and Python's hashlib.
const (
	akaK   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	akaOP  = "cdc202d5123e20f62b6d676ac72cb318"
	akaSQN = 0xff9bb4d0b607

	akaNonce     = "I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M="
	akaResponse  = `Authorization: *response="f57c40a27f932669a4647cdb149c0b00"*`
	akaAUTS      = `Authorization: *auts="uoU/PBI8z0TpNZbjVcY="*`
	akaNoSecret  = `Authorization: *response="78f71a3ee29ff0b4a10e9c08a9ead60f"*`
	akaNextNonce = "I1U8vpY3qJ0hiuZNrke/NVXzKLQ1eLm5e82VQ27Oy/g=" // with the next SQN
	akaNextReply = `Authorization: *response="3c152ef812c4b7aa8c144b84978f9c0b"*`
)

func TestRegisterWithAKA(t *testing.T) {
	t.Parallel()
	challenge := func(nonce string) script {
		return respond("REGISTER", "401 Unauthorized", `WWW-Authenticate: Digest realm="example.org", nonce="`+nonce+`", algorithm=AKAv1-MD5`)
	}
	first := expectRegister(1, `Authorization: Digest username="unit7@example.org"*nonce=""*response=""`) + challenge(akaNonce)
	for name, c := range map[string]struct {
		sqn  uint64
		rest script
	}{
		"fresh": {0, steps(
			expectRegister(2, akaResponse, "Authorization: *algorithm=AKAv1-MD5*", "!*auts=*"), registered(600), expectUnregister(3),
		)},
		"resynchronised": {akaSQN, steps(
			expectRegister(2, akaAUTS, akaNoSecret), challenge(akaNextNonce),
			expectRegister(3, akaNextReply, "!*auts=*"), registered(600), expectUnregister(4),
		)},
	} {
		p := login(first+c.rest, unrouted, startAtOnce)
		p.config = func(cfg *client.Config) {
			registering(cfg)
			cfg.AuthUser = "unit7@example.org"
			cfg.SIM, _ = milenage.New(milenage.Config{K: akaK, OP: akaOP, SQN: c.sqn}) // the keys are well formed
		}
		t.Run(name, p.run)
	}
}
