package sipcall

import "github.com/mcvideo/mcvideo/internal/base/loop"

// Loop is a goroutine that runs functions one at a time. Any number of agents may share one.
type Loop eventLoop

type eventLoop = loop.Loop

// StartLoop returns a loop that runs until [Loop.Stop].
func StartLoop() *Loop { return (*Loop)(loop.Start()) }

// Do runs f on the loop and waits for it, so it must not be called from the loop. It reports false if the
// loop has stopped.
func (l *Loop) Do(f func()) bool { return (*eventLoop)(l).Do(f) }

// Post has f run on a later turn of the loop, and does not wait. It may be called from the loop.
func (l *Loop) Post(f func()) { (*eventLoop)(l).Post(f) }

// Stop ends the loop and waits for that, so it must not be called from the loop. Close its agents first.
func (l *Loop) Stop() {
	running := (*eventLoop)(l)
	running.Do(running.Stop)
	<-running.Done()
}
