package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

func TestDemoHandsItsAddressToTheBrowserAndQuitsOnASignal(t *testing.T) {
	t.Parallel()
	opener := writeFile(t, "xdg-open", "#!/bin/sh\necho \"$1\" > \"$0.url\"\n")
	must(0, os.Chmod(opener, 0o700))
	ctx, kill := context.WithTimeout(t.Context(), patience)
	defer kill()
	cmd := exec.CommandContext(ctx, must(os.Executable()), "demo", "--web")
	cmd.Env, cmd.Stderr = append(os.Environ(), "MCVIDEO_TEST_AS_COMMAND=1", "PATH="+filepath.Dir(opener)), t.Output()
	out := must(cmd.StdoutPipe())
	must(0, cmd.Start())

	printed := must(bufio.NewReader(out).ReadString('\n'))
	browsertest.Eventually(t, "the browser has the address", func() bool {
		opened, _ := os.ReadFile(opener + ".url")
		return string(opened) == printed
	})
	must(0, cmd.Process.Signal(os.Interrupt))
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
}
