package load

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// member is one client and its part in the plan.
type member struct {
	*run
	user, group string
	talks       bool
	roster      *roster

	client *client.Client // nil unless it is registered
	call   *client.Call   // nil unless it was established

	online    atomic.Bool
	alerting  atomic.Bool
	keyWanted atomic.Bool

	attendance attendance
}

func (r *run) newMember(i int) *member {
	group := i / r.GroupSize
	if group == len(r.rosters) {
		r.rosters = append(r.rosters, newRoster())
	}
	return &member{
		run: r, user: Numbered(r.User, i+1), group: Numbered(r.Group, group+1),
		talks: i%r.GroupSize == 0 && group < r.Video, roster: r.rosters[group],
	}
}

// timed runs a request within the plan's timeout, and keeps the time of one that succeeds.
func (m *member) timed(ctx context.Context, times *[]time.Duration, request func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, m.Timeout)
	defer cancel()
	began := time.Now()
	err := request(ctx)
	if err == nil && times != nil {
		m.record(times, time.Since(began))
	}
	return err
}

// attempt times a request that is completed even if the run ends meanwhile. It counts a failure under the
// step's name, and reports whether the request succeeded.
func (m *member) attempt(step string, times *[]time.Duration, request func(context.Context) error) bool {
	err := m.timed(context.Background(), times, request)
	if err != nil {
		m.fail(step, err)
	}
	return err == nil
}

func (m *member) register(ctx context.Context) error {
	cfg := m.Client
	cfg.User = m.user
	cfg.OneSocket = true
	cfg.OnEvent = m.onEvent
	if m.Alerts > 0 {
		cfg.Groups = []string{m.group} // or an alert would reach nobody
	}
	if m.Recovery {
		cfg.Trace = m.onPacket
	}
	if cfg.Logger != nil {
		cfg.Logger = cfg.Logger.With("user", m.user)
	}
	c, err := client.New(cfg)
	if err != nil {
		return err
	}
	if err := m.timed(ctx, &m.registrations, c.Start); err != nil {
		m.online.Store(false)
		_ = c.Close() // the first failure says it all
		return err
	}
	m.client = c
	return nil
}

func (m *member) join(ctx context.Context) error {
	if m.client == nil {
		return errors.New("the client is not registered")
	}
	err := m.timed(ctx, &m.setUps, func(ctx context.Context) (err error) {
		m.call, err = m.client.JoinChat(ctx, m.group, client.CallOptions{})
		return err
	})
	if err == nil {
		m.roster.add(m.call)
	}
	return err
}

// wasLeftAlone reports whether the others' leaving explains a release or a refusal that comes now.
func (m *member) wasLeftAlone() bool { return m.roster.leftAloneWithin(m.Timeout) }

// stay keeps the member in its group until ctx ends, in one call or, with churn, in one after another.
func (m *member) stay(ctx context.Context) {
	for {
		m.stayInCall(ctx)
		if ctx.Err() != nil || m.Churn == 0 {
			return
		}
		m.roster.remove(m.call)
		m.attempt("hang-up", nil, m.call.Hangup)
		joined := m.attempt("set-up", nil, m.join)
		if !joined {
			return
		}
	}
}

// stayInCall lasts until ctx ends or, with churn, for a random time around the mean. It ends with the call.
func (m *member) stayInCall(ctx context.Context) {
	if m.Churn > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, m.Churn/2+rand.N(m.Churn))
		defer cancel()
	}
	if m.talks {
		m.talk(ctx)
	}
	select {
	case <-ctx.Done():
	case <-m.call.Done():
	}
}

func (m *member) alert() {
	if m.client == nil {
		return
	}
	busy := m.alerting.Swap(true)
	if busy {
		return // a user has only one alert to a group at a time
	}
	defer m.alerting.Store(false)
	raised := m.attempt("alert", &m.alerts, func(ctx context.Context) error { return m.client.RaiseAlert(ctx, m.group) })
	if raised {
		m.attempt("alert cancel", nil, func(ctx context.Context) error { return m.client.CancelAlert(ctx, m.group) })
	}
}

// leave shuts the client down, and reports whether the server answered in time.
func (m *member) leave(ctx context.Context) bool {
	if m.client == nil {
		return true
	}
	m.roster.remove(m.call)
	err := m.timed(ctx, nil, m.client.Shutdown)
	if err != nil {
		m.fail("shutdown", err)
	}
	<-m.client.Done()
	return err == nil
}

func (m *member) onPacket(p client.Packet) {
	m.attendance.onPacket(p)
	if m.Client.Trace != nil {
		m.Client.Trace(p)
	}
}

// onEvent notes what goes wrong between requests, and follows the group's video.
func (m *member) onEvent(event client.Event) {
	m.attendance.onEvent(event)
	switch e := event.(type) {
	case client.StatusChanged:
		wasOnline := m.online.Swap(e.Online)
		if wasOnline && e.Err != nil && !errors.Is(e.Err, client.ErrClosed) {
			m.fail("connection", e.Err)
		}
	case client.CallInterrupted:
		m.fail("call", client.ErrInterrupted)
	case client.CallEnded:
		m.onCallEnded(e)
	case client.Problem:
		m.fail("client", e.Err)
	case client.StreamAvailable:
		m.viewers.Go(func() { m.view(e.Stream) })
	case client.KeyFrameWanted, client.ViewerJoined:
		m.keyWanted.Store(true)
	}
}

func (m *member) onCallEnded(e client.CallEnded) {
	established := e.Call.Wait(context.Background()) == nil
	expected := e.Reason == client.EndHangup || (e.Reason == client.EndRemote && m.wasLeftAlone())
	m.roster.remove(e.Call)
	if established && !expected {
		m.fail("call", cmp.Or(e.Err, errors.New("ended by the server")))
	}
}
