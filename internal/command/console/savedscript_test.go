package console

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestAScriptHasTheSameLinesHoweverItWasSaved(t *testing.T) {
	for _, script := range []string{
		"# é\n\nquit\n", "# é\r\rquit", "\ufeff# é\r\n\r\nquit\r\n",
		"\xff\xfe#\x00 \x00\xe9\x00\r\x00\n\x00\n\x00q\x00u\x00i\x00t\x00", "\xfe\xff\x00#\x00 \x00\xe9\x00\n\x00\n\x00q\x00u\x00i\x00t",
	} {
		var got []string
		for line, err := range lines(iotest.OneByteReader(strings.NewReader(script))) {
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, line)
		}
		if !slices.Equal(got, []string{"# é", "", "quit"}) {
			t.Errorf("%q: got %q", script, got)
		}
	}
}

func TestCurlyQuotesAreNotTakenIntoAName(t *testing.T) {
	if _, err := parse("receive sip:a@b “scene.mp4”"); err == nil || !strings.Contains(err.Error(), "straight quotes") {
		t.Errorf("got %v", err)
	}
}
