package httpclient

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
)

type serverFunc func(*http.Request) (int, http.Header)

func (f serverFunc) RoundTrip(req *http.Request) (*http.Response, error) {
	status, header := f(req)
	return &http.Response{StatusCode: status, Header: header, Body: http.NoBody, Request: req}, nil
}

func getWithToken(client *Client, url string) error {
	req, _ := http.NewRequest(http.MethodGet, url, nil)
	req.Header.Set("Authorization", "Bearer T")
	res, err := client.HTTP.Do(req)
	if err != nil {
		return err
	}
	return res.Body.Close()
}

func TestRFC9110_15_4_NoTokenFollowsARedirectToAnotherServer(t *testing.T) {
	for _, c := range []struct {
		hops []string
		want []bool // whether each request has the token
	}{
		{[]string{"/moved", "https://cms.example.org:443/again"}, []bool{true, true, true}},
		{[]string{"https://other.example.org/"}, []bool{true, false}},
		{[]string{"https://sub.cms.example.org/"}, []bool{true, false}},
		{[]string{"https://cms.example.org:8443/", "https://cms.example.org/back"}, []bool{true, false, false}},
		{[]string{"http://cms.example.org/"}, []bool{true}},
		{slices.Repeat([]string{"/loop"}, 50), slices.Repeat([]bool{true}, 10)},
	} {
		var got []bool
		client := Wrap(&http.Client{Transport: serverFunc(func(req *http.Request) (int, http.Header) {
			got = append(got, req.Header.Get("Authorization") != "")
			if len(got) > len(c.hops) {
				return http.StatusOK, nil
			}
			return http.StatusFound, http.Header{"Location": {c.hops[len(got)-1]}}
		})}, clock.New())
		err := getWithToken(client, "https://cms.example.org/")
		if arrives := len(c.want) > len(c.hops); !slices.Equal(got, c.want) || (err == nil) != arrives {
			t.Errorf("%.2s: the token went %v, with the error %v", c.hops, got, err)
		}
	}
}

func TestRFC9110_10_2_3_NothingIsSentDuringAPauseThatAServerAsksFor(t *testing.T) {
	for retryAfter, want := range map[string]time.Duration{
		"20": 20 * time.Second, "Sun, 06 Nov 1994 08:50:07 GMT": 30 * time.Second, strings.Repeat("9", 30): time.Minute,
		"soon": time.Second, "-5": time.Second,
	} {
		synctest.Test(t, func(t *testing.T) {
			var times []time.Time
			client := Wrap(&http.Client{Transport: serverFunc(func(req *http.Request) (int, http.Header) {
				if req.URL.Host == "gms" {
					return http.StatusOK, nil
				}
				times = append(times, time.Now())
				return http.StatusServiceUnavailable, http.Header{"Retry-After": {retryAfter}, "Date": {"Sun, 06 Nov 1994 08:49:37 GMT"}}
			})}, clock.New())
			for ; len(times) < 2; time.Sleep(time.Second) {
				err := getWithToken(client, "https://kms/")
				if refusal, held := errors.AsType[*StatusError](err); err != nil && (!held || refusal.Status != http.StatusServiceUnavailable) {
					t.Fatal(err)
				}
				if err := getWithToken(client, "https://gms/"); err != nil {
					t.Fatalf("another server: %v", err)
				}
			}
			if got := times[1].Sub(times[0]); got != want {
				t.Errorf("%s: a pause of %v", retryAfter, got)
			}
		})
	}
}
