package documents

import (
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
)

// checkInterval is how often a check looks for the answers. Looking keeps a rare job out of the ways that they come by.
const checkInterval = 25 * time.Millisecond

var errNoNotification = errors.New("no notification has come in time")

// answer is what has become of a subscription.
type answer struct {
	came    bool
	refusal error // nil after a notification
}

// CheckSubscriptions calls done when both servers have answered and the groups' keys are open, or after as long as a
// call would wait for that.
func (d *Cache) CheckSubscriptions(done func([]setup.Finding)) {
	if !d.Fetches() {
		done(nil)
		return
	}
	deadline := time.Now().Add(callTimeout)
	var look func()
	look = func() {
		if d.awaitsAnswers() && time.Now().Before(deadline) {
			d.cfg.Loop.After(checkInterval, look)
			return
		}
		done(d.subscriptionFindings())
	}
	look()
}

func (d *Cache) awaitsAnswers() bool {
	awaitsGMS := len(d.watchedGroups) > 0 && !d.answers[GMS].came
	awaitsKeys := d.cfg.WithKeys && slices.ContainsFunc(d.watchedGroups, d.keys.isPending)
	return d.fetching || !d.answers[CMS].came || awaitsGMS || awaitsKeys
}

func (d *Cache) subscriptionFindings() []setup.Finding {
	configuration := d.answers[CMS].finding(setup.DocumentsSubscribe, "Documents.PSI")
	if d.watched == nil { // it follows the first round of requests
		return []setup.Finding{{Step: setup.DocumentsSubscribe, Untried: true}, {Step: setup.GroupsSubscribe, Untried: true}}
	}
	if len(d.watchedGroups) == 0 {
		return []setup.Finding{configuration}
	}
	groups := d.answers[GMS].finding(setup.GroupsSubscribe, "Documents.GroupPSI")
	findings := []setup.Finding{configuration, groups}
	if !d.cfg.WithKeys {
		return findings
	}
	for _, group := range d.watchedGroups {
		finding := setup.Finding{Step: setup.GroupKeys, Subject: group, Untried: groups.Err != nil}
		if !finding.Untried {
			finding.Absent, finding.Err = d.checkKeys(group)
		}
		findings = append(findings, finding)
	}
	return findings
}

func (a answer) finding(step setup.Step, field string) setup.Finding {
	if !a.came {
		return setup.Finding{Step: step, Err: setup.Blame(step, field, errNoNotification)}
	}
	return setup.Finding{Step: step, Err: a.refusal}
}

func (d *Cache) checkKeys(group string) (needless bool, err error) {
	err = d.keys.firstError([]string{group})
	switch {
	case err != nil:
		return false, err
	case d.keys.isPending(group):
		err = errors.New("its keys have not been opened in time")
	case d.keys.has(group):
		return false, nil
	case d.Protection(group).Media:
		err = errors.New("the group management server has sent no keys, which its calls need")
	default:
		return true, nil
	}
	return false, setup.Blame(setup.GroupKeys, "Documents.GroupPSI", err)
}
