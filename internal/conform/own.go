package conform

import "slices"

func ownCases() []Case {
	return slices.Concat(
		chatCases(), prearrangedCases(), privateCases(), priorityCases(), alertCases(), notificationCases(),
		authorisationCases(), transmissionCases(), receptionCases(),
	)
}
