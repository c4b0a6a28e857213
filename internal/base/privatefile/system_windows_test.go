package privatefile

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

func TestAReplacementWaitsForAProgramThatHasTheFileOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "x")
		must(t, Replace(path, []byte("old")))
		scanner, err := os.Open(path)
		must(t, err)
		time.AfterFunc(busyLimit*3/2, func() { scanner.Close() })
		if err := Replace(path, []byte("early")); err == nil {
			t.Error("the replacement outwaited its limit")
		}
		wantContent(t, path, "old")
		must(t, Replace(path, []byte("new")))
		wantContent(t, path, "new")
	})
}
