package main

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// readFixes stands in for a satellite receiver. Each line of the file is a fix, from the moment at which it is read.
func readFixes(ctx context.Context, path string) <-chan client.Location {
	fixes := make(chan client.Location)
	go func() {
		file, err := os.Open(path) // a named pipe waits here for its writer
		if err != nil {
			log.Printf("no position: %v", err)
			return
		}
		defer file.Close()
		lines := bufio.NewScanner(file)
		for lines.Scan() {
			fix := client.Location{Time: time.Now()}
			if _, err := fmt.Sscanf(lines.Text(), "%f,%f", &fix.Latitude, &fix.Longitude); err != nil {
				log.Printf("%s: %q is not LAT,LON", path, lines.Text())
				continue
			}
			select {
			case fixes <- fix:
			case <-ctx.Done():
				return
			}
		}
		report(ctx, "reading "+path, lines.Err())
	}()
	return fixes
}
