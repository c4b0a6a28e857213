package mobile

import (
	"fmt"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

func TestEachOffNetworkSettingArrives(t *testing.T) {
	config := &Config{OffNetworkInterface: "wlan0", OffNetworkOrganization: "Fire", OffNetworkAskConsent: true}
	check(t, config.AddOffNetworkGroup(&OffNetworkGroup{
		ID: fire, Address: "239.255.0.1", MaxTransmitters: 2, SelfArbitration: true,
		MaxDurationMillis: 3, EmergencyTimeoutMillis: 4, PerilTimeoutMillis: 5,
	}))
	config.SetOffNetworkTimer("TFG1", 6)
	config.SetOffNetworkCounter("C201", 7)
	got := config.offNetworkConfig()
	same(t, fmt.Sprintln(got.Interface, got.Organization, got.AskConsent, got.Groups, got.Timers, got.Counters, got.Sockets),
		"wlan0 Fire true [{"+fire+" 239.255.0.1 2 true 3ms 4ms 5ms}] map[TFG1:6ms] map[C201:7] <nil>\n")
	same(t, must(new(Config).convert()).OffNetwork, nil)
}

func TestAWrongOffNetworkSettingIsRefusedUnderItsOwnName(t *testing.T) {
	for want, change := range map[string]func(*Config) error{
		"OffNetworkInterface": func(c *Config) error {
			c.OffNetworkInterface = ""
			return c.AddOffNetworkGroup(&OffNetworkGroup{ID: fire, Address: "239.255.0.1"})
		},
		"OffNetworkAskConsent": func(c *Config) error {
			c.OffNetworkAskConsent = true
			c.Consent = struct{ Consent }{}
			return nil
		},
		"group": func(c *Config) error { return c.AddOffNetworkGroup(nil) },
		"address": func(c *Config) error {
			return c.AddOffNetworkGroup(&OffNetworkGroup{ID: fire, Address: "239.255.0.1:8809"})
		},
		"AddOffNetworkGroup":   func(c *Config) error { return c.AddOffNetworkGroup(&OffNetworkGroup{ID: fire, Address: "127.0.0.1"}) },
		"SetOffNetworkTimer":   func(c *Config) error { c.SetOffNetworkTimer("TFG9", 1); return nil },
		"SetOffNetworkCounter": func(c *Config) error { c.SetOffNetworkCounter("C201", 0); return nil },
	} {
		config := &Config{User: unit7, OffNetworkInterface: "127.0.0.7"}
		err := change(config)
		if err == nil {
			_, err = NewClient(config, &app{})
		}
		if f := FailureOf(err); f == nil || f.Kind != ErrConfig || f.Setting != want {
			t.Errorf("%s: got %+v", want, f)
		}
	}
}

func TestAnAlertThatHasTimedOutEndsAsOneThatIsCancelledDoes(t *testing.T) {
	e := translate(client.AlertCancelled{User: unit7, OffNetwork: true, TimedOut: true}, dispatch)
	same(t, *e, Event{Kind: EventAlertCancelled, User: unit7, OffNetwork: true, TimedOut: true})
}
