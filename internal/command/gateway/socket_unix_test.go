//go:build unix

package gateway

import (
	"bufio"
	"context"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTheSocketIsPrivateAndReplacesOnlyAStaleOne(t *testing.T) {
	t.Chdir(t.TempDir())
	killed := must(listenControl("@s"))
	if mode := must(os.Stat("@s")).Mode(); mode != os.ModeSocket|0o600 {
		t.Errorf("the socket is %v", mode)
	}
	if _, err := listenControl("@s"); err == nil || !strings.Contains(err.Error(), "another program") {
		t.Errorf("a socket in use: %v", err)
	}
	killed.listener.(*net.UnixListener).SetUnlinkOnClose(false)
	killed.close()
	must(listenControl("@s")).close()
	if _, err := os.Lstat("@s"); err == nil {
		t.Error("the socket's file is left")
	}

	must(0, os.WriteFile("notes", []byte("mine"), 0o600))
	if _, err := listenControl("notes"); err == nil || string(must(os.ReadFile("notes"))) != "mine" {
		t.Errorf("a file in its place: %v", err)
	}
}

func TestAProgramTooManyIsToldSo(t *testing.T) {
	t.Chdir(t.TempDir())
	options := Options{Control: "s"}
	options.Console.Client = clienttest.NewServer(t).Config(wall)
	g := newGateway(options)
	ctx, stop := context.WithCancel(t.Context())
	result := make(chan error)
	go func() { result <- g.run(ctx, io.Discard, io.Discard) }()
	<-g.started
	for n := range maxPrograms + 1 {
		conn := must(net.Dial("unix", "s"))
		defer conn.Close()
		line := must(bufio.NewReader(conn).ReadString('\n'))
		if strings.Contains(line, "connected already") != (n == maxPrograms) {
			t.Errorf("program %d is told %s", n+1, line)
		}
	}
	stop()
	must(0, <-result)
}
