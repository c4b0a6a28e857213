//go:build bindings

package test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheGuidesProgramMakesAnEmergencyCall(t *testing.T) {
	t.Parallel()
	program := matches("(?s)```c\n(.*?)```", string(must(os.ReadFile("../../docs/c.md"))))[0][1]
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "button.c"), []byte(program), 0o600))
	out := shell(t, dir, "cc -std=c99 -Wall -Wextra -Werror button.c $(pkg-config --cflags --libs mcvideo); timeout 60 ./a.out "+serverCommand(t))
	for _, want := range []string{"alert-changed confirmed", "established", "transmission granted", "stand-down confirmed"} {
		if !strings.Contains(out, want) {
			t.Errorf("there is no %q in:\n%s", want, out)
		}
	}
}
