package conform

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// tester is the person at a device, who is told what to do and asked what it showed.
type tester struct {
	ctx  context.Context // ends with the run, or when input is needed and has ended
	stop context.CancelCauseFunc
	out  io.Writer

	lines    chan string
	inputErr error // why lines is closed
	prompted bool  // an action was asked for, and the device has sent nothing since
}

// maxTypedAhead bounds the lines that wait to be read. No prompt takes them as its answer anyway.
const maxTypedAhead = 16

var (
	errNotDone    = errors.New("the tester says that the device does not do it")
	errCannotTell = errors.New("the tester cannot tell")
)

func newTester(ctx context.Context, in io.Reader, out io.Writer) *tester {
	t := &tester{out: out, lines: make(chan string, maxTypedAhead)}
	t.ctx, t.stop = context.WithCancelCause(ctx)
	go t.read(in)
	return t
}

func (t *tester) read(in io.Reader) {
	defer close(t.lines)
	scanner := bufio.NewScanner(in)
	for scanner.Scan() && t.ctx.Err() == nil {
		select {
		case t.lines <- strings.ToLower(strings.TrimSpace(scanner.Text())):
		default:
		}
	}
	t.inputErr = fmt.Errorf("the tester's input has ended: %w", cmp.Or(scanner.Err(), io.EOF))
}

// say prints lines, which may quote the device. The run stops if nobody can see them.
func (t *tester) say(lines ...string) {
	for _, line := range lines {
		if _, err := fmt.Fprintln(t.out, trace.Printable(line)); err != nil {
			t.stop(fmt.Errorf("cannot prompt the tester: %w", err))
		}
	}
}

// address says a line that the next input is about. What was typed before it is no answer to it.
func (t *tester) address(line string) {
	for range len(t.lines) {
		<-t.lines
	}
	t.say(line)
}

// next waits for a line, until the context ends.
func (t *tester) next(ctx context.Context) (string, error) {
	select {
	case line, open := <-t.lines:
		if open {
			return line, nil
		}
		t.stop(t.inputErr)
		return "", t.inputErr
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

func (t *tester) awaitReady(preparation string) error {
	t.prompted = false
	t.address("SET  " + preparation + " Press Enter when it is ready.")
	_, err := t.next(t.ctx)
	return err
}

// prompt does not wait, since the device repeats a request for only a few seconds, and the bench must answer it.
func (t *tester) prompt(instruction string, outcome *StepResult) {
	t.address("DO   " + outcome.Number + ": " + instruction)
	t.prompted = true
	outcome.Verdict = Prompted
	outcome.Prompt = instruction
}

// awaitDone takes any line, since a device may have no such state or may have left it by itself.
func (t *tester) awaitDone(instruction string, outcome *StepResult) error {
	t.prompt(instruction+" Press Enter when that is done, or if there is no need.", outcome)
	_, err := t.next(t.ctx)
	return err
}

func (t *tester) ask(question string, outcome *StepResult) error {
	t.address("ASK  " + outcome.Number + ": " + question + " [y/n/?]")
	for {
		line, err := t.next(t.ctx)
		if err != nil {
			return err
		}
		switch line {
		case "y", "yes":
			outcome.Verdict = Attested
			outcome.Prompt = question + " Yes."
			return nil
		case "n", "no":
			outcome.Prompt = question + " No."
			return fmt.Errorf("the tester says no to %q", question)
		case "?":
			outcome.Verdict = NotChecked
			outcome.Prompt = question + " Cannot tell."
			return nil
		}
		t.say("Type y, n, or ? if you cannot tell.")
	}
}

// awaitDevice lets a wait of the bench's last until the tester gives it up.
func (t *tester) awaitDevice(bench *scripted.Bench, dispensable bool, wait func() error) error {
	ctx, giveUp := context.WithCancelCause(t.ctx)
	listening := make(chan struct{})
	go func() {
		defer close(listening)
		for ctx.Err() == nil {
			switch line, _ := t.next(ctx); {
			case line == "n" || line == "no":
				giveUp(errNotDone)
			case line == "?" && dispensable:
				giveUp(errCannotTell)
			}
		}
	}()
	err := bench.Until(ctx, wait)
	giveUp(nil)
	<-listening
	return err
}

// atTheirPace plays a step. The first that expects something of a device after a prompt waits for the person too.
func (r *run) atTheirPace(s step, outcome *StepResult) error {
	t := r.tester
	if t == nil || !t.prompted || s.direction != ToServer {
		return s.play(r, outcome)
	}
	t.prompted = false
	err := t.awaitDevice(r.bench, s.dispensable, func() error { return s.play(r, outcome) })
	if errors.Is(err, errCannotTell) {
		outcome.Verdict = NotChecked
		return nil
	}
	return err
}
