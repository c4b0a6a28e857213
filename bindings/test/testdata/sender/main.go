// Sender is the benchmark's side in Go, and does what app/sender.c does. For each line of standard input, it sends so
// many frames and prints its processor time.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/client"
)

const fire = "sip:fire@example.org"

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func input(name string) string { return string(must(os.ReadFile(name))) }

func main() {
	ctx := context.Background()
	c := must(client.New(client.Config{
		Server: input("server"), User: "sip:unit7@example.org", PSI: "sip:mcvideo@example.org", Groups: []string{fire},
		Media: client.MediaConfig{NoPacing: must(strconv.ParseBool(input("no-pacing")))},
	}))
	defer c.Close()
	check(c.Start(ctx))
	transmission := must(must(c.JoinChat(ctx, fire, client.CallOptions{})).Transmit(ctx))
	gap := time.Duration(must(strconv.Atoi(input("gap-ns"))))
	frame := client.Frame{Codec: client.H264, Data: []byte(input("picture"))}
	for {
		var count int
		if _, err := fmt.Scanln(&count); err != nil {
			return
		}
		for range count {
			frame.PTS += 40 * time.Millisecond
			check(transmission.WriteFrame(frame))
			time.Sleep(gap)
		}
		var used unix.Timespec
		check(unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used))
		fmt.Println(used.Nano())
	}
}
