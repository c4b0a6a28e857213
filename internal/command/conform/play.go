package conform

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// run is one case under way.
type run struct {
	ctx     context.Context
	options Options
	Case

	bench    *scripted.Bench
	user     driver  // nil against a device
	tester   *tester // nil except against a device
	notices  notices
	clientID string
	states   string  // the emergency states that the client must be in now
	previous Verdict // of the last step
	recorder recorder
}

// play plays a case against a client of ours, on a bench of its own.
func play(ctx context.Context, c Case, options Options) Result {
	r := &run{ctx: ctx, options: options, Case: c, states: idle}
	started := time.Now()
	result := Result{Case: c, Steps: r.playSteps(preamble())}
	r.close()
	result.Duration = time.Since(started)
	result.Packets, result.Uncaptured = r.recorder.take()
	return result
}

func (r *run) playSteps(start steps) (results []StepResult) {
	started := time.Now()
	stopped := false
	var postponed steps
	pending := slices.Concat(table{{"start", 0, start}}, r.table, table{{"end", 0, postamble()}}).steps()
	for len(pending) > 0 {
		s := pending[0]
		pending = pending[1:]
		if !stopped && r.postpones(s) {
			postponed = append(postponed, s)
			continue
		}
		outcome := StepResult{Number: s.number, Purpose: s.purpose, Direction: s.direction, Title: s.title, Verdict: NotRun}
		if !stopped {
			stopped = !r.step(s, &outcome)
			outcome.At = time.Since(started)
			r.previous = outcome.Verdict
		}
		results = append(results, outcome)
		if len(postponed) > 0 && postponed[0].orAfter == s.number {
			pending = append(postponed, pending...)
			postponed = nil
		}
	}
	return results
}

// step plays a step, judges its checks, and then checks the emergency states.
func (r *run) step(s step, outcome *StepResult) (passed bool) {
	outcome.Verdict = Pass
	err := r.ctx.Err()
	if err == nil {
		err = r.atTheirPace(s, outcome)
	}
	if err == nil {
		err = unmet(outcome.Checks)
	}
	r.states = cmp.Or(s.states, r.states)
	if err == nil {
		err = r.checkStates(s, outcome)
	}
	switch {
	case err != nil && r.tester != nil && r.ctx.Err() != nil:
		outcome.Verdict = NotRun // which is no fault of the device's
		outcome.Problem = "the run was stopped: " + context.Cause(r.ctx).Error()
	case err != nil:
		outcome.Verdict = Fail
		outcome.Problem = err.Error()
	}
	return err == nil
}

func unmet(checks []Check) error {
	var problems []string
	for _, c := range checks {
		if c.Verdict() == Fail {
			problems = append(problems, fmt.Sprintf("expected %s, got %s", c.Want, c.Got))
		}
	}
	if problems == nil {
		return nil
	}
	return errors.New(strings.Join(problems, "; "))
}

// eventually tries until the client has caught up, or the patience has run out.
func (r *run) eventually(try func() error) error {
	deadline := time.Now().Add(r.options.Patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		err := try()
		if err == nil || time.Now().After(deadline) {
			return err
		}
		select {
		case <-time.After(pause):
		case <-r.ctx.Done():
			return r.ctx.Err()
		}
	}
}

func preamble() steps {
	return one(ToServer, "Registered, authorised and affiliated", func(r *run, outcome *StepResult) error {
		if turn := r.options.starting; turn != nil {
			turn.Lock()
			defer turn.Unlock()
		}
		if err := r.open(); err != nil {
			if r.bench != nil {
				err = cmp.Or(r.bench.Idle(), err) // the bench's objection explains the client's error, if there is one
			}
			return err
		}
		settings, err := r.bench.Authorisation()
		if err != nil {
			return err
		}
		outcome.Packet = packetOf(settings.Packet)
		outcome.Checks = authorises()(r, settings)
		return r.eventually(func() error {
			_, err := r.notices.take(notice{"event": "affiliation", "groups": fmt.Sprint([]string{fire})})
			return err
		})
	})
}

func postamble() steps {
	return one(Nowhere, "Nothing else is sent", func(r *run, _ *StepResult) error {
		return errors.Join(r.bench.Silence(moment), r.notices.unexpectedError())
	})
}

func (r *run) open() (err error) {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	o := r.options
	cfg := client.Config{Transport: o.Transport, User: User, PSI: PSI, Token: client.Secret(rand.Text()), Groups: []string{fire}}
	if r.configure != nil {
		r.configure(&cfg)
	}
	habits, err := habit.Parse(o.Habits...)
	if err != nil {
		return err
	}
	server := scripted.Options{
		Strict: true, Habits: habits,
		User: User, PSI: PSI, Transport: transport.Transport(strings.ToUpper(string(o.Transport))),
		Listen: o.Listen, Proxy: o.Proxy, Patience: o.Patience, Network: o.Network, Tap: r.recorder.add, Conference: cfg.WatchParticipants,
	}
	if o.Certificate != nil {
		server.TLS = &tls.Config{Certificates: []tls.Certificate{*o.Certificate}}
	}
	if o.Proxy.IsValid() && o.Transport == client.TLS {
		server.Transport = transport.TCP
	}
	if o.Secure {
		server.Authority, cfg.Security, err = issueKeys(habits)
		if err != nil {
			return err
		}
	}
	r.bench, err = scripted.Start(server)
	if err != nil {
		return err
	}

	cfg.Server = cmp.Or(o.Proxy, r.bench.Listen).String()
	if o.Console != nil {
		r.user, r.clientID, err = startConsole(r, cfg)
	} else {
		r.user, r.clientID, err = startLibrary(r, cfg)
	}
	return err
}

func (r *run) close() {
	if r.bench == nil {
		return
	}
	r.bench.WindDown()
	if r.user != nil {
		r.user.close()
	}
	r.bench.Close()
}

func packetOf(p network.Packet) *client.Packet {
	if p.Data == nil {
		return nil
	}
	return &client.Packet{
		Time: p.Time, Protocol: client.Protocol(p.Protocol), Stream: p.Stream, Outgoing: p.Outgoing, From: p.From, To: p.To, Data: p.Data,
	}
}
