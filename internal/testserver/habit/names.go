package habit

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// byName gives each habit its name on the command line.
func (s *Set) byName() map[string]*bool {
	return map[string]*bool{
		"alert-needs-coordinate":    &s.AlertNeedsCoordinate,
		"no-receipts":               &s.NoReceipts,
		"announces-once":            &s.AnnouncesOnce,
		"single-format":             &s.SingleFormat,
		"fixed-payload-types":       &s.FixedPayloadTypes,
		"sender-by-ssrc-attribute":  &s.SenderBySSRCAttribute,
		"grants-in-answer":          &s.GrantsInAnswer,
		"no-end-notify":             &s.NoEndNotify,
		"media-before-notification": &s.MediaBeforeNotification,
		"video-ssrc-field-24":       &s.VideoSSRCField24,
		"result-in-second-byte":     &s.ResultInSecondByte,
		"plain-reports":             &s.PlainReports,
		"sparse-reports":            &s.SparseReports,
		"ends-peril-as-emergency":   &s.EndsPerilAsEmergency,
		"alert-false-in-upgrade":    &s.AlertFalseInUpgrade,
		"one-client-per-user":       &s.OneClientPerUser,
		"short-service-config-name": &s.ShortServiceConfigName,
		"base64-user-id":            &s.Base64UserID,
		"encryption-domain":         &s.EncryptionDomain,
		"short-pairing-value":       &s.ShortPairingValue,
	}
}

// implementations has the habits that each of three other implementations is known or believed to have.
func implementations() map[string][]string {
	return map[string][]string{
		"openmcx": {
			"alert-needs-coordinate", "single-format", "fixed-payload-types", "sender-by-ssrc-attribute", "no-end-notify",
			"media-before-notification", "ends-peril-as-emergency", "alert-false-in-upgrade", "one-client-per-user",
			"short-service-config-name", "base64-user-id", "encryption-domain",
		},
		"cims":       {"fixed-payload-types", "media-before-notification"},
		"streamwide": {"short-pairing-value"},
	}
}

// Names lists what Parse takes: the implementations, and then the habits.
func Names() []string {
	return slices.Concat(slices.Sorted(maps.Keys(implementations())), slices.Sorted(maps.Keys(new(Set).byName())))
}

// Without names, in order, the habits that s has and other has not.
func (s Set) Without(other Set) (names []string) {
	others := other.byName()
	for name, has := range s.byName() {
		if *has && !*others[name] {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Parse returns the habits with these names. An implementation's name stands for all of its habits.
func Parse(names ...string) (Set, error) {
	var set Set
	habits := set.byName()
	for _, written := range names {
		name := strings.ToLower(strings.TrimSpace(written))
		meant, isImplementation := implementations()[name]
		if !isImplementation {
			meant = []string{name}
		}
		for _, name := range meant {
			if habits[name] == nil {
				return Set{}, fmt.Errorf("expected some of %s, got %q", strings.Join(Names(), ", "), written)
			}
			*habits[name] = true
		}
	}
	return set, nil
}
