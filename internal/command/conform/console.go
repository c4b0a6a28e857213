package conform

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// clipRepeats makes a file that outlasts a case, since the console ends a transmission with its file.
const clipRepeats = 15

// console drives "mcvideo console --json" through its standard input and output.
type console struct {
	run     *run
	dir     string // the console's working directory
	process *exec.Cmd
	in      io.WriteCloser
	errOut  bytes.Buffer
	states  chan []byte
	exited  chan struct{}
}

func startConsole(r *run, cfg client.Config) (_ driver, clientID string, err error) {
	if r.options.Configure != nil {
		r.options.Configure(&cfg)
	}
	c := &console{run: r, states: make(chan []byte, 1), exited: make(chan struct{})}
	c.dir, err = os.MkdirTemp("", "mcvideo-conform")
	if err != nil {
		return nil, "", err
	}
	if err := c.start(cfg); err != nil {
		return nil, "", errors.Join(err, os.RemoveAll(c.dir))
	}
	var ready notice
	err = r.eventually(func() (err error) {
		ready, err = r.notices.take(notice{"event": "ready"})
		if err != nil {
			return errors.Join(err, c.exitError())
		}
		return nil
	})
	return c, ready["client_id"], err
}

func (c *console) start(cfg client.Config) (err error) {
	flags, files := flagsOf(cfg)
	files["clip.h264"] = bytes.Repeat(clip.H264(), clipRepeats)
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(c.dir, name), data, 0o600); err != nil {
			return err
		}
	}
	c.process = c.run.options.Console(flags...)
	c.process.Dir = c.dir
	c.process.Stderr = &c.errOut
	c.process.Env = append(c.process.Environ(), "MCVIDEO_TOKEN="+string(cfg.Token), "MCVIDEO_PASSWORD="+string(cfg.Password))
	c.in, err = c.process.StdinPipe()
	if err != nil {
		return err
	}
	out, err := c.process.StdoutPipe()
	if err != nil {
		return err
	}
	if err := c.process.Start(); err != nil {
		return err
	}
	go c.read(out)
	return nil
}

// flagsOf covers the fields that cases set. It also returns the files that the flags name.
func flagsOf(cfg client.Config) (flags []string, files map[string][]byte) {
	flags = []string{
		"--json", "--server", cfg.Server, "--transport", string(cfg.Transport), "--user", cfg.User, "--psi", cfg.PSI,
		"--location", fmt.Sprint(latitude, ",", longitude), fmt.Sprint("--hide-refusal-reason=", cfg.HideRefusalReason),
	}
	for _, group := range cfg.Groups {
		flags = append(flags, "--affiliate", group)
	}
	if cfg.ManualAnswer {
		flags = append(flags, "--answer", "manual")
	}
	if cfg.AllowRemote == nil {
		flags = append(flags, "--allow-remote", "none") // the library's default is not the console's
	}
	timers := cfg.Control
	for i, timer := range []time.Duration{timers.T100, timers.T101, timers.T102, timers.T103, timers.T104} {
		flags = append(flags, fmt.Sprint("--t", 100+i, "=", timer))
	}
	files = map[string][]byte{}
	document := func(flag string, data []byte) {
		if data == nil {
			return
		}
		name := fmt.Sprint(len(files), ".xml")
		files[name] = data
		flags = append(flags, flag, name)
	}
	document("--profile", cfg.Documents.Profile)
	document("--service-config", cfg.Documents.ServiceConfig)
	for _, group := range cfg.Documents.Groups {
		document("--group-doc", group)
	}
	return flags, files
}

func (c *console) read(out io.Reader) {
	defer close(c.exited)
	for lines := bufio.NewScanner(out); lines.Scan(); {
		var fields map[string]any
		if err := json.Unmarshal(lines.Bytes(), &fields); err != nil {
			fields = map[string]any{"event": "error", "message": "the console printed a line that is not JSON"}
		}
		n := notice{}
		for key, value := range fields {
			n[key] = fmt.Sprint(value)
		}
		if n["event"] != "state" {
			c.run.notices.add(n)
			continue
		}
		select {
		case c.states <- bytes.Clone(lines.Bytes()):
		default:
		}
	}
	_ = c.process.Wait() // the verdict comes from the steps, not from the exit status
}

// exitError says why the console has exited, or is nil while it runs.
func (c *console) exitError() error {
	select {
	case <-c.exited:
		return fmt.Errorf("the console has exited: %s", strings.TrimSpace(c.errOut.String()))
	default:
		return nil
	}
}

func recordingOf(sender string) string { return message.User(sender) + ".h264" }

func (c *console) do(a action) error {
	line := strings.Replace(a.line, "$CLIP", "clip.h264", 1)
	if command, records := strings.CutSuffix(line, " $RECORDING"); records {
		name := recordingOf(strings.Fields(command)[1])
		_ = os.Remove(filepath.Join(c.dir, name)) // an earlier recording, if there is one
		line = command + " " + name
	}
	if _, err := fmt.Fprintln(c.in, line); err != nil {
		return errors.Join(err, c.exitError())
	}
	return nil
}

func (c *console) state() (client.State, error) {
	if err := c.do(action{line: "state"}); err != nil {
		return client.State{}, err
	}
	select {
	case line := <-c.states:
		var s struct {
			MVES   bool
			MVEA   int
			Groups map[string]client.GroupState
			Peers  map[string]client.PeerState
		}
		err := json.Unmarshal(line, &s)
		return client.State{Emergency: s.MVES, Alert: s.MVEA, Groups: s.Groups, Peers: s.Peers}, err
	case <-c.exited:
		return client.State{}, c.exitError()
	case <-time.After(c.run.options.Patience):
		return client.State{}, errors.New("the console does not answer")
	}
}

func (c *console) watched(sender string) []byte {
	video, _ := os.ReadFile(filepath.Join(c.dir, recordingOf(sender))) // without a file, the user has seen nothing
	return video
}

func (c *console) close() {
	c.in.Close()
	select {
	case <-c.exited:
	case <-time.After(c.run.options.Patience):
		_ = c.process.Process.Kill() // it may have just exited
		<-c.exited
	}
	os.RemoveAll(c.dir)
}
