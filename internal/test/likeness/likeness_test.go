package likeness

import (
	"slices"
	"testing"
)

func TestAllOfPackageClientHasALike(t *testing.T) {
	loaded := load(t)
	all := loaded.members()
	for _, path := range []string{
		"New", "Client.RaiseAlert", "Config.Security.TransportKey.ID", "AlertChanged", "AlertChanged.Attempt", "ErrClosed", "offnetwork.Group.ID",
	} {
		if !slices.ContainsFunc(all, func(m member) bool { return m.path == path }) {
			t.Fatalf("the walk has not found %s", path)
		}
	}
	offered := exported(loaded.mobile.Package)
	likes, faults := mobileBinding(offered).match(all)

	t.Run("in mobile", func(t *testing.T) {
		for _, fault := range faults {
			t.Error(fault)
		}
		used, excused := usageOf(loaded.mobile, loaded.event), wiredOtherwise()
		for _, m := range all {
			like, matched := likes[m.path]
			fault := used.unwired(m, like, offered[like])
			if !matched || fault == "" {
				continue
			}
			if excused[m.path] == "" {
				t.Error("mobile: " + fault)
			}
			delete(excused, m.path)
		}
		for path := range excused {
			t.Errorf("mobile: the row of %s in wiredOtherwise is stale", path)
		}
	})
	t.Run("in C", func(t *testing.T) {
		h, source := readHeader(t), readLibrary(t)
		inC, faults := cBinding(h, likes).match(all)
		for _, fault := range faults {
			t.Error(fault)
		}
		for _, m := range all {
			like, matched := inC[m.path]
			if fault := source.unwired(m, like, likes[m.path], h); matched && fault != "" {
				t.Error("C: " + fault)
			}
		}
	})
	t.Logf("%d members", len(all))
}
