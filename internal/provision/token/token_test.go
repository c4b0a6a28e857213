package token

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// counting returns a source whose token is renewed each time that it is discarded, and the times of that.
func counting() (*Source, *[]time.Duration) {
	began, renewals := time.Now(), new([]time.Duration)
	supply := func(context.Context) (xmlbody.Token, time.Time, error) {
		return xmlbody.Token(fmt.Sprint(len(*renewals))), time.Time{}, nil
	}
	return NewSource(supply, func(xmlbody.Token) { *renewals = append(*renewals, time.Since(began)) }), renewals
}

func TestRFC6750_3_1_ARefusedTokenIsRenewedOnceHoweverManyRefuseIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, renewals := counting()
		var shown []string
		err := source.Use(t.Context(), func(token xmlbody.Token) (bool, error) {
			shown = append(shown, string(token))
			if token == "0" {
				return true, errors.New("refused")
			}
			return false, nil
		})
		time.Sleep(time.Hour)
		source.OnRefused("0") // a slower server's answer
		token, _, _ := source.Get(t.Context())
		if err != nil || !slices.Equal(shown, []string{"0", "1"}) || token != "1" || len(*renewals) != 1 {
			t.Errorf("%v, after showing %v, with %d renewals", err, shown, len(*renewals))
		}
	})
}

func TestAServerThatRefusesEveryTokenBringsEverFewerRenewals(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, renewals := counting()
		for range 1000 {
			_ = source.Use(t.Context(), func(xmlbody.Token) (bool, error) { return true, errors.New("refused") })
			time.Sleep(time.Second)
		}
		var want []time.Duration
		for _, seconds := range []time.Duration{0, 5, 15, 35, 75, 155, 315, 615, 915} {
			want = append(want, seconds*time.Second)
		}
		if !slices.Equal(*renewals, want) {
			t.Errorf("renewed at %v", *renewals)
		}
	})
}
