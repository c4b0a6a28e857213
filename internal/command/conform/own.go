package conform

import "slices"

func ownCases() []Case {
	return slices.Concat(
		chatCases(), prearrangedCases(), privateCases(), priorityCases(), alertCases(), notificationCases(),
		authorisationCases(), transmissionCases(), receptionCases(), featureCases(),
	)
}

// featureCases are about the procedures that none of 3GPP's five touches. Their actions have no console line.
func featureCases() []Case {
	cases := slices.Concat(
		locationCases(), conferenceCases(), rejoinCases(), callLimitCases(), oneToOneCases(), serverVideoCases(),
		remoteTransmissionCases(), ambientCases(), groupChangeCases(),
		otherAffiliationCases(), affiliationRuleCases(), areaCases(), radioCases(), settingsCases(),
		aliasCases(), adHocCases(), regroupCases(),
	)
	for i, c := range cases {
		cases[i] = c.throughAPI()
	}
	return cases
}
