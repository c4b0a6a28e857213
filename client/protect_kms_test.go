package client_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// groupAndPrivateVideo carries protected video in a group call and in a private call.
func (w *world) groupAndPrivateVideo(edits ...func(*client.Config)) chat {
	w.Helper()
	c := w.chat(edits...)
	private := must(c.camera.CallUser(w.Context(), dispatch, client.CallOptions{}))(w)
	startFeed(w, private, c.viewer).carry(2)
	equal(w, "the group call's protection", c.watching.Protection(), everything())
	equal(w, "the private call's protection", private.Protection(), everything())
	return c
}

func TestTS33180_5_3_2_And_5_3_3_CallsRunWithIdentityKeysThatCameUnderATransportKey(t *testing.T) {
	for _, keys := range []clienttest.KeyOptions{
		{KMS: clienttest.TransportKey},
		{KMS: clienttest.IntegrityKey, RenewKeys: true, PaddedKeyWrap: true},
		{KMS: clienttest.IntegrityKey, UnderivedKeys: true},
	} {
		t.Run(fmt.Sprintf("%+v", keys), func(t *testing.T) {
			inSecureWorld(t, clienttest.Options{Strict: true, Keys: keys}, func(w *world) {
				expectNo[client.Problem](w.groupAndPrivateVideo().camera)
			})
		})
	}
}

func TestAWrongTransportKeyStopsTheStartAndIsNotShown(t *testing.T) {
	wrong := client.Secret(strings.Repeat("hush", 8))
	inSecureWorld(t, clienttest.Options{Strict: true, Keys: clienttest.KeyOptions{KMS: clienttest.TransportKey}}, func(w *world) {
		for cause, edit := range map[string]func(*client.Security){
			"may want a transport key": func(s *client.Security) { s.TransportKey = client.KMSKey{} },
			"and the transport key":    func(s *client.Security) { s.TransportKey.Key = wrong },
			`itself as "kms.other"`:    func(s *client.Security) { s.KMSURI = "kms.other" },
		} {
			u := w.unstarted(unit7, func(cfg *client.Config) { edit(&cfg.Security) })
			err := u.Start(w.Context())
			if shown := fmt.Sprintf("%v %+v", err, u.Client); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(shown, "hush") {
				w.Errorf("%v, want %q", err, cause)
			}
		}
	})
}

func TestTS33180_D_2_2_ADeviceWithoutTheTimeStillSignsARequestThatTheKMSTakes(t *testing.T) {
	options := clienttest.Options{Strict: true, ClockOffset: 72 * time.Hour, Keys: clienttest.KeyOptions{KMS: clienttest.IntegrityKey}}
	inSecureWorld(t, options, func(w *world) { w.groupAndPrivateVideo() })
}

// requestSpy keeps the body of the first request to the KMS.
type requestSpy struct {
	next  http.RoundTripper
	first atomic.Pointer[string]
}

func (s *requestSpy) RoundTrip(r *http.Request) (*http.Response, error) {
	if strings.Contains(r.URL.Path, "/keymanagement/") {
		body, _ := r.GetBody() // it is in memory
		text, _ := io.ReadAll(body)
		s.first.CompareAndSwap(nil, new(string(text)))
	}
	return s.next.RoundTrip(r)
}

func TestTS33180_5_3_4_TheKeyStoreKeepsTheKeysThatReplaceTheGivenOnes(t *testing.T) {
	keys := clienttest.KeyOptions{KMS: clienttest.IntegrityKey, RenewKeys: true}
	inSecureWorld(t, clienttest.Options{Strict: true, Keys: keys, KeyPeriod: time.Hour}, func(w *world) {
		kept := must(store.Open(w.TempDir()))(w)
		withStore := func(cfg *client.Config) { cfg.Security.KeyStore = kept }
		check(w, w.user(unit7, withStore).Close())
		settle(3 * time.Hour)
		var spy requestSpy
		w.groupAndPrivateVideo(withStore, func(cfg *client.Config) {
			spy.next = &http.Transport{DialContext: cfg.Network.DialContext, TLSClientConfig: cfg.TLS, DisableKeepAlives: true}
			cfg.HTTPClient = &http.Client{Transport: &spy}
		})
		given := w.server.Config(unit7).Security.TransportKey.ID
		if sent := spy.first.Load(); sent == nil || !strings.Contains(*sent, "TrK-ID") || strings.Contains(*sent, given) {
			w.Error("after a restart the first request to the KMS is not under the new transport key")
		}
	})
}

func TestBadSettingsOfTheKMSNameTheirField(t *testing.T) {
	key := client.KMSKey{ID: "AAAAAQ==", Key: client.Secret(strings.Repeat("hush", 8))}
	const kms = "https://kms.example.org"
	for i, c := range []struct {
		field    string
		security client.Security
	}{
		{"TransportKey", client.Security{KMS: kms, TransportKey: client.KMSKey{ID: key.ID, Key: "hush"}}},
		{"TransportKey", client.Security{KMS: kms, TransportKey: client.KMSKey{Key: key.Key}}},
		{"IntegrityKey", client.Security{KMS: kms, TransportKey: key, IntegrityKey: client.KMSKey{ID: "a\nb", Key: key.Key}}},
		{"TransportKey", client.Security{KMS: kms, IntegrityKey: key}},
		{"KMS", client.Security{TransportKey: key}},
		{"EncryptedURIDomain", client.Security{KMS: kms, EncryptedURIDomain: "example.org"}},
	} {
		_, err := client.New(client.Config{Server: "127.0.0.1:5060", User: unit7, PSI: "sip:mcvideo@example.org", Token: "t", Security: c.security})
		if wrong, ok := errors.AsType[*client.ConfigError](err); !ok || wrong.Field != "Security."+c.field || strings.Contains(err.Error(), "hush") {
			t.Errorf("case %d: %v, want an error of %s", i, err, c.field)
		}
	}
}

func TestProtectedCallsWorkWithOtherServersHabits(t *testing.T) {
	habits := clienttest.Habits{Base64UserID: true, EncryptionDomain: true, ShortPairingValue: true}
	inSecureWorld(t, clienttest.Options{Strict: true, Habits: habits}, func(w *world) {
		var trace tape
		w.groupAndPrivateVideo(trace.plugIn)
		equal(w, "bodies with the other domain", len(trace.having(client.ProtocolSIP, "@mc1-encrypted")), 0)
		if trace.having(client.ProtocolSIP, " INVITE\r\n", "@mc1-encryption") == nil {
			w.Error("no INVITE has an encrypted URI")
		}
	})
}

const medic = "sip:medic@partner.example"

func TestTS33180_5_2_8_2_5_And_7_2_2_And_TS24281_6_2_8_3_9_ACallToAnotherDomainFollowsARedirectOnce(t *testing.T) {
	keys := clienttest.KeyOptions{KMS: clienttest.TransportKey, ExternalDomains: []string{"partner.example"}, Redirects: true}
	inSecureWorld(t, clienttest.Options{Strict: true, Keys: keys}, func(w *world) {
		var trace tape
		// The certificates name no hosts, so only its profile can tell the called user whose KMS to believe.
		w.server.SetDocument(clienttest.ProfilePath(medic), []byte(`<mcvideo-user-profile><Common><PrivateCall><PrivateCallList>`+
			`<PrivateCallOnNetwork><PrivateCallURI><uri-entry>`+unit7+`</uri-entry></PrivateCallURI><PrivateCallKMSURI><uri-entry>`+
			w.server.KMSURI(unit7)+`</uri-entry></PrivateCallKMSURI></PrivateCallOnNetwork></PrivateCallList></PrivateCall></Common>`+
			`<ruleset><rule><actions><allow-private-call-participation>true</allow-private-call-participation></actions></rule></ruleset>`+
			`</mcvideo-user-profile>`))
		caller, called := w.user(unit7, trace.plugIn), w.user(medic)
		for range 2 {
			call := must(caller.CallUser(w.Context(), medic, client.CallOptions{}))(w)
			startFeed(w, call, called).carry(2)
			equal(w, "protection", call.Protection(), everything())
			check(w, call.Hangup(w.Context()))
		}
		equal(w, "redirects", len(trace.having(client.ProtocolSIP, "SIP/2.0 488")), 1)

		_, err := w.user(unit9).CallUser(w.Context(), medic, client.CallOptions{})
		isError(w, err, client.ErrUnprotected)
		expect(called, func(e client.Problem) bool { return strings.Contains(e.Err.Error(), "another KMS than its sender's") })
	})
}

func TestTS24281_4_7_1_UsersOfTwoDomainsShareAGroupAndCallEachOther(t *testing.T) {
	keys := clienttest.KeyOptions{KMS: clienttest.TransportKey, ExternalDomains: []string{"partner.example"}}
	inSecureWorld(t, clienttest.Options{Strict: true, Keys: keys}, func(w *world) {
		ours, theirs := w.user(unit7), w.user(medic)
		theirs.join(fire, client.CallOptions{})
		startFeed(w, ours.join(fire, client.CallOptions{}), theirs).carry(2)
		startFeed(w, must(ours.CallUser(w.Context(), medic, client.CallOptions{}))(w), theirs).carry(2)
		startFeed(w, must(theirs.CallUser(w.Context(), unit7, client.CallOptions{}))(w), ours).carry(2)
	})
}
