package structure

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const module = "github.com/mcvideo/mcvideo"

// layer is a set of packages, and all that they may import of this module. A name that ends in "/..." stands
// for a folder and all below it. What may be imported is a package, or "layer " and the name of one.
type layer struct {
	name      string
	packages  []string
	mayImport []string
}

// layers lists the layers from the top down. A package belongs to the first that names it.
func layers() []layer {
	below := []string{"layer transport", "layer codecs", "layer base"}
	return []layer{
		{
			"tests", []string{"internal/test/..."},
			[]string{"layer tests", "layer command", "layer beside the client", "layer client", "layer transport", "layer base"},
		},
		{
			"examples", []string{".", "examples/..."},
			[]string{"client", "client/clienttest", "client/milenage", "client/oauth", "client/offnetwork", "sipcall", "xmlbody"},
		},
		{
			"conformance runner", []string{"internal/command/conform/..."},
			slices.Concat([]string{"layer conformance runner", "layer command", "layer client", "layer test servers", "internal/event"}, below),
		},
		{
			// A camera's packets take the path of a call's.
			"command", []string{"internal/command/mediafile"},
			[]string{"layer command", "layer client", "internal/media", "layer codecs"},
		},
		{
			"command", []string{"cmd/...", "internal/command/..."},
			[]string{"layer command", "layer conformance runner", "layer beside the client", "layer client", "layer codecs", "internal/base/privatefile"},
		},
		{
			"beside the client", []string{"client/clienttest"},
			slices.Concat([]string{"layer client", "layer test servers", "internal/command/clip"}, below),
		},
		{
			"beside the client", []string{"client/mobile"},
			[]string{"layer client", "client/offnetwork", "internal/event", "internal/base/network", "internal/offnetwork/link"},
		},
		{
			"beside the client", []string{"client/milenage", "client/oauth", "client/xfrm", "internal/event"},
			[]string{"layer client", "internal/event"},
		},
		{
			"beside the client", []string{"client/offnetwork"},
			[]string{"layer client", "internal/call", "layer off-network", "layer machines", "layer transport", "layer codecs"},
		},
		{
			"off-network", []string{"internal/offnetwork"},
			slices.Concat([]string{"layer call", "layer procedures", "layer machines"}, below),
		},
		{
			"test servers", []string{"internal/testserver/..."},
			slices.Concat([]string{"layer test servers"}, below),
		},
		{
			"client", []string{"client"},
			slices.Concat([]string{"layer call", "layer procedures", "layer machines"}, below),
		},
		{
			"call", []string{"internal/call", "internal/call/callerr", "internal/call/keypolicy", "internal/call/userplane"},
			slices.Concat([]string{"layer call", "layer procedures", "layer machines"}, below),
		},
		{
			"procedures", []string{"sipcall"},
			below,
		},
		{
			"procedures", []string{"internal/provision/...", "internal/security/keyring"},
			[]string{"internal/provision/...", "emergency", "layer codecs", "layer base"},
		},
		{
			// The machines are pure, so they know no socket and no loop, and nothing of each other.
			"machines", []string{"floor", "reception", "emergency", "internal/participant", "internal/call/location"},
			[]string{"internal/participant", "floor/tcmsg", "sipcall/verdict", "xmlbody", "internal/base/statetable", "internal/base/deadline"},
		},
		{
			"machines", []string{
				"internal/offnetwork/alert", "internal/offnetwork/arbitration", "internal/offnetwork/broadcast",
				"internal/offnetwork/groupcall", "internal/offnetwork/privatecall", "internal/offnetwork/push",
			},
			[]string{"internal/offnetwork/monp", "floor/tcmsg", "xmlbody", "internal/base/statetable", "internal/base/deadline"},
		},
		{
			"transport", []string{"internal/sip/transport", "internal/media", "internal/media/socket", "internal/offnetwork/link"},
			[]string{"internal/media/socket", "layer codecs", "layer base"},
		},
		{
			"codecs", []string{
				"floor/tcmsg", "xmlbody", "sipcall/verdict",
				"internal/sip/callkind", "internal/sip/digest", "internal/sip/precondition", "internal/sip/secagree",
				"internal/sip/imsbody", "internal/sip/message", "internal/sip/sdp",
				"internal/media/mediaplan", "internal/media/payload", "internal/media/reorder", "internal/media/ring",
				"internal/media/congestion", "internal/offnetwork/monp", "internal/offnetwork/description",
				"internal/offnetwork/configdoc",
				"internal/security/bodysec", "internal/security/eccsi", "internal/security/keys", "internal/security/kms",
				"internal/security/mikey",
				"internal/security/sakke", "internal/security/secret", "internal/security/srtp", "internal/security/xmlsec",
			},
			[]string{"layer codecs", "internal/base/xmltree"},
		},
		{"base", []string{"internal/base/..."}, []string{"internal/base/clock"}},
	}
}

// layerOf returns a package's layer, or false if it is in none.
func layerOf(name string) (layer, bool) {
	for _, l := range layers() {
		if slices.ContainsFunc(l.packages, func(pattern string) bool { return matches(pattern, name) }) {
			return l, true
		}
	}
	return layer{}, false
}

func matches(pattern, name string) bool {
	if wanted, ok := strings.CutPrefix(pattern, "layer "); ok {
		l, _ := layerOf(name)
		return l.name == wanted
	}
	if root, ok := strings.CutSuffix(pattern, "/..."); ok {
		return isUnder(name, root)
	}
	return name == pattern
}

func isUnder(name string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return name == root || strings.HasPrefix(name, root+"/") })
}

// list returns, for each package of the module, the packages in a field of `go list`. Those of the module are
// named by their folders.
func list(t *testing.T, field string) map[string][]string {
	t.Helper()
	cmd := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, "./...")
	cmd.Dir = testenv.Root()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(strings.NewReplacer(module+"/", "", module, ".").Replace(string(out))) {
		names := strings.Fields(line)
		packages[names[0]] = names[1:]
	}
	return packages
}

func TestEachPackageImportsOnlyWhatItsLayerAllows(t *testing.T) {
	packages := list(t, "Imports")
	for name, imports := range packages {
		l, ok := layerOf(name)
		if !ok {
			t.Errorf("%s is in no layer", name)
			continue
		}
		for _, imported := range imports {
			_, ours := packages[imported]
			allowed := slices.ContainsFunc(l.mayImport, func(pattern string) bool { return matches(pattern, imported) })
			if ours && !allowed {
				t.Errorf("%s imports %s, which the layer %q may not", name, imported, l.name)
			}
		}
	}
}

func TestAnAppLinksNoToolWithTheClient(t *testing.T) {
	deps := list(t, "Deps")
	tools := []string{
		"testing", "regexp", "golang.org/x/oauth2", "github.com/spf13", "github.com/pion/interceptor",
		"internal/command", "internal/testserver", "internal/test",
	}
	for _, name := range []string{"client", "client/mobile", "sipcall"} {
		if len(deps[name]) == 0 {
			t.Errorf("%s is not a package", name)
		}
		for _, dep := range deps[name] {
			if isUnder(dep, tools...) {
				t.Errorf("%s depends on %s", name, dep)
			}
		}
	}
}

func TestInternalHasAtMostTwelveFolders(t *testing.T) {
	folders, err := os.ReadDir(filepath.Join(testenv.Root(), "internal"))
	if err != nil || len(folders) > 12 {
		t.Errorf("internal has %d folders (%v): put a new package into one of the groups", len(folders), err)
	}
}

func TestTheArchitectureNamesEveryPackage(t *testing.T) {
	architecture := read(t, "docs/architecture.md")
	for name := range list(t, "Imports") {
		if name == "." || isUnder(name, "examples") {
			continue
		}
		// Within a row, a package may be named without the folders that it shares with the one before it.
		last := filepath.Base(name) + "`"
		if !strings.Contains(architecture, "`"+last) && !strings.Contains(architecture, "/"+last) {
			t.Errorf("docs/architecture.md does not name %s", name)
		}
	}
}
