package main

import (
	"context"
	"crypto/tls"
	"errors"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/doctor"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

func TestDoctorPassesEveryStepWithTheRightSettings(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		o := newOperator(t, clienttest.Options{Secure: true}, true)
		found := o.examine("--http-proxy", "http://192.0.2.1:3128", "--state-dir", t.TempDir())
		want := []string{
			"initial configuration", "state directory", "DNS", "connection", "TLS", "HTTP proxy", "access token", "registration", "keys",
			"service authorisation", "documents", "group documents", "subscription to documents", "subscription to groups", "group keys", "affiliation",
		}
		if found.err != nil || !slices.Equal(found.steps(doctor.Passed), want) || found.steps(doctor.NotTried) != nil {
			t.Errorf("%v\n%s", found.err, found.text)
		}
		if o.server.User(unit7).Registered {
			t.Error("the user is left registered")
		}
	})
}

func TestDoctorNamesEachWrongSetting(t *testing.T) {
	t.Parallel()
	const expiredLogin = `{"version":1,"access_token":"hush-old","issued":"1999-01-01T00:00:00Z","expiry":"1999-01-02T00:00:00Z"}`
	otherRoot := string(must(os.ReadFile(selfSigned(t))))
	handOver := string(must(os.ReadFile("../../internal/command/samples/init-config.xml"))) // it names an identity server
	secure := clienttest.Options{Secure: true}
	for name, test := range map[string]struct {
		server clienttest.Options
		tls    bool
		// In wrong, ROOT stands for the XCAP root, and file is the content of FILE.
		wrong, file string
		// These list steps. The first that fails must name flag first, or among others if it starts with "+".
		failed, flag     string
		notTried, passed string
	}{
		"initial configuration": {tls: true, wrong: "--init-config ROOT/none", failed: "initial configuration", flag: "--init-config", notTried: "service authorisation,documents", passed: "registration"},
		"server's name":         {wrong: "--server pcsfc.example.org:5060", failed: "DNS", flag: "--server", notTried: "connection,registration,affiliation", passed: "documents,group documents"},
		"silent port":           {wrong: "--server pcscf.example.org:5070", failed: "connection", flag: "--server", notTried: "registration", passed: "DNS,documents"},
		"closed port":           {wrong: "--server pcscf.example.org:5070 --transport tcp", failed: "connection", flag: "--server", notTried: "registration", passed: "DNS"},
		"local address":         {wrong: "--listen 192.0.2.8:5060", failed: "connection", flag: "--listen", notTried: "registration"},
		"TLS to a plain port":   {wrong: "--transport tls", failed: "TLS", flag: "--transport", notTried: "registration", passed: "connection"},
		"TCP to a TLS port":     {tls: true, wrong: "--transport tcp", failed: "connection", flag: "+--transport", notTried: "registration"},
		"CA":                    {tls: true, wrong: "--tls-ca FILE", file: otherRoot, failed: "initial configuration,TLS", flag: "--tls-ca", notTried: "registration", passed: "connection"},
		"certificate's name":    {tls: true, wrong: "--tls-server-name other.example.org", failed: "TLS", flag: "--tls-server-name", notTried: "registration", passed: "connection,documents"},
		"no client certificate": {
			server: clienttest.Options{TLS: &tls.Config{ClientAuth: tls.RequireAnyClientCert}}, tls: true,
			wrong: "--init-config= --psi sip:mcvideo@example.org", failed: "TLS", flag: "--tls-cert", notTried: "registration",
		},
		"proxy's port":        {server: secure, wrong: "--http-proxy http://192.0.2.1:1", failed: "HTTP proxy", flag: "--http-proxy", notTried: "initial configuration,keys,documents", passed: "registration"},
		"proxy's credentials": {tls: true, wrong: "--http-proxy http://192.0.2.1:3129", failed: "HTTP proxy", flag: "$MCVIDEO_PROXY_CREDENTIALS", notTried: "documents", passed: "registration"},
		"expired login":       {wrong: "--token-file FILE", file: expiredLogin, failed: "access token", flag: "--token-file", notTried: "service authorisation,documents", passed: "registration"},
		"no login":            {wrong: "--token-file= --init-config FILE", file: handOver, failed: "access token", flag: "--token-file", notTried: "keys,documents", passed: "registration"},
		"security agreement":  {wrong: "--sec-agree tls", failed: "security agreement", flag: "--sec-agree", notTried: "registration", passed: "connection"},
		"password":            {wrong: "--password-file FILE", file: "hush-wrong", failed: "registration", flag: "--password-file", notTried: "service authorisation,affiliation", passed: "connection,documents"},
		"no password":         {wrong: "--password-file=", failed: "registration", flag: "--password-file"},
		"identity":            {wrong: "--identity sip:nobody@example.org", failed: "registration", flag: "--identity"},
		"token":               {wrong: "--token-file FILE", file: "hush-wrong", failed: "service authorisation,documents", flag: "--token-file", notTried: "affiliation", passed: "registration"},
		"PSI":                 {wrong: "--psi sip:other@example.org", failed: "service authorisation", flag: "--psi", passed: "registration,documents"},
		"KMS":                 {server: secure, wrong: "--kms https://192.0.2.1:1", failed: "keys", flag: "--kms", notTried: "service authorisation,group keys", passed: "registration,documents"},
		"KMS's name":          {server: secure, wrong: "--kms-uri other.example.org", failed: "keys", flag: "+--kms-uri", passed: "registration"},
		"no KMS":              {server: secure, wrong: "--kms= --kms-key-file=", failed: "service authorisation", flag: "--kms", passed: "registration"},
		"key's recipient":     {server: secure, wrong: "--key-recipient sip:other@example.org", failed: "service authorisation", flag: "--key-recipient", passed: "keys"},
		"XCAP root":           {wrong: "--xcap ROOT/wrong", failed: "documents", flag: "--xcap", passed: "service authorisation,group documents,affiliation"},
		"profile's index":     {wrong: "--profile-index 9", failed: "documents", flag: "--profile-index", passed: "group documents"},
		"groups' XCAP root":   {wrong: "--group-xcap ROOT/wrong", failed: "group documents", flag: "--group-xcap", passed: "documents"},
		"CMS's PSI":           {wrong: "--xcap-psi sip:other@example.org", failed: "subscription to documents", flag: "--xcap-psi", passed: "documents,subscription to groups"},
		"GMS's PSI":           {server: secure, wrong: "--group-psi sip:other@example.org", failed: "subscription to groups", flag: "--group-psi", notTried: "group keys", passed: "subscription to documents"},
		"group keys' issuer":  {server: secure, wrong: "--group-key-issuer sip:other@example.org", failed: "group keys", flag: "--group-key-issuer", passed: "subscription to groups"},
		"group":               {wrong: "--affiliate sip:frie@example.org", failed: "affiliation", flag: "--affiliate", passed: "affiliation"},
		"protection, no KMS":  {server: clienttest.Options{Documents: samples.Documents(true)}, failed: "group keys", flag: "--kms", passed: "affiliation"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				o := newOperator(t, test.server, test.tls)
				flags := strings.Fields(strings.ReplaceAll(test.wrong, "ROOT", o.server.XCAPRoot()))
				if i := slices.Index(flags, "FILE"); i >= 0 {
					flags[i] = writeFile(t, "wrong", test.file)
				}
				found := o.examine(flags...)
				if failed := strings.Join(found.steps(doctor.Failed), ","); failed != test.failed || found.err == nil {
					t.Fatalf("%q failed, want %q: %v\n%s", failed, test.failed, found.err, found.text)
				}
				first := found.results[slices.IndexFunc(found.results, func(r doctor.Result) bool { return r.Status == doctor.Failed })]
				flag, anywhere := strings.CutPrefix(test.flag, "+")
				if at := slices.Index(first.Flags, flag); at < 0 || (at > 0 && !anywhere) || first.Detail == "" || first.Error == "" {
					t.Errorf("want %s and a reason in %+v", test.flag, first)
				}
				for status, steps := range map[doctor.Status]string{doctor.NotTried: test.notTried, doctor.Passed: test.passed} {
					for step := range strings.SplitSeq(steps, ",") {
						if step != "" && !slices.Contains(found.steps(status), step) {
							t.Errorf("want %s to be %q\n%s", step, status, found.text)
						}
					}
				}
			})
		})
	}
}

func TestDoctorShowsTheWholeURLOfAMissingProfileAsText(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		o := newOperator(t, clienttest.Options{}, false)
		root := o.server.XCAPRoot() + "/wrong"
		out, _ := o.run("--xcap", root+"\u202e")
		for _, want := range []string{"\nfailed     documents: user profile: ", root + `\u202e` + clienttest.ProfilePath(unit7), "look at --xcap, --user\n"} {
			if !strings.Contains(out, want) {
				t.Errorf("want %q in\n%s", want, out)
			}
		}
	})
}

func TestDoctorGoesOnToTheServersNextAddress(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		if found := newOperator(t, clienttest.Options{}, false).examine("--server", "twice.example.org:5060"); found.err != nil {
			t.Errorf("%v\n%s", found.err, found.text)
		}
	})
}

func TestDoctorLeavesAConsoleAndItsAlertAlone(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var requests atomic.Int32 // that would raise an alert or place a call
		o := newOperator(t, clienttest.Options{Trace: func(p client.Packet) {
			if text := string(p.Data); !p.Outgoing && (strings.HasPrefix(text, "MESSAGE") || strings.HasPrefix(text, "INVITE")) {
				requests.Add(1)
			}
		}}, false)
		dir := t.TempDir()
		cfg := o.server.Config(unit7)
		cfg.Network, cfg.StateDir, cfg.Groups = o.net.Host(netip.MustParseAddr("192.0.2.9")), dir, []string{fire}
		console := must(client.New(cfg))
		defer console.Close()
		must(0, console.Start(t.Context()))

		found := o.examine("--state-dir", dir)
		if !slices.Equal(found.steps(doctor.Failed), []string{"state directory"}) || !slices.Contains(found.steps(doctor.Passed), "documents") {
			t.Errorf("beside a console:\n%s", found.text)
		}
		if !slices.Equal(o.server.Group(fire).Affiliated, []string{unit7}) {
			t.Error("the console has been taken off the air")
		}

		o.server.Silence()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := console.RaiseAlert(ctx, fire); err == nil {
			t.Fatal("the alert is not pending")
		}
		console.Close()
		must(0, o.server.Restart())
		o.server.Resume()
		before := filesIn(dir)
		requests.Store(0)

		found = o.examine("--state-dir", dir)
		if found.err != nil || !strings.Contains(found.text, "holds an emergency") {
			t.Errorf("%v\n%s", found.err, found.text)
		}
		if requests.Load() != 0 || !maps.Equal(before, filesIn(dir)) {
			t.Errorf("%d requests went out, and the stored state went from %v to %v", requests.Load(), before, filesIn(dir))
		}
	})
}

func TestDoctorTurnsACallAway(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		const caller = "sip:dispatch@example.org"
		o := newOperator(t, clienttest.Options{}, false)
		must(0, o.server.SetUser(clienttest.User{ID: caller}))
		cfg := o.server.Config(caller)
		cfg.Network, cfg.Documents = o.net.Host(netip.MustParseAddr("192.0.2.9")), client.Documents{}
		desk := must(client.New(cfg))
		defer desk.Close()
		must(0, desk.Start(t.Context()))

		// The doctor stays online while it waits for a server that never answers.
		silent := must(o.net.Host(netip.MustParseAddr("192.0.2.2")).Listen(t.Context(), "tcp", "192.0.2.2:80"))
		defer silent.Close()
		done := make(chan findings)
		go func() { done <- o.examine("--group-xcap", "http://192.0.2.2") }()
		time.Sleep(time.Second)
		if !o.server.User(unit7).Authorised {
			t.Error("the doctor is not online")
		}
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		_, err := desk.CallUser(ctx, unit7, client.CallOptions{})
		if _, refused := errors.AsType[*client.SIPError](err); !refused {
			t.Errorf("the caller got %v, want a refusal", err)
		}
		if found := <-done; !slices.Equal(found.steps(doctor.Failed), []string{"group documents"}) {
			t.Error(found.text)
		}
	})
}

func filesIn(dir string) map[string]string {
	files := map[string]string{}
	for _, name := range must(fs.Glob(os.DirFS(dir), "*")) {
		files[name] = string(must(fs.ReadFile(os.DirFS(dir), name)))
	}
	return files
}
