package event

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestEveryEventHasATranslation(t *testing.T) {
	events, translated := eventTypes(t), translatedTypes(t)
	if !slices.Contains(events, "CallEnded") {
		t.Fatalf("the client's events were not found: got %v", events)
	}
	for _, name := range events {
		if !slices.Contains(translated, name) {
			t.Errorf("Translate has no case for client.%s", name)
		}
	}
}

// eventTypes lists the exported types of package client that implement Event.
func eventTypes(t *testing.T) (names []string) {
	t.Helper()
	goTool := testenv.Program(t, "go")
	exportData := func(path string) (io.ReadCloser, error) {
		file, err := exec.Command(goTool, "list", "-export", "-f", "{{.Export}}", path).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(string(bytes.TrimSpace(file)))
	}
	pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", exportData).Import(reflect.TypeFor[client.Event]().PkgPath())
	if err != nil {
		t.Fatal(err)
	}
	event := pkg.Scope().Lookup("Event").Type().Underlying().(*types.Interface)
	for _, name := range pkg.Scope().Names() {
		declared, isType := pkg.Scope().Lookup(name).(*types.TypeName)
		if isType && declared.Exported() && types.Implements(types.NewPointer(declared.Type()), event) {
			names = append(names, name)
		}
	}
	return names
}

// translatedTypes lists the types of package client that the type switch of Translate has a case for.
func translatedTypes(t *testing.T) (names []string) {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), "translate.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	for node := range ast.Preorder(file) {
		typeSwitch, ok := node.(*ast.TypeSwitchStmt)
		if !ok {
			continue
		}
		for _, clause := range typeSwitch.Body.List {
			for _, expr := range clause.(*ast.CaseClause).List {
				if qualified, ok := expr.(*ast.SelectorExpr); ok {
					names = append(names, qualified.Sel.Name)
				}
			}
		}
	}
	return names
}

func TestARecordHasItsFieldsInThePromisedOrder(t *testing.T) {
	declined := fmt.Errorf("calling: %w", &client.SIPError{Method: "MESSAGE", Status: 480, WarningCode: 110, WarningText: "no"})
	for _, c := range []struct {
		from client.Event
		want string
	}{
		{client.StatusChanged{Online: true}, "online []"},
		{client.AffiliationChanged{}, "affiliation [{groups []}]"},
		{client.PriorityChanged{Peer: "p", Priority: client.Emergency}, "priority [{peer p} {priority emergency} {by }]"},
		{
			client.AlertRaised{User: "u", Group: "g", Location: &client.Location{Latitude: 1.23456789}},
			"alert [{user u} {group g} {org } {state raised} {latitude 1.234568} {longitude 0}]",
		},
		{
			client.AlertChanged{Group: "g", State: client.AlertFailed, Err: &client.PermissionError{Permission: "p", Document: "d"}},
			"alert [{user self} {group g} {org } {state failed} {permission p} {message not authorised by <p> in the d}]",
		},
		{
			client.RemoteAnswered{User: "u", Err: declined},
			"remote [{request select} {user u} {state rejected} {status 480} {warning 110 no} {warning_code 110} " +
				"{warning_meaning the called user turned the call down} {message " + declined.Error() + "}]",
		},
		{client.Problem{Err: &client.ControlError{Outcome: "revoked", Cause: 4}}, "problem [{cause 4} {message revoked by the server, cause 4}]"},
	} {
		r := Translate(c.from, "self")
		if got := fmt.Sprint(r.Name, " ", r.WithError(r.Err)); got != c.want {
			t.Errorf("%T gives\n%s, want\n%s", c.from, got, c.want)
		}
	}
}
