package console

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestComplete(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Mkdir("clips", 0o700), os.WriteFile("clips/a b.mp4", nil, 0o600), os.WriteFile("né", nil, 0o600), os.WriteFile("nè", nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	_ = os.WriteFile("x\x1b[2J", nil, 0o600) // not every system allows it
	for typed, want := range map[string]string{
		"help al":                       "help al|alert alias",
		"hang":                          "hangup |",
		"@2 dec":                        "@2 decline |",
		"st":                            "st|stand-down state stats stop",
		"alert ":                        "alert |cancel dismiss raise",
		"alert raise sip:f":             "alert raise " + fire + " |",
		"alert raise sip:a@b ":          "alert raise sip:a@b |",
		"alert cancel sip:a@b sip:u":    "alert cancel sip:a@b " + unit7 + " |",
		"wait stand-down c":             "wait stand-down confirmed |",
		"call ser":                      "call server-pu|server-pull server-push",
		"call chat sip:f":               "call chat " + fire + " |",
		"call chat sip:a@b peril ":      "call chat sip:a@b peril |alert off-network transmit",
		"call ambient sip:a@b ":         "call ambient sip:a@b |",
		"remote select sip:a@b ":        "remote select sip:a@b sip:|" + fire + " " + unit7,
		"affiliate sip:a@b sip:c@d tel": "affiliate sip:a@b sip:c@d tel|",
		"affiliate sip:a@b sip:u":       "affiliate sip:a@b " + unit7 + " |",
		"wait stream a":                 "wait stream available |",
		"wait partic":                   "wait participants |",
		"location ":                     "location |",
		"transmit c":                    filepath.FromSlash("transmit clips/|"),
		"transmit clips/":               `transmit "clips/a b.mp4" |`,
		"transmit n":                    "transmit n|nè né",
		"transmit x":                    "transmit x|",
	} {
		if line, choices := complete(typed, []string{unit7, fire}); line+"|"+strings.Join(choices, " ") != want {
			t.Errorf("%q gave %q and %q, want %q", typed, line, choices, want)
		}
	}
}
