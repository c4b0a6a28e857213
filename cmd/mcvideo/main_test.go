package main

import (
	"strings"
	"testing"
)

func TestAWrongCallNamesTheFieldAndWhatItExpects(t *testing.T) {
	const console = "console --server 127.0.0.1:9 --psi sip:mcvideo@example.org --user sip:unit7@example.org "
	notXML := writeFile(t, "profile.xml", "<profile")
	for args, want := range map[string]string{
		"dance":                        `unknown command "dance"`,
		"help nope":                    `unknown command "nope"`,
		"help console nope":            "unknown help topic",
		console + "--allow-remote all": "--allow-remote: expected transmission, pull",
		console + "--give-way all":     "--give-way: expected none|oldest|newest",
		console + "--camera no.mp4":    "--camera: ",
		console + "--camera rtsp://admin:hush@127.0.0.1/live":  "--config",
		console + "--kms http://127.0.0.1/keys":                "--kms: ",
		console + "--kms https://127.0.0.1:9 --register=false": "--register: ",
		"server --key-period 1h":                               "--key-period: want at least a second, and --secure",
		"server --write-ca ca.pem":                             "--write-ca: expected --secure",
		"server --deny pull":                                   "--deny: expected a user",
		"server --deny sip:a@example.org=dance":                "--deny: expected some of adhoc",
		"server --deny sip:a@example.org=pull --listed-only":   "not among the --users",
		"server --location-period -1s":                         "--location-period",
		"demo --colour":                                        "unknown flag: --colour",
		"demo clip.h264":                                       "expected only flags",
		"completion csh":                                       "expected bash",
		console + "--sim-file " + notXML:                       "--sim-file: ",
		"decode":                                               "FILE: expected one capture",
		"console":                                              "--server: ",
		console + "--user unit7":                               "--user: ",
		console + "--listen nowhere":                           "--listen: ",
		console + "--transport sctp":                           `--transport: expected udp|tcp|tls, got "sctp"`,
		console + "--register=maybe":                           "--register: expected true or false",
		console + "--t100 5":                                   "--t100: expected a time",
		console + "--mtu 5":                                    "--mtu: ",
		console + "--location 48,85,2":                         "--location: expected a latitude",
		console + "--video-codec vp8":                          "--video-codec: expected H264 or H265",
		console + "--affiliate fi,re":                          "--affiliate: ",
		console + "--xcap fire":                                "--xcap: ",
		console + "--pcap":                                     "--pcap: expected FILE",
		console + "--password=hush":                            "MCVIDEO_PASSWORD",
		console + "-password=hush":                             "two dashes",
		console + "--profile " + notXML:                        "--profile: ",
		console + "--group-doc " + notXML:                      "--group-doc: ",
		console + "--tls-ca " + notXML:                         "expected certificates in PEM",
		"server --listen nowhere":                              "--listen: ",
		"server --alias-max-users 2":                           "--alias: expected",
		"server --alias driver":                                "--alias[0]",
		"server --adhoc-key-group keys":                        "--adhoc-*: ",
		"server --max-transmitters 1":                          "--group: expected",
		"server --users " + notXML:                             "line 1: expected a sip:",
		"login --client-id a":                                  "--issuer: expected an https URL",
	} {
		status, out, errOut := mcvideo(t, "", strings.Fields(args)...)
		if status != 2 || out != "" || !strings.Contains(errOut, want) || strings.Contains(errOut, "hush") {
			t.Errorf("%s: exit status %d, want 2 and %q in\n%s%s", args, status, want, out, errOut)
		}
	}
}

func TestAFailureHasStatus1(t *testing.T) {
	text := writeFile(t, "\x1b[2J.txt", "a text that is neither a capture nor a video")
	for _, args := range [][]string{{"decode", text}, {"demo", "--out", t.TempDir(), "--video", text}, {"server", "--listen", startServer(t)}} {
		if status, _, errOut := mcvideo(t, "", args...); status != 1 || errOut == "" || strings.Contains(errOut, "\x1b") {
			t.Errorf("%q: exit status %d, %q", args, status, errOut)
		}
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	wanted := map[string]string{"version": "mcvideo ", "help": "Examples:", "help server": "--deny", "completion bash": "__start_mcvideo", "__complete console --transport t": "tls"}
	for _, sub := range subcommands() {
		wanted[sub.Name()+" --help"] = "Examples:"
	}
	for args, want := range wanted {
		if status, out, _ := mcvideo(t, "", strings.Fields(args)...); status != 0 || !strings.Contains(out, want) {
			t.Errorf("%s: exit status %d, and no %q in\n%s", args, status, want, out)
		}
	}
}
