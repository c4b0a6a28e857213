package console

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

func TestParse(t *testing.T) {
	for line, want := range map[string]command{
		"\ufeff  Call\tchat\u00a0sip:A@b  ":  {verb: "call", args: []string{"chat", "sip:A@b"}},
		"# a comment":                        {},
		`@2 transmit "C:\my clips\a.mp4" #1`: {verb: "transmit", call: 2, args: []string{`C:\my clips\a.mp4`}},
		`receive sip:o'hare#1@b '#"x".mp4'`:  {verb: "receive", args: []string{"sip:o'hare#1@b", `#"x".mp4`}},
	} {
		if got, err := parse(line); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("parse(%q) = %+v, %v, want %+v", line, got, err, want)
		}
	}
}

func TestLinesSkipsALongOneAndDropsAHalfRead(t *testing.T) {
	longest := strings.Repeat("x", maxLine)
	in := io.MultiReader(strings.NewReader(longest+"\r\n"+longest+"x\n"+longest+longest+" quit\nstate\nalert cancel"), iotest.ErrReader(errors.New("broken")))
	var got []string
	for line, err := range lines(in) {
		if err != nil {
			line += err.Error()
		}
		got = append(got, line)
	}
	if want := []string{longest, errLongLine.Error(), errLongLine.Error(), "state", "broken"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %.40q, want %.40q", got, want)
	}
}

func FuzzLines(f *testing.F) {
	f.Add("\ufeffcall chat sip:fire@example.org emergency\r\n@1 transmit 'a b.mp4' # now\nwait ended hangup\nlocation 1,2")
	f.Fuzz(func(t *testing.T, script string) {
		for line, err := range lines(strings.NewReader(script)) {
			if err != nil && !errors.Is(err, errLongLine) {
				t.Fatal(err)
			}
			complete(line, []string{"sip:a@b"})
			cmd, err := parse(line)
			if len(line) > maxLine || cmd.call < 0 {
				t.Fatalf("%q gave %+v", line, cmd)
			}
			if err != nil || len(cmd.args) == 0 {
				continue
			}
			_, _ = newAwaited(cmd)
			_, _ = ParseLocation(strings.Join(cmd.args, " "))
			for _, word := range cmd.args {
				if again, err := split(`"` + word + `"`); !strings.Contains(word, `"`) && (err != nil || len(again) != 1 || again[0] != word) {
					t.Fatalf("%q in quotes gave %q, %v", word, again, err)
				}
			}
		}
	})
}
