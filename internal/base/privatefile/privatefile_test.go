package privatefile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestAFileThatOthersCouldReadIsPrivateOnceReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	must(t, os.WriteFile(path, []byte("old"), 0o644))
	must(t, Replace(path, []byte("new")))
	wantContent(t, path, "new")
	testenv.WantPrivate(t, path)
}

func TestAReplacementThatFailsLeavesNoCopyOfTheSecret(t *testing.T) {
	dir := t.TempDir()
	taken := filepath.Join(dir, "x")
	must(t, MkdirAll(filepath.Join(taken, "inner")))
	testenv.WantPrivate(t, filepath.Join(taken, "inner"))
	if err := Replace(taken, []byte("secret")); err == nil {
		t.Error("a directory was replaced")
	}
	if entries, err := os.ReadDir(dir); err != nil || len(entries) != 1 {
		t.Errorf("the directory holds %v (%v)", entries, err)
	}
}
