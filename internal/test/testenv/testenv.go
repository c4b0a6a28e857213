// Package testenv finds what tests need from outside the module.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test for want of something outside, or fails it when CI is set.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Program returns the path of a program that the test needs.
func Program(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "%s is not installed", name)
	return ""
}

// root is found before any test can change the working directory. The source's own path would not do: a build
// with -trimpath does not know it.
var root = findRoot()

// Root returns the module's directory.
func Root() string { return root }

func findRoot() string {
	start, _ := os.Getwd()
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return start
}

// Schema returns the path of an XML schema such as "check/info.xsd". The schemas are 3GPP's, so they
// stay outside the project: in $MCVIDEO_XSD, or else in ../shared/xsd.
func Schema(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MCVIDEO_XSD")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared", "xsd")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the schema %s is not at hand (set MCVIDEO_XSD): %v", name, err)
	}
	return path
}

// ValidateXML fails the test unless xmllint finds doc valid under the named schema.
func ValidateXML(t testing.TB, schema string, doc []byte) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "doc.xml")
	if err := os.WriteFile(file, doc, 0o600); err != nil {
		t.Fatal(err)
	}
	xmllint := exec.Command(Program(t, "xmllint"), "--nonet", "--noout", "--schema", Schema(t, schema), file)
	if out, err := xmllint.CombinedOutput(); err != nil {
		t.Errorf("not valid under %s: %v\n%s\n%s", schema, err, out, doc)
	}
}
