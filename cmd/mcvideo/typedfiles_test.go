package main

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func sample(name string) string { return string(must(os.ReadFile("testdata/" + name))) }

func inUTF16(ascii string) string {
	return "\xff\xfe" + strings.Join(strings.Split(ascii, ""), "\x00") + "\x00"
}

// configured is what the flags of a client come to.
type configured struct {
	client.Config
	location *client.Location
	warnings string
	err      error
}

// configure gives a file with that content to a flag.
func configure(t *testing.T, flag, content string) (got configured) {
	var f clientFlags
	var warnings strings.Builder
	cmd := &cobra.Command{SilenceErrors: true, SilenceUsage: true, RunE: func(cmd *cobra.Command, _ []string) (err error) {
		warnOfSlips(cmd)
		got.Config, got.location, err = f.config(cmd)
		return err
	}}
	f.register(cmd)
	addConfigFlag(cmd)
	noteNumbers(cmd)
	cmd.SetErr(&warnings)
	cmd.SetArgs(consoleArgs("127.0.0.1:9", "sip:unit7@example.org", flag, writeFile(t, "typed", content))[1:])
	got.err = cmd.Execute()
	got.warnings = warnings.String()
	return got
}

func TestALocationInAFileIsTheOneMeantOrAnError(t *testing.T) {
	for content, want := range map[string]string{
		"location = 48.137,11.575":                   "48.137 11.575",
		"location = 48.137, 11.575 ; 2030":           "48.137 11.575",
		"location = 48.137,11.575 ; 52,520 ; 13,405": "48.137 11.575",
		"location = 48,11 ; the depot":               "48 11",
		"location = 48,11 ; 2 km from the depot":     "48 11",
		"location = 48,11 ; 1.5 km from the depot":   "48 11",
		"location = 48,11 # 52,13":                   "48 11",
		"location = '48,11' ; 52,13":                 "48 11",
		"location = 48,11 ;":                         "48 11",
	} {
		got := configure(t, "--config", content)
		if got.err != nil || got.warnings != "" || fmt.Sprint(got.location.Latitude, got.location.Longitude) != want {
			t.Errorf("%q: got %v, %q, %v", content, got.location, got.warnings, got.err)
		}
	}
	for _, content := range []string{
		sample("decimal-commas.conf"), "location: -33,9\t;-70,6 # Santiago", "location = 48,137 ; 11.575", "location = 48,137 ; 11",
		"location = 48,137 ; 11,575 Munich", "location = 48,137 ; E 11,575", "location = 48,137 ; 11.575°", "location = 48,137 ; 11 accuracy 5",
		"location = 48,137; 11,575", "location = 48,137 11,575", "location = 48,137 / 11,575", `location = "48,137 ; 11,575"`,
		`{"location": "48,137 ; 11,575"}`,
	} {
		err := fmt.Sprint(configure(t, "--config", content).err)
		if !strings.Contains(err, "typed: line 1: location: ") || !strings.Contains(err, "decimal points") {
			t.Errorf("%q: got %s", content, err)
		}
	}
}

func TestATypedFileThatWouldBeMisreadIsAnErrorWithItsPlace(t *testing.T) {
	const key = "00112233445566778899aabbccddeeff"
	for _, c := range []struct{ flag, content, want string }{
		{"--config", "affiliate = sip:a@example.org,sip:b@example.org", "line 1: affiliate: want one URI"},
		{"--config", "identity = sip:a@example.org,", "line 1: identity: want one URI"},
		{"--config", "state-dir = „unit 7“", "line 1: state-dir: expected straight quotes"},
		{"--sim-file", "k = " + key + "\nopc = " + key + "\nK = ff" + key[2:], "line 3: k has another value on line 1"},
		{"--password-file", "hush\nhush", "expected the secret alone on one line, got 2 lines"},
		{"--token-file", `"hush"`, "expected a file from `mcvideo login`, or one token on one line, without quotes"},
		{"--token-file", "MCVIDEO_TOKEN=hush", "expected a file from `mcvideo login`, or one token on one line, without quotes or a name"},
		{"--tls-cert", "hush", "tls: failed to find any PEM data"},
		{"--tls-cert", "-----BEGIN ENCRYPTED PRIVATE KEY-----\nhush", "expected a key without a passphrase"},
		{"--profile", "<mcvideo-user-profile>\n<a>", "malformed XML in <mcvideo-user-profile>: not well-formed at line 2"},
		{"--group-doc", `<group><list-service uri="sip:a@b"><mcvideo-protect-media>ja</mcvideo-protect-media></list-service></group>`,
			"malformed XML in <group>: <mcvideo-protect-media> must have true or false"},
		{"--service-config", "<group/>", "malformed XML in <service-configuration-info>"},
		{"--ue-config", "<group/>", "malformed XML in <mcvideo-UE-configuration>"},
	} {
		got := configure(t, c.flag, c.content)
		said := fmt.Sprint(got.err, got.warnings)
		if !strings.Contains(said, "typed: "+c.want) || got.err == nil || strings.Contains(said, "hush") || strings.Contains(said, key[2:]) {
			t.Errorf("%s %q: got %s", c.flag, c.content, said)
		}
	}
}

func TestAnAmbiguousFileKeepsItsMeaningAndGivesAWarning(t *testing.T) {
	for _, c := range []struct{ flag, content, want, warning string }{
		{"--config", "affiliate = sip:a@b ; sip:c@d", "[sip:a@b]", "typed: line 1: affiliate: what follows the ; is a comment"},
		{"--config", "video-codec = h265 ; h264", "[H265]", "typed: line 1: video-codec: what follows"},
		{"--config", "affiliate = sip:a@b ; the first one\nmtu = 900 ; 1200", "[sip:a@b]", ""},
		{"--config", "max-calls = 007\ndscp = 0x2e", "calls 7 dscp 46", ""},
		{"--config", "\ndscp = 056", "dscp 46", "typed: line 2: dscp: the leading zero makes 056 octal, so it is 46"},
		{"--config", "affiliate = sip:a@b;", "[sip:a@b;]", "typed: line 1: affiliate: the URI has an odd host or a separator"},
		{"--config", "identity = sip:a@b@c", "", "typed: line 1: identity: the URI has an odd host or a separator"},
		{"--password-file", "hush \n", `"hush "`, "typed: the space before or after"},
		{"--password-file", `'hush'`, `"'hush'"`, "typed: the quotes count"},
		{"--password-file", "\n#hush up\n \n", `"#hush up"`, "typed: what looks like a comment"},
		{"--password-file", inUTF16("hu#sh up\r\n\r\n"), `"hu#sh up"`, ""},
		{"--profile", sample("group-without-scheme.xml"), "", `typed: bad entries in the user-profile document: <EmergencyAlert> has "fire@example.org"`},
		{"--group-doc", `<group><list-service uri="fire@example.org"/></group>`, "", `typed: bad entries in the group document: <list-service> has`},
	} {
		got := configure(t, c.flag, c.content)
		values := fmt.Sprintf("%v %v calls %d dscp %d %q", got.Groups, got.Media.Video, got.MaxCalls, got.Media.DSCP, string(got.Password))
		warnsRightly := strings.Contains(got.warnings, c.warning) && strings.Count(got.warnings, "\n") == min(len(c.warning), 1)
		if got.err != nil || !strings.Contains(values, c.want) || !warnsRightly || strings.Contains(got.warnings, "hush") {
			t.Errorf("%s %q: got %s, %q, %v", c.flag, c.content, values, got.warnings, got.err)
		}
	}
}

func TestATokenIsReadHoweverItWasSaved(t *testing.T) {
	for _, content := range []string{"a.token==", inUTF16("a.token==\r\n"), "\ufeff a.token==\r\r"} {
		got := configure(t, "--token-file", content)
		if got.err != nil || must(got.Tokens(t.Context())).Value != "a.token==" {
			t.Errorf("%q: got %v", content, got.err)
		}
	}
}

func TestCertificatesAreReadHoweverTheyWereSavedAndADamagedOneIsNamed(t *testing.T) {
	private := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	block := func(kind string, data []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}))
	}
	certificate := block("CERTIFICATE", must(x509.CreateCertificate(nil, template, template, private.Public(), private)))
	pair := certificate + block("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private)))
	for _, content := range []string{inUTF16(pair), "\ufeff" + pair, strings.ReplaceAll(pair, "\n", "\r"), "Z\xfcrich\n" + pair} {
		if got := configure(t, "--tls-cert", content); got.err != nil || len(got.TLS.Certificates) != 1 {
			t.Errorf("%.40q: got %v", content, got.err)
		}
	}
	got := configure(t, "--tls-ca", "# ours\n"+strings.Replace(certificate, "MI", "M I?", 1)+certificate)
	if got.err != nil || got.TLS.RootCAs == nil || !strings.HasSuffix(got.warnings, "typed: line 2: the certificate cannot be read, and is left out\n") {
		t.Errorf("got %q, %v", got.warnings, got.err)
	}
}

func TestNoLineOfTheUsersLosesItsPasswordInSilence(t *testing.T) {
	const unit7, refused = "sip:unit7@example.org", "typed: line 1: expected a sip: or tel: URI, then a space"
	for content, want := range map[string]string{
		unit7 + "\thush up\n" + unit7 + " hush up": `[sip:unit7@example.org "hush up" sip:unit7@example.org "hush up"]`,
		"sip:7@example.org;user=phone hush":        `[sip:7@example.org;user=phone "hush"]`,
		"sip:7@[2001:db8::1]":                      `[sip:7@[2001:db8::1] ""]`,

		sample("users-with-comma.txt"): refused, unit7 + ", hush": refused, unit7 + ";hush": refused, unit7 + "; hush": refused,
		unit7 + ";hush up": refused, unit7 + ":hush": refused, unit7 + ": hush": refused, unit7 + "=hush": refused, unit7 + "|hush": refused,
		unit7 + "?hush": refused, unit7 + ";user=phone,hush": refused, "sip:unit7:hush@example.org": refused, "tel:+15550100,hush": refused,
		`"` + unit7 + `","hush"`: refused,

		unit7 + " hush\nsip:unit7@EXAMPLE.org": "typed: line 2: the user is on line 1 too",
		unit7 + ":1234":                        "typed: line 1: the whole line is taken for the URI",
		unit7 + ";pw=1":                        "typed: line 1: the whole line is taken for the URI",
		unit7 + " , a":                         "typed: line 1: what looks like a separator",
		unit7 + " a # mine":                    "typed: line 1: what looks like a comment",
		"":                                     "typed: no user is listed",
	} {
		var said string
		users, err := readUsers(writeFile(t, "typed", content), func(format string, args ...any) { said += fmt.Sprintf(format, args...) })
		if err != nil {
			said += err.Error()
		}
		var read []string
		for _, user := range users {
			read = append(read, fmt.Sprintf("%s %q", user.ID, string(user.Password)))
		}
		isUnderstood := said == "" && fmt.Sprint(read) == want
		isExplained := strings.Contains(said, want) && !strings.Contains(said, "hush") && !strings.Contains(said, "example-password")
		if !isUnderstood && !isExplained {
			t.Errorf("%q: got %v and %q, want %s", content, read, said, want)
		}
	}
}

func TestAFaultInTheDirectoryHasItsLine(t *testing.T) {
	for content, want := range map[string]string{
		"{\"users\": [],\n\"Users\": []}":                          `line 2: "Users" is in this object already, on line 1`,
		"{\"users\": [\n{\"id\": 7}]}":                             "line 2: json: cannot unmarshal number",
		"{\"users\": [\n{\"remarks\": \"\"}]}":                     `line 2: json: unknown field "remarks"`,
		"{\"users\": [{\"rules\": [{\n\"latitude\": null}]}]}":     "line 2: latitude: expected degrees",
		`{"users": [{"id": "sip:a@b"}, {"id": "sip:c@d"}]}` + "\n": "<nil>",
	} {
		_, _, err := (&directoryFile{path: writeFile(t, "typed", content)}).read()
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestTheCommandRefusesWhatItWouldMisread(t *testing.T) {
	for want, args := range map[string][]string{
		"decimal-commas.conf: line 1: location: ": consoleArgs("127.0.0.1:9", "sip:unit7@example.org", "--config", "testdata/decimal-commas.conf"),
		"users-with-comma.txt: line 1: ":          {"server", "--listen", "127.0.0.1:0", "--users", "testdata/users-with-comma.txt"},
	} {
		if status, _, errOut := mcvideo(t, "", args...); status != 2 || !strings.Contains(errOut, want) {
			t.Errorf("%q: exit status %d, with %s", args, status, errOut)
		}
	}
}

func TestTheCommandStartsWithValuesThatMayBeMeant(t *testing.T) {
	args := consoleArgs("127.0.0.1:9", "sip:unit7@example.org", "--register=false", "--dscp", "056", "--psi", "sip:mc@example.org;transport=udp;")
	status, _, errOut := mcvideo(t, "", args...)
	if status != 0 || !strings.Contains(errOut, "warning: --dscp: the leading zero") || !strings.Contains(errOut, "warning: --psi: the URI") {
		t.Errorf("exit status %d, with %s", status, errOut)
	}
}

func TestAnEmergencyCallHasItsAlertThoughTheProfilesGroupLacksItsScheme(t *testing.T) {
	t.Parallel()
	server := must(clienttest.Start(clienttest.Options{Strict: true}))
	defer server.Close()
	script := inUTF16("# as Windows and old editors save it\rcall chat sip:fire@example.org emergency alert\r\nwait alert confirmed\r")
	args := consoleArgs(server.Addr(), "sip:unit7@example.org", "--profile", "testdata/group-without-scheme.xml", "--json")
	status, out, errOut := mcvideo(t, script, args...)
	if status != 0 || !strings.Contains(out, `"confirmed"`) || !strings.Contains(out, `"problem"`) || !strings.Contains(errOut, "group-without-scheme.xml: bad entries") {
		t.Errorf("exit status %d, with\n%s%s", status, out, errOut)
	}
}

func FuzzParseUsers(f *testing.F) {
	f.Add("# ours\nsip:a@example.org hush\nsip:b@example.org;user=phone\ntel:+1,hush")
	f.Fuzz(func(t *testing.T, text string) {
		users, _ := parseUsers(text, func(string, ...any) {})
		for _, user := range users {
			if message.CheckURI(user.ID) != nil || !strings.Contains(text, user.ID) || !strings.Contains(text, string(user.Password)) {
				t.Errorf("%q gave %q and %q", text, user.ID, string(user.Password))
			}
		}
	})
}

func FuzzDecodeJSON(f *testing.F) {
	f.Add([]byte(`{"users": [{"id": "sip:a@b", "rules": [{"enter": {"arcs": [{"center": {"latitude": 1}}]}}]}], "x": null}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if decodeJSON(data, new(clienttest.Directory)) == nil && checkJSON(data) != nil {
			t.Errorf("%q was taken for JSON", data)
		}
	})
}
