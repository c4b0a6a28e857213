// Package conform plays test cases against the client: five of 3GPP TS 36.579-6, and our own that mirror
// them. A case is a table of steps. The bench of package scripted plays the server's side, and a driver the
// user's. Against a device outside the process, a tester takes the driver's place.
package conform

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// The parties of every case.
const (
	// User is the client under test.
	User = "sip:unit7@example.org"
	// PSI is the server.
	PSI = "sip:mcvideo@example.org"

	dispatch = "sip:dispatch@example.org"
	unit9    = "sip:unit9@example.org"
	fire     = "sip:fire@example.org"
	rescue   = "sip:rescue@example.org"

	organisation        = "City Fire & Rescue"
	latitude, longitude = 48.8566, 2.3522
)

// Options describe a run. The zero value plays every case over UDP on loopback, through the library's API.
type Options struct {
	// Cases are the numbers or names to play. Default: all.
	Cases []string
	// Transport carries SIP. TLS needs a Certificate, and a Configure that makes the client trust it.
	Transport   client.Transport
	Certificate *tls.Certificate
	// Secure turns on all the protection of TS 33.180, with keys that the bench issues. It needs the API.
	// The few cases of ours whose documents turn protection off are then left out.
	Secure bool
	// Habits are the names of those that the bench takes on. The few cases of ours that script what such a server
	// never does are then left out.
	Habits []string
	// Listen is the bench's SIP address. Default: a free port on 127.0.0.1.
	Listen netip.AddrPort
	// Proxy is a registrar and record-routing proxy in front of the bench. It is the client's server, and
	// the bench sends its requests there, new ones with User as their Request-URI. That hop is TCP where
	// the client's is TLS; Configure then gives the client the proxy's TLS port.
	Proxy netip.AddrPort
	// Configure edits the client's configuration, last.
	Configure func(*client.Config)
	// Console, if set, returns the command "mcvideo console" with these flags, to drive in place of the API.
	// The cases of ours that need the API are then left out.
	Console func(flags ...string) *exec.Cmd
	// Device, if set, is a client outside the process to play 3GPP's cases against, in place of ours. It needs Listen,
	// and chooses the transport itself.
	Device *Device
	// Network opens the bench's sockets. Default: the system's.
	Network client.Network
	// Patience bounds each wait for the client. Default: 5 s, or 30 s with Secure, for the key work.
	Patience time.Duration

	// starting makes protected cases start one at a time. If all did their key work at once, each would time out.
	starting *sync.Mutex
}

// Case is a test case.
type Case struct {
	// ID is the number in TS 36.579-6, or "own." and a name.
	ID, Title string
	// Purposes are numbered from 1.
	Purposes []string

	configure  func(*client.Config)
	needsAPI   bool
	needsClear bool
	// clashesWith reports habits with which the case makes no sense. It may be nil.
	clashesWith func(habit.Set) bool
	table       table
}

// Ours reports a case that is not 3GPP's.
func (c Case) Ours() bool { return strings.HasPrefix(c.ID, "own.") }

// Cases lists the cases, 3GPP's first.
func Cases() []Case {
	return slices.Concat(
		[]Case{prearrangedManual(), chatTerminated(), chatOriginated(), privateEmergency(), alertInCall()},
		ownCases(),
	)
}

// Select returns the cases with those IDs, or all for none. "3gpp" and "own" stand for all of a kind.
func Select(ids ...string) ([]Case, error) {
	named := func(c Case, id string) bool {
		if c.Ours() {
			return id == c.ID || id == "own"
		}
		return id == c.ID || id == "3gpp"
	}
	cases := Cases()
	for _, id := range ids {
		if !slices.ContainsFunc(cases, func(c Case) bool { return named(c, id) }) {
			return nil, fmt.Errorf("expected a case such as 6.1.2.4, or 3gpp or own, got %q", id)
		}
	}
	return slices.DeleteFunc(cases, func(c Case) bool {
		return len(ids) > 0 && !slices.ContainsFunc(ids, func(id string) bool { return named(c, id) })
	}), nil
}

func (o Options) chosen() ([]Case, error) {
	if o.Device != nil && len(o.Cases) == 0 {
		return Select("3gpp")
	}
	return Select(o.Cases...)
}

// playable returns those of the chosen cases that the other options allow.
func (o Options) playable() ([]Case, error) {
	cases, err := o.chosen()
	if err != nil {
		return nil, err
	}
	habits, err := habit.Parse(o.Habits...)
	if err != nil {
		return nil, err
	}
	cases = slices.DeleteFunc(cases, func(c Case) bool { return c.clashesWith != nil && c.clashesWith(habits) })
	switch {
	case len(cases) == 0:
		return nil, errors.New("these cases script what a server with those habits never does")
	case o.Device != nil && slices.ContainsFunc(cases, Case.Ours):
		return nil, errors.New("only the cases of 3GPP are played against a device")
	case o.Console != nil && o.Secure:
		return nil, errors.New("protection needs the API, since the bench has no KMS for a console to ask")
	case o.Console != nil:
		cases = slices.DeleteFunc(cases, func(c Case) bool { return c.needsAPI })
		if len(cases) == 0 {
			return nil, errors.New("these cases are played only through the API")
		}
	case o.Secure:
		cases = slices.DeleteFunc(cases, func(c Case) bool { return c.needsClear })
		if len(cases) == 0 {
			return nil, errors.New("the documents of these cases turn protection off")
		}
	}
	return cases, nil
}

// unplayed names the chosen habits that change nothing on the bench, and the chosen cases that are not among those
// played. The options must have passed [Options.playable].
func (o Options) unplayed(played []Case) (habits, cases []string) {
	chosen, _ := o.chosen()
	for _, c := range chosen {
		if !slices.ContainsFunc(played, func(other Case) bool { return other.ID == c.ID }) {
			cases = append(cases, c.ID)
		}
	}
	asked, _ := habit.Parse(o.Habits...)
	return asked.Without(scripted.PossibleHabits(o.Secure)), cases
}

// atOnce bounds the cases under way. They spend their time in the spec's fixed waits.
const atOnce = 32

// Run plays the cases, each with a bench and a client of its own: in parallel, or one after another where
// they share an address or a registrar. A case that fails is no error; a wrong option or ctx's end is.
func Run(ctx context.Context, options Options) (Report, error) {
	cases, err := options.playable()
	if err != nil {
		return Report{}, err
	}
	if options.Device != nil {
		return runDevice(ctx, cases, options)
	}
	options.Transport = cmp.Or(options.Transport, client.UDP)
	if options.Secure {
		options.Patience = cmp.Or(options.Patience, 30*time.Second)
		options.starting = &sync.Mutex{}
	}
	options.Patience = cmp.Or(options.Patience, 5*time.Second)
	report := Report{
		Started: time.Now(), Transport: options.Transport, Secure: options.Secure, Habits: options.Habits,
		Driver: "the library's API", Results: make([]Result, len(cases)),
	}
	report.IdleHabits, report.LeftOut = options.unplayed(cases)
	if options.Console != nil {
		report.Driver = "mcvideo console --json"
	}
	slots := make(chan struct{}, atOnce)
	if options.Listen.Port() != 0 || options.Proxy.IsValid() {
		slots = make(chan struct{}, 1)
	}
	var playing sync.WaitGroup
	for i, c := range cases {
		slots <- struct{}{}
		playing.Go(func() {
			report.Results[i] = play(ctx, c, options)
			<-slots
		})
	}
	playing.Wait()
	report.Duration = time.Since(report.Started)
	return report, ctx.Err()
}
