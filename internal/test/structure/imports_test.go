package structure

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const module = "github.com/mcvideo/mcvideo/"

// list returns, for each package of the module, the packages in a field of `go list`.
func list(t *testing.T, field string) map[string][]string {
	t.Helper()
	cmd := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, "./...")
	cmd.Dir = testenv.Root()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "")) {
		names := strings.Fields(line)
		packages[names[0]] = names[1:]
	}
	return packages
}

func isUnder(name string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return name == root || strings.HasPrefix(name, root+"/") })
}

func TestImportsPointOneWay(t *testing.T) {
	var (
		machines  = []string{"floor", "reception", "emergency"}
		benches   = []string{"client/clienttest", "internal/testserver/simulated", "internal/testserver/scripted", "internal/test/memnet", "internal/test/testenv", "testing"}
		command   = []string{"cmd", "internal/command/console", "internal/command/conform", "internal/command/load", "internal/command/login", "internal/command/mediafile", "internal/command/trace", "internal/command/web"}
		transport = []string{"client", "sipcall", "internal/sip/transport", "internal/media", "internal/base/loop", "internal/base/network"}
	)
	deps := list(t, "Deps")
	for _, rule := range []struct{ packages, never []string }{
		{[]string{"client", "client/mobile"}, slices.Concat(benches, command, []string{"golang.org/x/oauth2", "github.com/spf13/cobra"})},
		{[]string{"sipcall", "internal/media", "internal/security/keyring"}, []string{"client", "reception", "internal/testserver/simulated"}},
		{[]string{"floor"}, slices.Concat(transport, []string{"reception", "emergency", "xmlbody", "internal/sip/message"})},
		{[]string{"reception"}, slices.Concat(transport, []string{"floor", "emergency", "xmlbody", "internal/sip/message"})},
		{[]string{"emergency"}, slices.Concat(transport, []string{"floor", "reception", "xmlbody", "internal/sip/message"})},
		{[]string{"floor/tcmsg", "xmlbody", "internal/sip/message", "internal/sip/sdp"}, slices.Concat(transport, machines)},
		{[]string{"internal/testserver/simulated", "internal/testserver/scripted"}, slices.Concat(machines, []string{"client", "sipcall", "internal/security/keyring"})},
	} {
		for _, name := range rule.packages {
			if len(deps[name]) == 0 {
				t.Errorf("%s is not a package", name)
			}
			for _, dep := range deps[name] {
				if slices.Contains(rule.never, dep) {
					t.Errorf("%s depends on %s", name, dep)
				}
			}
		}
	}
}

func TestTheCommandAndTheExamplesUseOnlyThePublicAPI(t *testing.T) {
	for name, imports := range list(t, "Imports") {
		for _, imported := range imports {
			inner := isUnder(imported, "sipcall", "reception", "emergency", "internal/testserver/simulated", "internal/security/keyring") || imported == "floor"
			if isUnder(name, "examples") && (inner || isUnder(imported, "internal")) ||
				isUnder(name, "cmd", "internal/command/console", "internal/command/web", "internal/command/load", "client/mobile") && inner {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
}
