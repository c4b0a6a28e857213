package structure

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// The three kinds of statement that are too dense to audit.
const (
	effectInInitialiser = "the initialiser of an if or a switch does more than declare"
	emptyCase           = "a case in a switch of conditions is empty"
	mixedWithoutBracket = "a || b && c has no brackets"
)

// denseStatements calls found for each such statement in a file.
func denseStatements(file *ast.File, found func(at token.Pos, kind string)) {
	checkInitialiser := func(init ast.Stmt) {
		assignment, ok := init.(*ast.AssignStmt)
		declares := ok && assignment.Tok == token.DEFINE
		if init != nil && !declares {
			found(init.Pos(), effectInInitialiser)
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.IfStmt:
			checkInitialiser(node.Init)
		case *ast.TypeSwitchStmt:
			checkInitialiser(node.Init)
		case *ast.SwitchStmt:
			checkInitialiser(node.Init)
			for _, clause := range node.Body.List {
				if node.Tag == nil && len(clause.(*ast.CaseClause).Body) == 0 {
					found(clause.Pos(), emptyCase)
				}
			}
		case *ast.BinaryExpr:
			if node.Op == token.LOR && (isBareAnd(node.X) || isBareAnd(node.Y)) {
				found(node.OpPos, mixedWithoutBracket)
			}
		}
		return true
	})
}

func isBareAnd(e ast.Expr) bool {
	binary, ok := e.(*ast.BinaryExpr)
	return ok && binary.Op == token.LAND
}

func TestTheSourceHasNoDenseStatement(t *testing.T) {
	files := token.NewFileSet()
	err := filepath.WalkDir(testenv.Root(), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == "node_modules" {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		denseStatements(file, func(at token.Pos, kind string) { t.Errorf("%s: %s", files.Position(at), kind) })
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestEachKindOfDenseStatementIsFound(t *testing.T) {
	for statement, want := range map[string][]string{
		"if a = b; a {}":                  {effectInInitialiser},
		"switch f(); {case a: f()}":       {effectInInitialiser},
		"switch {case a: f(); case b:}":   {emptyCase},
		"_ = a || b && c":                 {mixedWithoutBracket},
		"if x := f(); x || (b && c) {}":   nil,
		"switch x {case 1: default: f()}": nil,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func g() {"+statement+"}", 0)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		denseStatements(file, func(_ token.Pos, kind string) { got = append(got, kind) })
		if !slices.Equal(got, want) {
			t.Errorf("%s: found %q, want %q", statement, got, want)
		}
	}
}
