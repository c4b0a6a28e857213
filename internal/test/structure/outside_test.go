package structure

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestTheSipcallExampleRunsInAnotherModule(t *testing.T) {
	dir := t.TempDir()
	_, goVersion, _ := strings.Cut(read(t, "go.mod"), "\ngo ")
	goVersion, _, _ = strings.Cut(goVersion, "\n")
	for name, content := range map[string]string{
		"go.mod":          "module example.org/outside\ngo " + goVersion + "\n",
		"go.work":         "go " + goVersion + "\nuse .\nuse " + strconv.Quote(testenv.Root()) + "\n",
		"example_test.go": read(t, "sipcall/example_test.go"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "go", "test", "-v", "-vet=off", ".")
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GOFLAGS=", "GOWORK="+filepath.Join(dir, "go.work"))
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), "--- PASS: Example") {
		t.Errorf("%v:\n%s", err, out)
	}
}

// An app cannot name a type of an internal package, so it could not call what takes one.
func TestThePublicAPIShowsNoInternalPackage(t *testing.T) {
	exports := listExports(t)
	load := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	for name := range exports {
		folder, ours := strings.CutPrefix(name, module+"/")
		if !ours || isUnder(folder, "internal", "cmd", "examples") {
			continue
		}
		pkg, err := load.Import(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, object := range exported(pkg) {
			if signature := types.TypeString(object.Type(), nil); strings.Contains(signature, module+"/internal/") {
				t.Errorf("%s: %s has the type %s", folder, object.Name(), signature)
			}
		}
	}
}

// listExports returns the file with each package's compiled declarations.
func listExports(t *testing.T) map[string]string {
	cmd := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", "./...")
	cmd.Dir = testenv.Root()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for line := range strings.Lines(string(out)) {
		name, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[name] = file
	}
	return files
}

// exported lists what a package exports, with the exported fields and methods of its types.
func exported(pkg *types.Package) (objects []types.Object) {
	add := func(object types.Object) {
		if object.Exported() {
			objects = append(objects, object)
		}
	}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		add(object)
		if _, isType := object.(*types.TypeName); !isType || !object.Exported() {
			continue
		}
		for _, receiver := range []types.Type{object.Type(), types.NewPointer(object.Type())} {
			for method := range types.NewMethodSet(receiver).Methods() {
				add(method.Obj())
			}
		}
		if structure, ok := object.Type().Underlying().(*types.Struct); ok {
			for field := range structure.Fields() {
				add(field)
			}
		}
	}
	return objects
}
