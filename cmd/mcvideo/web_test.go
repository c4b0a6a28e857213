package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

// servePage runs a subcommand until the test ends, and returns the address that it prints.
func servePage(t *testing.T, args ...string) string {
	ctx, interrupt := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer out.Close()
		status <- run(ctx, args, strings.NewReader(""), out, t.Output())
	}()
	t.Cleanup(func() {
		interrupt()
		if status := <-status; status != 0 {
			t.Errorf("exit status %d", status)
		}
	})
	url, err := bufio.NewReader(printed).ReadString('\n')
	if err != nil {
		t.Fatal("no address was printed")
	}
	return strings.TrimSpace(url)
}

// checkLayouts looks at the page wide and narrow, and saves light and dark pictures in $MCVIDEO_SCREENSHOTS if that is set.
func checkLayouts(t *testing.T, page *browsertest.Page, name string) {
	for _, size := range [][2]int{{320, 640}, {390, 844}, {1280, 800}, {1440, 960}} {
		page.Resize(size[0], size[1])
		page.Eval("scrollTo(0, 0); new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
		if page.Eval(`document.documentElement.scrollWidth <= innerWidth && $("#raise").getBoundingClientRect().bottom <= innerHeight`) != true {
			t.Errorf("%d px: the page scrolls sideways, or the emergency button is out of sight", size[0])
		}
		if dir := os.Getenv("MCVIDEO_SCREENSHOTS"); dir != "" {
			for _, scheme := range []string{"light", "dark"} {
				page.SetColourScheme(scheme)
				page.Screenshot(filepath.Join(dir, fmt.Sprintf("web-%d-%s-%s.png", size[0], scheme, name)))
			}
		}
	}
}

func TestWebSaysHowToGetSoundUnlessTheUserHasChosen(t *testing.T) {
	t.Parallel()
	server := clienttest.NewServer(t, clienttest.Options{})
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	for flag, wanted := range map[string]bool{"--answer=manual": true, "--audio-codec=amr-wb": false, "--no-audio": false} {
		var said strings.Builder
		run(ctx, []string{"web", "--server", server.Addr(), "--psi", "sip:mcvideo@example.org", "--user", dispatch, flag}, nil, io.Discard, &said)
		if !strings.Contains(said.String(), "Open that address") || strings.Contains(said.String(), "--audio-codec opus,amr-wb") != wanted {
			t.Errorf("with %s: %s", flag, &said)
		}
	}
}

func TestWebTakesTheClientFlags(t *testing.T) {
	t.Parallel()
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	page := browsertest.Start(t).Open(t, servePage(t, "web", "--server", server.Addr(), "--psi", "sip:mcvideo@example.org",
		"--user", dispatch, "--affiliate", fire, "--affiliate", "sip:medical@example.org", "--location", "48.85,2.35",
		"--init-config", handOverWithLogin(t, "https://127.0.0.1:1"), "--login", "print"))
	page.Wait(`$("#login a")?.href.startsWith("https://127.0.0.1:1/auth?")`)
	page.WaitText("#status", "Online")
	page.WaitText(".group:last-child", "Affiliated")
	checkLayouts(t, page, "idle")

	defer page.Press("#raise")()
	page.WaitText("#own-alerts", "confirmed")
	if alerts := server.Group(fire).Alerts; len(alerts) != 1 || alerts[0].User != dispatch || alerts[0].Location == nil {
		t.Errorf("the server has the alerts %+v", alerts)
	}
}

func TestWebRefusesAWrongCall(t *testing.T) {
	web := "web --psi sip:mcvideo@example.org --user " + dispatch + " --server " + clienttest.NewServer(t, clienttest.Options{Strict: true}).Addr()
	for args, want := range map[string]string{
		"web":                          "--server: ",
		web + " --http :0":             "--http: expected a loopback address",
		"demo --web --video clip.h264": "--video: not with --web",
	} {
		if status, out, errOut := mcvideo(t, "", strings.Fields(args)...); status != 2 || out != "" || !strings.Contains(errOut, want) {
			t.Errorf("%s: exit status %d, want 2 and %q in\n%s%s", args, status, want, out, errOut)
		}
	}
}

func TestSecureDemoShowsALock(t *testing.T) {
	t.Parallel()
	page := browsertest.Start(t).Open(t, servePage(t, "demo", "--web", "--secure", "--open=false"))
	page.WaitText("#calls .lock", "Encrypted")
	page.WaitVideo(".tile canvas")
}

func TestDemoInTheBrowser(t *testing.T) {
	t.Parallel()
	page := browsertest.Start(t).Open(t, servePage(t, "demo", "--web", "--open=false"))
	video := func(name string) string { return fmt.Sprintf(`canvas[aria-label="Video: %s"]`, name) }
	for _, name := range []string{"Unit 7", "Drone 2", "Engine 3"} {
		page.WaitVideo(video(name))
	}
	page.WaitText("#alert-list", "410 m NE")
	page.WaitText("#ringing", "Medic 4")

	page.Click(".camera")
	page.WaitText(".sending", "number 1 in the queue")
	page.WaitVideo(video("You"))
	page.Click(".end")
	page.WaitVideo(video("Engine 3"))

	release := page.Press("#raise")
	page.WaitText("#own-alerts", "confirmed")
	release()
	checkLayouts(t, page, "emergency")

	page.Click(".answer")
	page.WaitVideo(video("Medic 4"))
}
