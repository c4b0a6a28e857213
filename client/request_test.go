package client

import (
	"context"
	"errors"
	"testing"
)

// The console starts its requests this way, and would otherwise report a quick refusal twice.
func TestARequestThatIsNotWaitedForNeverReturnsItsAnswer(t *testing.T) {
	c, err := New(Config{Server: "127.0.0.1:5060", User: "sip:unit7@example.org", PSI: "sip:mcvideo@example.org"})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for range 1000 {
		err := c.request(ctx, func() (*outcome, error) {
			answer := newOutcome()
			c.loop.Post(func() { answer.settle(errors.New("refused")) })
			return answer, nil
		})
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v, want the context's error", err)
		}
	}
}
