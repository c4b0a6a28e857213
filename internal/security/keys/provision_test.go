package keys

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func kmsHandler() http.Handler {
	owner := func(token string) (string, bool) { return bob, token == "token-of-bob" }
	return shared().kms.Handler(owner, func() time.Time { return noon })
}

func serveTLS(t *testing.T, handler http.Handler) Provisioner {
	server := httptest.NewTLSServer(handler)
	t.Cleanup(server.Close)
	return Provisioner{URL: server.URL + "/", HTTP: server.Client()}
}

func answer(operation string) string {
	request, recorder := httptest.NewRequest(http.MethodPost, kmsPath+operation, nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer token-of-bob")
	kmsHandler().ServeHTTP(recorder, request)
	return recorder.Body.String()
}

func TestFetchGetsThisPeriodAndTheNext(t *testing.T) {
	p := serveTLS(t, kmsHandler())
	current := must(p.Fetch(t.Context(), "token-of-bob", bob, fixed(noon)))
	next := must(p.Fetch(t.Context(), "token-of-bob", bob, fixed(current.End())))
	if !next.End().Equal(current.End().Add(day)) {
		t.Errorf("%v follow %v", next, current)
	}
	message := must(Seal(New(PCK), shared().alice, bob, noon))
	if _, _, err := new(Inbox).Open(message, Expect{Purpose: PCK}, []*Material{next, current}, noon); err != nil {
		t.Error(err)
	}
}

func TestTheKMSGivesKeysOnlyToTheirOwner(t *testing.T) {
	p := serveTLS(t, kmsHandler())
	for token, user := range map[string]string{"token-of-nobody": bob, "token-of-bob": alice} {
		if _, err := p.Fetch(t.Context(), token, user, fixed(noon)); !errors.Is(err, ErrDenied) || strings.Contains(err.Error(), token) {
			t.Errorf("%s for %s: %v", token, user, err)
		}
	}
	p.URL = strings.Replace(p.URL, "https", "http", 1)
	if _, err := p.Fetch(t.Context(), "token-of-bob", bob, fixed(noon)); err == nil || !strings.Contains(err.Error(), "not an https URL") {
		t.Errorf("without TLS: %v", err)
	}
}

func TestFetchNamesWhatIsWrongWithAnAnswer(t *testing.T) {
	certificate, keys := answer("init"), answer("keyprov")
	for cause, c := range map[string][2]string{
		"malformed":         {certificate[:200], keys},
		"not a KmsResponse": {"<html/>", keys},
		"error 503":         {"<SignedKmsResponse><KmsResponse><KmsError><ErrorCode>503</ErrorCode></KmsError></KmsResponse></SignedKmsResponse>", keys},
		"over the limit":    {certificate + strings.Repeat(" ", maxResponseSize), keys},
		"no root":           {strings.Replace(certificate, "<PubEncKey>", "<Revoked>true</Revoked><PubEncKey>", 1), keys},
		"UserKeyPeriod":     {strings.Replace(certificate, ">86400<", ">0<", 1), keys},
		"no keys in force":  {certificate, strings.ReplaceAll(keys, bob, alice)},
		"transport key":     {certificate, strings.Replace(keys, "</UserDecryptKey>", "<EncryptedKey/></UserDecryptKey>", 1)},
		"not issued":        {strings.ReplaceAll(certificate, "kms.example", "other.example"), keys},
		"HTTP 307":          {},
	} {
		p := serveTLS(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case c[0] == "":
				http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
			case strings.HasSuffix(r.URL.Path, "init"):
				_, _ = io.WriteString(w, c[0])
			default:
				_, _ = io.WriteString(w, c[1])
			}
		}))
		if _, err := p.Fetch(t.Context(), "token", bob, fixed(noon)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v, want %q", err, cause)
		}
	}
}

func FuzzKMSResponse(f *testing.F) {
	f.Add([]byte(answer("init")))
	f.Add([]byte(answer("keyprov")))
	period := shared().bob.set.Period
	f.Fuzz(func(t *testing.T, body []byte) {
		r, err := parseResponse(body)
		if err != nil {
			return
		}
		if d, err := r.domain(); err == nil && d.start(d.period(noon)+1).Before(noon) {
			t.Errorf("the period of noon ends before it in %+v", d)
		}
		if set, err := r.keySet(bob, period); err == nil && set.User != bob {
			t.Errorf("keys of %s", set.User)
		}
	})
}

func fixed(at time.Time) func() time.Time { return func() time.Time { return at } }

func TestTheKMSTellsTheTimeInItsResponseOrElseInItsDate(t *testing.T) {
	date := noon.Add(time.Hour)
	p := serveTLS(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Date", date.UTC().Format(http.TimeFormat))
		kmsHandler().ServeHTTP(w, r)
	}))
	for token, want := range map[string]time.Time{"token-of-bob": noon, "token-of-nobody": date} {
		var got time.Time
		p.OnTime = func(told time.Time, _ time.Duration) { got = told }
		if !p.AskTime(t.Context(), token) || !got.Equal(want) {
			t.Errorf("with %s the time is %v, want %v", token, got, want)
		}
	}
}
