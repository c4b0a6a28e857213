// Package load runs many clients against one server, through the public API, and reports how they fared.
package load

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/load/usage"
)

// Placeholder stands for a number, from 1, in [Plan.User] and [Plan.Group].
const Placeholder = "{n}"

// Plan describes a run. Clients fill the chat groups in order, and the first Calls of them join theirs.
type Plan struct {
	// Client has what all clients share.
	Client      client.Config
	User, Group string

	Clients, Calls, GroupSize int
	// Video is the number of groups whose first member transmits, in turns of Turn, while the others receive.
	Video int
	Turn  time.Duration
	// Churn, if set, is the mean time after which a caller hangs up and joins again.
	Churn time.Duration
	// Alerts is how many alerts are raised and cancelled each second.
	Alerts int
	// Recovery asks for [Report.Recovery]. It traces every client, which adds to their cost.
	Recovery bool

	// Duration is how long the calls are held once all are set up.
	Duration time.Duration
	// Parallel bounds the registrations, first set-ups and shutdowns under way. Timeout bounds each request.
	Parallel int
	Timeout  time.Duration
}

// Descriptors is how many files the run needs open: a client has one socket, and a call five. On Linux a call that
// has transmitted has two more.
func (p Plan) Descriptors() int {
	const spare = 32
	return p.Clients + 5*p.Calls + 2*min(p.Video, p.GroupsInCall()) + p.Parallel + spare
}

// GroupsInCall is the number of groups that have a caller.
func (p Plan) GroupsInCall() int {
	if p.Calls == 0 {
		return 0
	}
	return (p.Calls-1)/p.GroupSize + 1
}

// Numbered puts n into a pattern.
func Numbered(pattern string, n int) string {
	return strings.ReplaceAll(pattern, Placeholder, strconv.Itoa(n))
}

type run struct {
	Plan
	tally
	members []*member
	rosters []*roster // by group
	clip    []client.Frame
	viewers sync.WaitGroup
}

// Run carries out a plan. It calls progress each second and after each phase, one call at a time.
// If ctx ends, the clients leave in good order and the report covers what was done.
func Run(ctx context.Context, plan Plan, progress func(Progress)) (Report, error) {
	clip, err := readClip()
	if err != nil {
		return Report{}, err
	}
	r := &run{Plan: plan, clip: clip}
	for i := range plan.Clients {
		r.members = append(r.members, r.newMember(i))
	}
	began := time.Now()
	phase := func(name string, work func()) (cpu time.Duration) {
		before := usage.CPU()
		eachSecond(work, func() { progress(Progress{name, time.Since(began), r.snapshot()}) })
		return usage.CPU() - before
	}

	var spent spending
	empty := usage.Memory()
	spent.registering = phase("registering", func() { r.begin(ctx, "register", r.members, (*member).register) })
	spent.clientMemory = usage.Memory() - empty
	spent.joining = phase("calling", func() { r.begin(ctx, "set-up", r.members[:plan.Calls], (*member).join) })
	spent.callMemory = usage.Memory() - empty - spent.clientMemory
	spent.calls = r.snapshot().Established
	var recovery *Recovery
	if r.snapshot().Registered > 0 {
		r.takeRecovery() // what came before the hold does not count
		held := time.Now()
		spent.holding = phase("holding", func() { r.hold(ctx) })
		spent.held = time.Since(held)
		if plan.Recovery {
			recovery = r.takeRecovery()
		}
	}
	phase("leaving", r.leaveAll)
	r.viewers.Wait()
	report := r.report(plan, spent)
	report.Recovery = recovery
	return report, nil
}

// eachSecond runs work, and calls tell while it lasts and when it is done.
func eachSecond(work, tell func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	tick := time.Tick(time.Second)
	for {
		select {
		case <-tick:
			tell()
		case <-done:
			tell()
			return
		}
	}
}

var errNotTried = errors.New("not tried, since the server had stopped answering")

// begin takes members through a step. It gives up once a whole round has timed out, so that a wrong address
// or a dead server costs two timeouts and not thousands.
func (r *run) begin(ctx context.Context, step string, members []*member, try func(*member, context.Context) error) {
	var unanswered atomic.Int64 // how many requests in a row have timed out
	r.inParallel(members, func(m *member) {
		if ctx.Err() != nil {
			return
		}
		err := errNotTried
		if unanswered.Load() < int64(r.Parallel) {
			err = try(m, ctx)
			if timedOut(err) {
				unanswered.Add(1)
			} else {
				unanswered.Store(0)
			}
		}
		if err != nil && ctx.Err() == nil {
			r.fail(step, err)
		}
	})
}

func (r *run) inParallel(members []*member, do func(*member)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(r.Parallel, len(members)) {
		workers.Go(func() {
			for i := next.Add(1); i <= int64(len(members)); i = next.Add(1) {
				do(members[i-1])
			}
		})
	}
	workers.Wait()
}

func (r *run) hold(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, r.Duration)
	defer cancel()
	var busy sync.WaitGroup
	for _, m := range r.members {
		if m.call != nil && (m.talks || r.Churn > 0) {
			busy.Go(func() { m.stay(ctx) })
		}
	}
	if r.Alerts > 0 {
		tick := time.Tick(time.Second / time.Duration(r.Alerts))
		for i := 0; awaitTick(ctx, tick); i++ {
			busy.Go(r.members[i%len(r.members)].alert)
		}
	}
	<-ctx.Done()
	busy.Wait()
}

// leaveAll has the clients leave a few at a time. If the server is gone or swamped, the rest leave at once
// and unanswered: waiting their turn, they would only keep it swamped.
func (r *run) leaveAll() {
	orderly, giveUp := context.WithTimeout(context.Background(), 6*r.Timeout)
	defer giveUp()
	var leavingAtOnce sync.WaitGroup
	r.inParallel(r.members, func(m *member) {
		if orderly.Err() != nil {
			leavingAtOnce.Go(func() { m.leave(orderly) })
			return
		}
		answered := m.leave(orderly)
		if !answered {
			giveUp()
		}
	})
	leavingAtOnce.Wait()
}

func awaitTick(ctx context.Context, tick <-chan time.Time) bool {
	select {
	case <-tick:
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
