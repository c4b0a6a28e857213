package conform

import (
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// moment is how long a step watches for something that must not happen, where the spec gives no time.
const moment = 300 * time.Millisecond

// send has the server send a SIP message, named as in [scripted.Bench.Send].
func send(name string, parts ...content) steps {
	return one(ToClient, titleOf(name), func(r *run, outcome *StepResult) error {
		p, err := r.bench.Send(name, r.actualContent(compose(parts)))
		outcome.Packet = packetOf(p)
		return err
	})
}

// expect has the client send a SIP message.
func expect(name string, checks ...sipCheck) steps {
	return expectBy((*scripted.Bench).Expect, name, checks)
}

// optionalTrying lets the client send a 100, or go straight on.
func optionalTrying() steps { return expectBy((*scripted.Bench).Optional, "100 INVITE", nil) }

func expectBy(next func(*scripted.Bench, string) (*scripted.Message, error), name string, checks []sipCheck) steps {
	return one(ToServer, titleOf(name), func(r *run, outcome *StepResult) error {
		m, err := next(r.bench, name)
		if m == nil {
			outcome.Verdict = Omitted
			return err
		}
		outcome.Packet = packetOf(m.Packet)
		if err == nil {
			outcome.Checks = each(checks...)(r, m)
		}
		return err
	})
}

// titleOf turns "200 BYE" into "200 OK (BYE)".
func titleOf(name string) string {
	var status int
	var method string
	if _, err := fmt.Sscan(name, &status, &method); err != nil {
		return name
	}
	return fmt.Sprintf("%d %s (%s)", status, message.StatusText(status), method)
}

// sendControl has the server send a control message.
func sendControl(m tcmsg.Message) steps {
	return one(ToClient, m.Type.String(), func(r *run, outcome *StepResult) error {
		m := m
		m.TransmittingUser = r.actual(m.TransmittingUser)
		p, err := r.bench.SendControl(m)
		outcome.Packet = packetOf(p)
		return err
	})
}

// expectControl has the client send a control message.
func expectControl(want tcmsg.Type, checks ...controlCheck) steps {
	return one(ToServer, want.String(), func(r *run, outcome *StepResult) error {
		m, err := r.bench.ExpectControl(want)
		if m != nil {
			outcome.Packet = packetOf(m.Packet)
		}
		if err == nil {
			outcome.Checks = each(each(checks...), headerSSRC)(r, m)
		}
		return err
	})
}

// user has the user act. Nothing that answers the action may have come before it.
func user(a action) steps {
	return one(FromUser, a.title, func(r *run, outcome *StepResult) error {
		if err := r.bench.Idle(); err != nil {
			return err
		}
		if r.tester != nil {
			r.tester.prompt(r.instruction(a), outcome)
			return nil
		}
		r.notices.forget()
		return r.user.do(a)
	})
}

// told has the client tell the user. The event, its state and its "key=value" fields are the console's.
func told(event string, fields ...string) steps {
	name, state, hasState := strings.Cut(event, " ")
	if hasState {
		fields = append(fields, "state="+state)
	}
	want := notice{"event": name}
	for _, field := range fields {
		key, value, _ := strings.Cut(field, "=")
		want[key] = value
	}
	return one(ToUser, want.title(), func(r *run, outcome *StepResult) error {
		if r.tester != nil {
			return r.tester.ask(r.question(want), outcome)
		}
		want := maps.Clone(want)
		if r.options.Secure && name == "established" {
			want["protected"] = "true"
		}
		return r.eventually(func() error {
			got, err := r.notices.take(want)
			if err == nil {
				outcome.Notice = got.String()
				outcome.Checks = got.checks(want)
			}
			return err
		})
	})
}

// silence has the client send nothing for a time.
func silence(d time.Duration) steps {
	return one(Nowhere, fmt.Sprintf("Silence for %g s", d.Seconds()), func(r *run, _ *StepResult) error {
		// Short stretches let a run be interrupted.
		for left := d; left > 0 && r.ctx.Err() == nil; left -= moment {
			if err := r.bench.Silence(min(left, moment)); err != nil {
				return err
			}
		}
		return r.ctx.Err()
	})
}
