package documents

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
)

func TestRFC4825_FetchesOnlyWhatHasChanged(t *testing.T) {
	var statuses []int
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status := http.StatusOK
		switch {
		case r.Header.Get("Authorization") != "Bearer SECRET" || r.URL.Path != "/xcap/org.3gpp.mcvideo.user-profile/users/sip:a/b@h/mcvideo-user-profile-1.xml":
			status = http.StatusForbidden
		case r.Header.Get("If-None-Match") == `"1"`:
			status = http.StatusNotModified
		}
		statuses = append(statuses, status)
		w.Header().Set("ETag", `"1"`)
		w.WriteHeader(status)
		_, _ = w.Write([]byte("<mcvideo-user-profile/>"))
	}))
	defer server.Close()

	place := Source{Root: server.URL + "/xcap/", User: "sip:a/b@h"}.locate(nil, nil)[0]
	first, changedFirst, errFirst := place.Fetch(t.Context(), server.Client(), fixedToken("SECRET"))
	second, changedSecond, errSecond := first.Fetch(t.Context(), server.Client(), fixedToken("SECRET"))
	if errFirst != nil || errSecond != nil || !changedFirst || changedSecond || !reflect.DeepEqual(first, second) {
		t.Errorf("first %v, %v; second %v, %v", changedFirst, errFirst, changedSecond, errSecond)
	}
	if kept, _, err := first.Fetch(t.Context(), server.Client(), fixedToken("OTHER-SECRET")); err == nil || strings.Contains(err.Error(), "SECRET") || kept.Body == nil {
		t.Errorf("a refusal gave %v, and the copy %q", err, kept.Body)
	}
	if want := []int{200, 304, 403}; !reflect.DeepEqual(statuses, want) {
		t.Errorf("statuses %v, want %v", statuses, want)
	}
}

const format1 = `{"format":1,"user":"sip:u@h","documents":[{"kind":"group","root":"https://h","selector":"s","etag":"\"7\"","body":"PGEvPg=="}]}`

func TestTheCacheOfFormat1StaysReadable(t *testing.T) {
	want := []Copy{{Kind: Group, Root: "https://h", Selector: "s", ETag: `"7"`, Body: []byte("<a/>")}}
	if got, err := decodeCache("sip:u@h", []byte(format1)); err != nil || !reflect.DeepEqual(got.Copies, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got := string(cacheFile{User: "sip:u@h", Copies: want}.encode()); got != format1 {
		t.Errorf("written as %s", got)
	}
	if got, err := decodeCache("sip:other@h", []byte(format1)); got.Copies != nil || err != nil {
		t.Errorf("another user got %+v, %v", got, err)
	}
	if _, err := decodeCache("sip:u@h", []byte(strings.Replace(format1, ":1,", ":2,", 1))); err == nil {
		t.Error("a later format was read")
	}
}
