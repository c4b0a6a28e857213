package documents

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestACallWaitsUntilItsKeysAreOpened(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		outcome := r.call(rescue)
		r.notifyKeys(fire, 1) // the state may come in several parts
		r.set(func() { r.slowKeys = 5 * time.Second })
		r.notifyKeys(rescue, 2)
		r.pass(4 * time.Second)
		r.equal("outcomes while they are opened", len(*outcome), 0)
		r.pass(time.Minute)
		r.equal("outcomes", *outcome, []error{nil})
	})
}

func TestACallDoesNotWaitLongForKeysThatAreNotComing(t *testing.T) {
	for name, c := range map[string]struct {
		answer func(*rig)
		wait   time.Duration
	}{
		"said not to exist": {func(r *rig) { r.notifyElement(xmlbody.ElementChange{Selector: keysNode(rescue), Removed: true}) }, 0},
		"refused":           {func(r *rig) { r.do(func() { r.cache.OnGroupsRefused(errors.New("489"), false) }) }, 0},
		"left out":          {func(r *rig) { r.notifyElement() }, 2 * time.Second},
		"no answer":         {func(*rig) {}, 20 * time.Second},
	} {
		withCache(t, nil, func(r *rig) {
			outcome := r.call(rescue)
			r.pass(time.Nanosecond)
			c.answer(r)
			r.pass(c.wait - time.Millisecond)
			r.equal(name+": ended early", len(*outcome) > 0, c.wait == 0)
			r.pass(time.Millisecond)
			r.equal(name+": outcomes", len(*outcome), 1)
			r.pass(time.Minute)
			r.equal(name+": outcomes in the end", len(*outcome), 1)
		})
	}
}

func TestACallWithKeysDoesNotWaitLongForASlowXCAPServer(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.set(func() { r.slowHTTP = 10 * time.Second })
		outcome := r.call(rescue)
		r.notifyKeys(rescue, 1)
		r.pass(2 * time.Second)
		r.equal("outcomes", len(*outcome), 1)
	})
}

func TestTheCacheSettlesOnlyWithTheKeys(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.equal("before", r.settled, 0)
		r.notifyKeys(fire, 1)
		r.equal("after", r.settled, 1)
	})
}

func TestAnOlderKeyDocumentNeverOvertakesANewer(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.set(func() { r.slowKeys = time.Second })
		for payload := range byte(3) {
			r.notifyKeys(fire, payload)
		}
		r.pass(time.Minute)
		r.equal("opened", r.opened, []string{fire + "=00", fire + "=02"})
	})
}

func TestKeysThatFailToOpenAreTriedAgainAndReportedOnce(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.set(func() { r.keysError = errors.New("the KMS is away") })
		r.notifyKeys(fire, 1)
		r.pass(7 * time.Second)
		r.equal("attempts", len(r.opened), 3)
		r.set(func() { r.keysError = nil })
		r.pass(time.Hour)
		r.equal("attempts and reports", []int{len(r.opened), len(r.problems)}, []int{4, 1})
	})
}

func TestOnlyAGroupsOwnReadableElementChangesItsKeys(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.notifyKeys(fire, 1)
		r.notifyKeys(rescue, 2)
		r.notifyElement(xmlbody.ElementChange{Selector: keysNode(fire)})
		r.notifyElement(xmlbody.ElementChange{Selector: keysNode(fire), Content: []byte("<GMK-GKTPs><GKTP>x</GKTP></GMK-GKTPs>")})
		r.equal("opened", r.opened, []string{fire + "=01"})
		r.equal("problems", len(r.problems), 1)

		r.notifyElement(xmlbody.ElementChange{Selector: gmsRoot + strings.ReplaceAll(keysNode(fire), "@", "%40"), Removed: true})
		r.equal("opened after the removal", r.opened[1:], []string{fire + "="})
	})
}

// Departure: the keys are dropped, but Go cannot wipe them from memory. A call in the clear is left for the
// server to end.
func TestTS33180_5_7_3_KeysFollowTheGroupsOfTheProfile(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		r.notifyKeys(fire, 1)
		r.calls = []string{fire}
		r.publish(profiles+"mcvideo-user-profile-1.xml", profileOf(1, "", rescue))
		r.equal("opened", r.opened, []string{fire + "=01", fire + "="})
		r.equal("the new group is followed", r.follows(rescue), true)
	})
}

func TestAGroupInACallStaysFollowedHoweverManyOthersThereAre(t *testing.T) {
	const last = "sip:zulu@example.org"
	many := func(_ *rig, cfg *Config) {
		for i := range MaxGroups {
			cfg.Groups = append(cfg.Groups, fmt.Sprintf("sip:group%d@example.org", i))
		}
	}
	withCache(t, many, func(r *rig) {
		r.call(last)
		r.notifyKeys(last, 1)
		r.calls = []string{last}
		r.do(func() {
			for i := range maxCalledGroups {
				r.cache.FollowFor(fmt.Sprintf("sip:called%d@example.org", i))
			}
		})
		r.equal("followed, of how many", []any{r.follows(last), len(r.following[GMS])}, []any{true, 2 * MaxGroups})
		r.equal("opened", r.opened, []string{last + "=01"})

		r.calls = nil
		r.do(r.cache.Refresh)
		r.equal("after the call", []any{r.follows(last), r.opened[1:]}, []any{false, []string{last + "="}})
	})
}

// The first release fetched the whole key document, and stored it like this.
func TestStoredGroupKeysOfTheFirstReleaseAreOpenedAndReplaced(t *testing.T) {
	dir, err := store.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	stored := `{"format":1,"user":"sip:unit7@example.org","documents":[{"kind":"group-keys","root":"` + gmsRoot + `",` +
		`"selector":"org.3gpp.MCPTT-GKTP/global/byGroupID/` + fire + `","group":"` + fire + `","etag":"\"1\"","body":"` +
		base64.StdEncoding.EncodeToString(keys.MarshalGroupKeys(fire, []byte{7})) + `"}]}`
	if err := dir.Save(CacheName, []byte(stored)); err != nil {
		t.Fatal(err)
	}
	keep := func(r *rig, cfg *Config) { cfg.Store = store.NewWorker(dir, func(err error) { r.Error(err) }) }
	for _, want := range []string{"=07", "=08"} {
		withCache(t, keep, func(r *rig) {
			r.equal("opened without the GMS", r.opened, []string{fire + want})
			r.notifyKeys(fire, 8)
			r.pass(time.Second)
			r.cache.cfg.Store.Close(time.Now().Add(time.Second))
		})
	}
}

func TestAnOffNetworkCallWaitsForKeysToBeOpenedButNotForTheGMS(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		ended := 0
		await := func() { r.do(func() { r.cache.AwaitOpened(rescue, func() { ended++ }) }) }
		r.call(rescue)
		await()
		r.equal("ended while the GMS is silent", ended, 1)
		r.set(func() { r.slowKeys = 5 * time.Second })
		r.notifyKeys(rescue, 2)
		await()
		r.pass(4 * time.Second)
		r.equal("ended while they are opened", ended, 1)
		r.pass(time.Minute)
		r.equal("ended", ended, 2)
	})
}

func TestTheRemovalOfKeysThatOnlyTheKeyStoreHasIsTold(t *testing.T) {
	withCache(t, nil, func(r *rig) {
		var told []string
		r.do(func() { r.cache.OnNoGroupKeys(func(group string) { told = append(told, group) }) })
		r.call(rescue)
		r.notifyElement(xmlbody.ElementChange{Selector: keysNode(rescue), Removed: true})
		r.equal("groups", told, []string{rescue})
	})
}
