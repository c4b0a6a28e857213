package conform

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// Device describes a client outside the process, and the terminal of the person who tests it.
type Device struct {
	// User, Group, PSI and Caller take the place of the cases' own identities. Each is optional.
	User, Group, PSI, Caller string

	In  io.Reader
	Out io.Writer
}

// The identities that a [Device] may replace, beside [User] and [PSI].
const (
	Group  = fire
	Caller = dispatch
)

// actual returns the identity that stands for one of the tables'. It leaves any other text alone.
func (d *Device) actual(id string) string {
	if d == nil {
		return id
	}
	return cmp.Or(map[string]string{User: d.User, Group: d.Group, PSI: d.PSI, Caller: d.Caller}[id], id)
}

func (r *run) actual(id string) string { return r.options.Device.actual(id) }

func (r *run) actualContent(c scripted.Content) scripted.Content {
	if info := c.Info; info != nil {
		info.RequestURI = r.actual(info.RequestURI)
		info.CallingUserID = r.actual(info.CallingUserID)
		info.CallingGroupID = r.actual(info.CallingGroupID)
	}
	return c
}

// devicePatience bounds the wait for what a device must send without its user.
const devicePatience = 10 * time.Second

// runDevice plays the cases one after another on one bench, so that the device need not register again.
// When the context or the tester's input ends, the steps that are left are reported as not run.
func runDevice(ctx context.Context, cases []Case, o Options) (Report, error) {
	habits, err := habit.Parse(o.Habits...)
	if err != nil {
		return Report{}, err
	}
	var packets recorder
	bench, err := scripted.Start(scripted.Options{
		AnyDevice: true, Strict: true, Habits: habits, User: o.Device.actual(User), PSI: o.Device.actual(PSI),
		Listen: o.Listen, Patience: cmp.Or(o.Patience, devicePatience), Network: o.Network, Tap: packets.add,
	})
	if err != nil {
		return Report{}, err
	}
	defer bench.Close()
	t := newTester(ctx, o.Device.In, o.Device.Out)
	defer t.stop(nil)
	context.AfterFunc(t.ctx, func() { bench.Abort(context.Cause(t.ctx)) })

	report := Report{Started: time.Now(), Habits: o.Habits, Driver: "a tester, who was prompted", Device: "a device that did not register"}
	report.IdleHabits, report.LeftOut = o.unplayed(cases)
	t.say(settings(o.Device, bench.Listen)...)
	for _, c := range cases {
		r := &run{ctx: t.ctx, options: o, Case: c, bench: bench, tester: t}
		started := time.Now()
		result := Result{Case: c, Steps: r.playSteps(devicePreamble(&report))}
		result.Duration = time.Since(started)
		bench.Release()
		if result.Steps[0].Verdict != NotRun {
			time.Sleep(moment) // the release is answered within this case's capture
			t.say(summary(result))
		}
		result.Packets, result.Uncaptured = packets.take()
		report.Results = append(report.Results, result)
	}
	t.say("")
	report.Duration = time.Since(report.Started)
	return report, nil
}

// devicePreamble leaves it to the device whether it affiliates itself, since a server may do that for it
// (TS 24.281 8.2.2.2.15). It notes in the report who the device is.
func devicePreamble(report *Report) steps {
	return one(ToServer, "Registered and authorised", func(r *run, outcome *StepResult) error {
		r.tester.say("", r.ID+"  "+r.Title)
		if err := r.tester.awaitReady(preparation(r.Case)); err != nil {
			return err
		}
		r.bench.Rewind()
		r.tester.say("Waiting until the device registers, or answers an OPTIONS. Type n to give the case up.")
		if err := r.tester.awaitDevice(r.bench, false, r.bench.Registration); err != nil {
			return err
		}
		device, err := r.bench.Device()
		if device.Identity != "" {
			report.Device = fmt.Sprintf("%.100s, registered as %.255s", cmp.Or(device.UserAgent, "a device with no User-Agent"), device.Identity)
			report.Transport = client.Transport(strings.ToLower(string(device.Transport)))
		}
		if err != nil {
			return err
		}
		m := device.Authorisation
		r.clientID = param(m, "mcvideo-client-id").InnerText()
		outcome.Packet = packetOf(m.Packet)
		outcome.Checks = per("TS 24.281 7.2", infoPart(), accessToken(true), clientID)(r, m)
		return nil
	})
}

func summary(result Result) string {
	if err := result.Err(); err != nil {
		return fmt.Sprintf("Verdict: %s (%v)", result.Verdict(), err)
	}
	return "Verdict: " + string(result.Verdict())
}
