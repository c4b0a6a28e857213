package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode"

	"github.com/mcvideo/mcvideo/internal/event"
)

// maxOpenRequests bounds a script's requests that wait for their outcome.
const maxOpenRequests = 256

// request is a command with an ID. Exactly one event repeats the ID: the command's answer, "done" or "error".
type request struct {
	id   any // a string or a json.Number
	told bool
	call int // the call that it acts on, if any
	// outcome waits for the client's own verdict on this very request. Events are no guide to that, since another
	// program may have asked for the same thing. It is nil for a command that is over once it has run.
	outcome func(context.Context) error
}

// parseRequest reads {"id": ID, "command": LINE}, where a list of words may stand for the line. The command has
// its request after an error too, if the ID could be read.
func parseRequest(line string) (cmd command, err error) {
	const form = `expected {"id": ID, "command": COMMAND}`
	var fields map[string]any
	decoder := json.NewDecoder(strings.NewReader(line))
	decoder.UseNumber()
	if err := decoder.Decode(&fields); err != nil {
		return cmd, fmt.Errorf("%s: %w", form, err)
	}
	cmd, err = commandOf(fields["command"])
	switch id := fields["id"].(type) {
	case string, json.Number:
		cmd.request = &request{id: id}
	case nil:
	default:
		return cmd, errors.New("id: expected a string or a number")
	}
	for key := range fields {
		if key != "id" && key != "command" {
			return cmd, fmt.Errorf("%s, got the key %q", form, key)
		}
	}
	if strings.TrimSpace(line[decoder.InputOffset():]) != "" {
		return cmd, errors.New("expected one request on a line")
	}
	if err == nil && cmd.verb == "" {
		err = errors.New("command: it is empty")
	}
	return cmd, err
}

func commandOf(value any) (command, error) {
	if line, ok := value.(string); ok {
		if strings.ContainsAny(strings.TrimSpace(line), "\r\n") {
			return command{}, errors.New("command: expected one line")
		}
		return parse(line)
	}
	list, _ := value.([]any)
	var words []string
	for _, item := range list {
		if word, _ := item.(string); word != "" && !strings.ContainsFunc(word, unicode.IsControl) {
			words = append(words, word)
		}
	}
	if len(words) == 0 || len(words) != len(list) {
		return command{}, errors.New("command: expected a line, or a list of its words as strings")
	}
	return fromWords(words)
}

// await says what a command's outcome is, if it has an ID.
func (cmd command) await(outcome func(context.Context) error) {
	if cmd.request != nil {
		cmd.request.outcome = outcome
	}
}

// begin is [event.Begin], but goes on waiting for the outcome of a command that has an ID. It returns once the
// client has taken the request, so that commands keep their order.
func (cmd command) begin(ask func(context.Context) error) error {
	if cmd.request == nil {
		return event.Begin(ask)
	}
	ctx := &watchedContext{Context: cmd.script.ctx, awaited: make(chan struct{})}
	result := make(chan error, 1)
	go func() { result <- ask(ctx) }()
	select {
	case err := <-result:
		cmd.await(func(context.Context) error { return err })
		return err
	case <-ctx.awaited:
		cmd.await(func(context.Context) error { return <-result })
		return nil
	}
}

// watchedContext shows when a method has made its request, and begins to wait for the answer.
type watchedContext struct {
	context.Context
	awaited chan struct{}
	once    sync.Once
}

func (w *watchedContext) Done() <-chan struct{} {
	w.once.Do(func() { close(w.awaited) })
	return w.Context.Done()
}

// checkRoom refuses a request before it runs if its outcome could not be followed.
func (cmd command) checkRoom() error {
	if cmd.request != nil && len(cmd.script.slots) == cap(cmd.script.slots) {
		return fmt.Errorf("%d requests are waiting for their outcomes: send this one later, or without an ID", maxOpenRequests)
	}
	return nil
}

// settle tells the outcome of a request that has run without an error, now or when the client has it.
func (c *console) settle(cmd command) {
	r := cmd.request
	if r == nil || r.told {
		return
	}
	if r.outcome == nil {
		c.tellOutcome(cmd, nil)
		return
	}
	cmd.script.slots <- struct{}{}
	cmd.script.requests.Go(func() {
		err := r.outcome(cmd.script.ctx)
		<-cmd.script.slots
		c.tellOutcome(cmd, err)
	})
}

func (c *console) tellOutcome(cmd command, err error) {
	e := newEvent("done").with("command", cmd.verb)
	if errors.Is(err, context.Canceled) {
		err = errors.New("the outcome is not known: the gateway is stopping")
	}
	if err != nil {
		e = failure(cmd.verb, err, "")
	}
	c.reply(cmd, e.optional("call", cmd.request.call))
}
