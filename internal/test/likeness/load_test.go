package likeness

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const module = "github.com/mcvideo/mcvideo/"

// packages has packages client and offnetwork as their importers see them, and the source of those that pass them on.
type packages struct {
	client, offNetwork *types.Package
	mobile, event      source
}

type source struct {
	*types.Package
	files []*ast.File
	info  *types.Info
}

func load(t *testing.T) packages {
	t.Helper()
	list := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./client/mobile")
	list.Dir, list.Stderr = testenv.Root(), os.Stderr
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exportFiles := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportFiles[path] = file
	}
	positions := token.NewFileSet()
	imports := importer.ForCompiler(positions, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exportFiles[path]) })
	imported := func(folder string) *types.Package {
		found, err := imports.Import(module + folder)
		if err != nil {
			t.Fatal(err)
		}
		parseFolder(t, positions, folder) // so that the cache of test results sees a change there
		return found
	}
	return packages{
		imported("client"), imported("client/offnetwork"),
		check(t, positions, imports, "client/mobile"), check(t, positions, imports, "internal/event"),
	}
}

func check(t *testing.T, positions *token.FileSet, imports types.Importer, folder string) source {
	t.Helper()
	files := parseFolder(t, positions, folder)
	info := &types.Info{Uses: map[*ast.Ident]types.Object{}, Defs: map[*ast.Ident]types.Object{}, Types: map[ast.Expr]types.TypeAndValue{}}
	checked, err := (&types.Config{Importer: imports}).Check(module+folder, positions, files, info)
	if err != nil {
		t.Fatal(err)
	}
	return source{checked, files, info}
}

func parseFolder(t *testing.T, positions *token.FileSet, folder string) (files []*ast.File) {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join(testenv.Root(), folder, "*.go"))
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	return files
}
