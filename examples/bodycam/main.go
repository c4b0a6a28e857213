// Bodycam is a body camera with an emergency button, the Enter key. One press raises an alert with the position,
// makes an emergency call, and sends video and sound from some seconds before the press. The next press stands all
// that down.
//
//	go run ./examples/bodycam -video demo-out/received.h264
//
// To make a product of it, keep bodycam.go, send.go and buffer.go. The other files stand in for the hardware.
package main

import (
	"bufio"
	"context"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func main() {
	config := client.Config{Token: client.Secret(os.Getenv("MCVIDEO_TOKEN"))}
	flag.StringVar(&config.Server, "server", "127.0.0.1:5060", "the server's address")
	flag.StringVar(&config.PSI, "psi", "sip:mcvideo@example.org", "the server's identity")
	flag.StringVar(&config.User, "user", "sip:unit7@example.org", "the MCVideo ID")
	flag.StringVar(&config.StateDir, "state-dir", "", "where an alert survives a restart")
	flag.StringVar(&config.Documents.XCAPRoot, "xcap", "", "where the user profile is fetched")
	group := flag.String("group", "sip:fire@example.org", "the group to call, and to alert unless the profile dedicates one")
	video := flag.String("video", "demo-out/received.h264", "an H.264 Annex B file that stands in for the camera")
	audio := flag.String("audio", "", "an AMR-WB file that stands in for the microphone")
	gnss := flag.String("gnss", "", "a file or a named pipe with a line LAT,LON for each fix")
	before := flag.Duration("before", 5*time.Second, "how much to send from before the press")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	camera, err := loadCamera(*video)
	if err != nil {
		log.Fatal(err)
	}
	d := device{camera: camera, button: enterKey(), networkChanges: watchAddresses(ctx, systemAddresses), before: *before}
	if *audio != "" {
		d.microphone, err = loadMicrophone(*audio)
		if err != nil {
			log.Fatal(err)
		}
	}
	if *gnss != "" {
		d.fixes = readFixes(ctx, *gnss)
	}
	if err := run(ctx, config, *group, d); err != nil {
		log.Fatal(err)
	}
}

func enterKey() <-chan struct{} {
	presses := make(chan struct{})
	go func() {
		for keys := bufio.NewScanner(os.Stdin); keys.Scan(); {
			presses <- struct{}{}
		}
	}()
	return presses
}
