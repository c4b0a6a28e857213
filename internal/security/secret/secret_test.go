package secret

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestNothingPrintsASecret(t *testing.T) {
	s := New([]byte("zzzz"))
	if string(s.Reveal()) != "zzzz" || (Bytes{}).Reveal() != nil {
		t.Fatal("the bytes do not come back")
	}
	type holder struct{ Shown, hidden Bytes }
	var out strings.Builder
	for _, value := range []any{s, &s, holder{s, s}, &holder{s, s}} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
			fmt.Fprintf(&out, verb+"\n", value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", value)
		if err := json.NewEncoder(&out).Encode(value); err != nil {
			t.Fatal(err)
		}
	}
	for _, form := range []string{"zzzz", "7a7a7a7a", "122 122", "0x7a, 0x7a", "enp6eg"} {
		if strings.Contains(out.String(), form) {
			t.Errorf("%q shows in\n%s", form, &out)
		}
	}
}
