//go:build linux

package interop

import (
	"context"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func (o *operator) runDoctor(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "ca.pem", o.authorities(t))
	cfg := o.config(unit7)
	args := []string{
		"doctor", "--server", cfg.Server, "--transport", "tcp", "--user", unit7, "--psi", cfg.PSI, "--affiliate", fire,
		"--tls-ca", "ca.pem", "--http-proxy", o.proxy, "--kms", o.server.KMS(), "--client-id", deviceID,
		"--xcap", o.xcap.root(), "--group-xcap", o.server.XCAPRoot(), "--xcap-psi", cfg.Documents.PSI, "--group-psi", cfg.Documents.GroupPSI,
	}
	right := []string{"MCVIDEO_TOKEN=" + string(cfg.Token), "MCVIDEO_PASSWORD=" + password, "MCVIDEO_PROXY_CREDENTIALS=" + proxyCredentials}
	for wrong, want := range map[string]string{
		"":                                   `(?s)ok +HTTP proxy.*ok +registration.*ok +documents: UE configuration.*ok +group keys.*ok +affiliation`,
		"MCVIDEO_PASSWORD=wrong":             `failed +registration: .*\n.*\n +look at --password-file(?s:.*)ok +documents`,
		"MCVIDEO_PROXY_CREDENTIALS=me:wrong": `failed +HTTP proxy: .*\n.*\n +look at \$MCVIDEO_PROXY_CREDENTIALS(?s:.*)ok +registration`,
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
		doctor := exec.CommandContext(ctx, o.command, args...)
		doctor.Dir, doctor.Env = dir, slices.Concat(right, strings.Fields(wrong))
		out, err := doctor.CombinedOutput()
		cancel()
		if (err != nil) != (wrong != "") || !regexp.MustCompile(want).Match(out) {
			t.Errorf("with %q: %v, and no %s in\n%s", wrong, err, want, out)
		}
	}
}
