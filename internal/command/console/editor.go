package console

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/mcvideo/mcvideo/internal/command/spool"
)

const (
	maxTypedAhead = 1024 // lines
	maxURIs       = 256  // kept for completion
	ctrlC         = 3
)

// Editor gives a console on a terminal a prompt, a history and completion. It is the console's input, and
// its output too, which it prints above the prompt.
type Editor struct {
	keyboard, screen *os.File
	out              *spool.Writer // to screen, which may stall
	typed            chan string
	unread           []byte

	mu       sync.Mutex
	terminal *term.Terminal // nil unless it is editing
	restore  func()
	uris     []string // those seen, the newest last
}

// IsTerminal reports whether a stream is a terminal that can move its cursor.
func IsTerminal(stream any) bool {
	if spooled, ok := stream.(*spool.Writer); ok {
		stream = spooled.Unwrap()
	}
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// NewEditor returns an editor that passes output through until it is started.
func NewEditor(keyboard, screen *os.File) *Editor {
	return &Editor{keyboard: keyboard, screen: screen, out: spool.New(screen, nil), typed: make(chan string, maxTypedAhead)}
}

// Start takes the terminal over until Stop or the end of input. Ctrl-C then gives no signal, but calls interrupt.
func (e *Editor) Start(interrupt func()) error {
	saved, err := term.MakeRaw(int(e.keyboard.Fd()))
	if err != nil {
		return fmt.Errorf("setting up the terminal: %w", err)
	}
	keys := &keys{editor: e}
	terminal := term.NewTerminal(keys, "> ")
	terminal.AutoCompleteCallback = e.onKey
	terminal.History = distinct{terminal.History}
	keys.terminal = terminal
	keys.fit()
	e.mu.Lock()
	e.terminal = terminal
	e.restore = func() { _ = term.Restore(int(e.keyboard.Fd()), saved) } // the terminal may be gone
	e.mu.Unlock()

	// Lines are read ahead of the script, so that Ctrl-C is heard while a wait holds it.
	go func() {
		defer close(e.typed)
		for {
			line, err := terminal.ReadLine()
			if err != nil {
				break
			}
			e.noteURIs(line)
			e.typed <- line
		}
		e.Stop()
		if keys.interrupted {
			interrupt()
		}
	}()
	return nil
}

// Close stops the editor, and waits a bounded time for its last output.
func (e *Editor) Close() {
	e.Stop()
	e.out.Close()
}

// Stop gives the terminal back as it was. Output then passes through.
func (e *Editor) Stop() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.terminal != nil {
		e.terminal = nil
		e.restore()
		fmt.Fprint(e.out, "\r\x1b[K") // erases the prompt
	}
}

// Read gives the lines that were entered.
func (e *Editor) Read(p []byte) (int, error) {
	if len(e.unread) == 0 {
		line, open := <-e.typed
		if !open {
			return 0, io.EOF
		}
		e.unread = []byte(line + "\n")
	}
	n := copy(p, e.unread)
	e.unread = e.unread[n:]
	return n, nil
}

// Write prints whole lines.
func (e *Editor) Write(p []byte) (int, error) {
	e.noteURIs(string(p))
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.terminal == nil {
		return e.out.Write(p)
	}
	return e.terminal.Write(p)
}

var anyURI = regexp.MustCompile(`\b(sips?|tel):[^\s,()"'\\]+`)

func (e *Editor) noteURIs(text string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, uri := range anyURI.FindAllString(text, maxURIs) {
		if !slices.Contains(e.uris, uri) {
			e.uris = appendBounded(e.uris, uri, maxURIs)
		}
	}
}

func (e *Editor) onKey(line string, cursor int, key rune) (newLine string, newCursor int, handled bool) {
	if key != '\t' {
		return "", 0, false
	}
	e.mu.Lock()
	uris := slices.Clone(e.uris)
	e.mu.Unlock()
	head, choices := complete(line[:cursor], uris)
	if len(choices) > 0 && len(head) == cursor {
		fmt.Fprintln(e, strings.Join(choices, "  "))
	}
	return head + line[cursor:], len(head), true
}

// keys is the reader and writer under a term.Terminal. It watches for Ctrl-C, which package term reports
// as the end of input.
type keys struct {
	editor      *Editor
	terminal    *term.Terminal
	interrupted bool
}

func (k *keys) Read(p []byte) (int, error) {
	n, err := k.editor.keyboard.Read(p)
	if bytes.IndexByte(p[:n], ctrlC) >= 0 {
		k.interrupted = true
	}
	k.fit()
	return n, err
}

func (k *keys) Write(p []byte) (int, error) { return k.editor.out.Write(p) }

// fit follows the window's size at each key, since not every system has a signal for it.
func (k *keys) fit() {
	if width, height, err := term.GetSize(int(k.editor.screen.Fd())); err == nil && width > 0 {
		_ = k.terminal.SetSize(width, height) // fails only with the screen
	}
}

// distinct keeps blank and repeated lines out of a history.
type distinct struct{ term.History }

func (h distinct) Add(line string) {
	if strings.TrimSpace(line) != "" && (h.Len() == 0 || h.At(0) != line) {
		h.History.Add(line)
	}
}
