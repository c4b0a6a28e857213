package load

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// maxCauses bounds the kinds of failure that are told apart, since a server words its own refusals.
const maxCauses = 32

// tally gathers what all members see.
type tally struct {
	mu       sync.Mutex
	failed   int
	failures map[string]int
	frames   Frames

	registrations, setUps, accesses, firstFrames, alerts []time.Duration
}

func (t *tally) record(times *[]time.Duration, took time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	*times = append(*times, took)
}

func (t *tally) countFrames(more Frames) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.frames.Sent += more.Sent
	t.frames.Received += more.Received
	t.frames.Dropped += more.Dropped
}

func (t *tally) fail(step string, err error) {
	cause := step + ": " + causeOf(err)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failures == nil {
		t.failures = map[string]int{}
	}
	if t.failures[cause] == 0 && len(t.failures) >= maxCauses {
		cause = "other"
	}
	t.failures[cause]++
	t.failed++
}

// causeOf leaves out what differs from client to client, such as a port, so that like failures add up.
func causeOf(err error) string {
	if refusal, ok := errors.AsType[*client.SIPError](err); ok {
		return refusal.Error()
	}
	if system, ok := errors.AsType[*os.SyscallError](err); ok {
		return system.Error()
	}
	if timedOut(err) || errors.Is(err, context.Canceled) { // only a wait that was given up is cancelled
		return client.ErrTimeout.Error()
	}
	return err.Error()
}

func timedOut(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, client.ErrTimeout)
}

func (t *tally) snapshot() Counts {
	t.mu.Lock()
	defer t.mu.Unlock()
	return Counts{Registered: len(t.registrations), Established: len(t.setUps), Failed: t.failed, Frames: t.frames}
}
