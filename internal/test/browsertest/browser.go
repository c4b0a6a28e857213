// Package browsertest drives a headless Chromium for tests, over its DevTools pipe.
package browsertest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// patience bounds a hang; no test that passes waits it out.
const patience = 45 * time.Second

// Browser is a running Chromium with a fake camera and microphone. Each of its pages may have a goroutine of its own.
type Browser struct {
	requests *os.File
	gone     chan struct{} // closed when it sends no more

	mu         sync.Mutex
	lastID     int
	waiting    map[int]chan message // by request
	complaints map[string][]string  // by session
}

type object = map[string]any

// Start starts a browser that can reach only 127.0.0.1, and ends with the test.
func Start(t *testing.T) *Browser {
	t.Helper()
	program := testenv.Program(t, "chromium")
	profile, err := os.MkdirTemp("", "chromium")
	check(t, err)
	args := append(strings.Fields(`--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run
		--disable-background-networking --disable-component-update --disable-sync --disable-extensions --no-proxy-server
		--disable-dev-shm-usage --hide-scrollbars --use-fake-device-for-media-stream --use-fake-ui-for-media-stream
		--autoplay-policy=document-user-activation-required --disable-audio-output --disable-background-timer-throttling
		--disable-backgrounding-occluded-windows --disable-renderer-backgrounding`),
		// The browser's own toolbar and pop-ups would take as much time as the page.
		"--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,PreloadTopChromeWebUI,OptimizationHints,Translate",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir="+profile)
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	in, requests, err := os.Pipe()
	check(t, err)
	replies, out, err := os.Pipe()
	check(t, err)
	cmd := exec.Command(program, append(args, "about:blank")...)
	cmd.ExtraFiles = []*os.File{in, out}
	check(t, cmd.Start())
	in.Close()
	out.Close()
	t.Cleanup(func() {
		requests.Close() // which makes it quit
		replies.Close()
		kill := time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() })
		defer kill.Stop()
		_ = cmd.Wait()
		os.RemoveAll(profile) // not t.TempDir, which fails if a child process is still writing there
	})
	b := &Browser{requests: requests, gone: make(chan struct{}), waiting: map[int]chan message{}, complaints: map[string][]string{}}
	go b.read(bufio.NewReader(replies))
	return b
}

// post makes a DevTools request, and returns where its reply will come.
func (b *Browser) post(session, method string, params object) (<-chan message, error) {
	reply := make(chan message, 1)
	b.mu.Lock()
	b.lastID++
	b.waiting[b.lastID] = reply
	request := object{"id": b.lastID, "method": method, "params": params}
	b.mu.Unlock()
	if session != "" {
		request["sessionId"] = session
	}
	data, err := json.Marshal(request)
	if err == nil {
		_, err = b.requests.Write(append(data, 0))
	}
	return reply, err
}

// call makes a request, and decodes its reply into result, which may be nil.
func (b *Browser) call(session, method string, params object, result any) error {
	replied, err := b.post(session, method, params)
	if err != nil {
		return fmt.Errorf("%s: %w", method, err)
	}
	var reply message
	select {
	case reply = <-replied:
	case <-b.gone:
		return fmt.Errorf("%s: the browser has gone", method)
	case <-time.After(patience):
		return fmt.Errorf("%s: no reply in %v", method, patience)
	}
	if reply.Error != nil {
		return fmt.Errorf("%s: %s", method, reply.Error)
	}
	if result == nil {
		return nil
	}
	return json.Unmarshal(reply.Result, result)
}

// message is a DevTools reply or event.
type message struct {
	ID                    int
	Method, SessionID     string
	Params, Result, Error json.RawMessage
}

// isComplaint reports an uncaught exception, or a breach of the page's content policy.
func (m message) isComplaint() bool {
	if m.Method == "Log.entryAdded" {
		return isBreach(string(m.Params))
	}
	return m.Method == "Runtime.exceptionThrown"
}

// read hands each reply to its request, and notes the complaints.
func (b *Browser) read(replies *bufio.Reader) {
	defer close(b.gone)
	for {
		data, err := replies.ReadBytes(0)
		var m message
		if err != nil || json.Unmarshal(data[:len(data)-1], &m) != nil {
			return
		}
		b.mu.Lock()
		if m.isComplaint() {
			b.complaints[m.SessionID] = append(b.complaints[m.SessionID], string(m.Params))
		} else if reply, ok := b.waiting[m.ID]; ok {
			reply <- m
			delete(b.waiting, m.ID)
		}
		b.mu.Unlock()
	}
}

// takeComplaints removes and returns those of a session's complaints that contain a text.
func (b *Browser) takeComplaints(session, text string) (taken []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var others []string
	for _, complaint := range b.complaints[session] {
		if strings.Contains(complaint, text) {
			taken = append(taken, complaint)
		} else {
			others = append(others, complaint)
		}
	}
	b.complaints[session] = others
	return taken
}

func isBreach(entry string) bool {
	return strings.Contains(entry, `"source":"security"`) || strings.Contains(entry, "Trusted")
}

// Eventually waits for a condition outside the browser.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	if !poll(holds) {
		t.Fatalf("still waiting until %s", what)
	}
}

func poll(holds func() bool) bool {
	ticker := time.NewTicker(30 * time.Millisecond)
	defer ticker.Stop()
	deadline := time.Now().Add(patience)
	for !holds() {
		if time.Now().After(deadline) {
			return false
		}
		<-ticker.C
	}
	return true
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
