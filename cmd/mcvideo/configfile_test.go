package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// settled returns a few settings as they stand after a file and some flags.
func settled(t *testing.T, content string, args ...string) (string, error) {
	var f clientFlags
	var got string
	cmd := &cobra.Command{SilenceErrors: true, SilenceUsage: true, RunE: func(cmd *cobra.Command, _ []string) error {
		c, _, err := f.config(cmd)
		got = fmt.Sprint(c.Server, " ", c.User, " ", c.Transport, " ", c.SkipRegistration, c.Groups, c.Media.MTU, " ", c.StateDir)
		return err
	}}
	f.register(cmd)
	addConfigFlag(cmd)
	cmd.SetArgs(append(args, "--psi", "sip:mcvideo@example.org", "--config", writeFile(t, "unit7.conf", content)))
	err := cmd.Execute()
	return got, err
}

const plainConfig = "server = 127.0.0.1:5060\nuser = sip:unit7@example.org;a=b\ntransport = tcp\nregister = false\n" +
	"affiliate = sip:a@b\naffiliate = sip:c@d\nmtu = 900\nstate-dir = C:\\new dir\n"

func TestAConfigFileMeansTheSameHoweverItWasSaved(t *testing.T) {
	const want = `127.0.0.1:5060 sip:unit7@example.org;a=b tcp true [sip:a@b sip:c@d] 900 C:\new dir`
	for name, content := range map[string]string{
		"plain":   plainConfig,
		"Windows": "\ufeff" + strings.ReplaceAll(plainConfig, "\n", " \r\n\t"),
		"UTF-16":  "\xff\xfe" + strings.Join(strings.Split(plainConfig, ""), "\x00") + "\x00",
		"typed": "# bench\nServer: '127.0.0.1:5060' # ours\nuser:sip:unit7@example.org;a=b ; me\n\n--transport=TCP\nregister: no\n" +
			"affiliate: \"sip:a@b\"\naffiliate: sip:c@d\nmtu: 900\nstate_dir: \"C:\\new dir\"",
		"JSON": "\ufeff" + `{"server": "127.0.0.1:5060", "user": "sip:unit7@example.org;a=b", "transport": "tcp", "register": false,
			"affiliate": ["sip:a@b", "sip:c@d"], "mtu": 900, "state-dir": "C:\\new dir", "pcap": null}`,
	} {
		if got, err := settled(t, content); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestFlagsWinOverTheFile(t *testing.T) {
	got, err := settled(t, plainConfig, "--transport", "udp", "--affiliate", "sip:e@f")
	if !strings.Contains(got, "udp true [sip:e@f] 900") || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAWrongSettingIsAnErrorWithItsLine(t *testing.T) {
	for content, want := range map[string]string{
		"\n\ncolour = red":                    `line 3: unknown key "colour"`,
		"password = hush":                     "MCVIDEO_PASSWORD",
		"\nhush":                              "line 2: expected key = value",
		"\r\nanswer = never":                  `line 2: answer: expected auto|manual, got "never"`,
		"user = 'sip:a@b":                     "line 1: user: expected a closing '",
		"mtu = 900\nmtu = 800":                "line 2: mtu takes one value, and has one on line 1",
		"server = 127.0.0.1:9\nuser = unit7":  "line 2: user: ",
		"\nlocation = north":                  "line 2: location: expected a latitude",
		"{\n\"mtu\": 900,\n\"colour\": 1}":    `line 3: unknown key "colour"`,
		"{\n\"mtu\": \"large\"}":              "line 2: mtu: expected a whole number",
		"{\n\"mtu\": 900\n\"user\": \"a:b\"}": "line 3: not JSON",
		"{\"user\": {}}":                      "line 1: user: expected a string",
	} {
		if _, err := settled(t, content); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func FuzzParseSettings(f *testing.F) {
	f.Add(plainConfig)
	f.Add("location = 48,137 ; 11,575 # x")
	f.Add(`{"a": [1, true, "b"], "c": null}`)
	f.Fuzz(func(t *testing.T, text string) {
		settings, _ := parseSettings(text)
		for _, s := range settings {
			if checkLocationComment(s) != nil && s.afterSemicolon == "" {
				t.Errorf("%+v is refused for a comment that it does not have", s)
			}
			if s.line < 1 || s.line > 1+strings.Count(text, "\n") {
				t.Errorf("%+v is on no line of %q", s, text)
			}
		}
	})
}
