package conform

import "testing"

// The procedures that none of 3GPP's five cases touches, each checked on the wire.

func TestTS24281_7_2_3_And_7_2_4_ChangesAndFollowsSettings(t *testing.T) {
	passes(t, "own.answer-mode", "own.devices")
}

func TestTS24281_8_2_1_2_And_8_2_1_3_ChangesAndFollowsAnothersAffiliations(t *testing.T) {
	passes(t, "own.affiliation-mandatory", "own.affiliation-watched")
}

func TestTS24281_8_2_1_4_And_8_2_1_5_NegotiatesAnAffiliation(t *testing.T) {
	passes(t, "own.affiliation-asked-for", "own.affiliation-asked", "own.affiliation-asked-refused")
}

func TestTS24281_8_2_1_6_SubscribesToAGroupsData(t *testing.T) {
	passes(t, "own.group-data")
}

func TestTS24281_8_2_1_7_2_And_8_2_1_7_3_AffiliatesByRules(t *testing.T) {
	passes(t, "own.affiliation-rules")
}

func TestTS24281_11_2_1_4_And_11_2_1_5_FollowsAreasOnlyIfAllowed(t *testing.T) {
	passes(t, "own.group-area", "own.alert-area", "own.area-refused")
}

func TestTS24281_9_2_1_2_4_1_RejoinsAtTheSessionIdentity(t *testing.T) {
	passes(t, "own.rejoin", "own.rejoin-too-late")
}

func TestTS24281_9_2_1_4_6_EntersLateWithoutPermission(t *testing.T) {
	passes(t, "own.late-entry")
}

func TestTS24281_9_2_3_2_SubscribesAndFollowsFullAndPartialState(t *testing.T) {
	passes(t, "own.conference", "own.conference-gap", "own.conference-ended", "own.conference-refused")
}

func TestTS24281_9_2_4_2_1_AsksForAGroupChange(t *testing.T) {
	passes(t, "own.group-change", "own.group-change-forbidden")
}

func TestTS24281_9_2_4_2_2_ChangesItsGroupOnlyIfAllowed(t *testing.T) {
	passes(t, "own.group-changed", "own.group-change-refused")
}

func TestTS24281_10_2_2_2_2_IsBusyAtTheLimitExceptForAnEmergency(t *testing.T) {
	passes(t, "own.call-limit", "own.call-limit-emergency")
}

func TestTS24281_12_2_2_1_And_12_2_2_2_PullsAndIsPulledOnlyIfAllowed(t *testing.T) {
	passes(t, "own.pull", "own.pulled", "own.pull-refused")
}

func TestTS24281_12_2_2_4_PullsFromTheServer(t *testing.T) {
	passes(t, "own.server-pull", "own.server-pull-unknown")
}

func TestTS24281_13_2_2_1_And_13_2_2_2_PushesAndIsPushedTo(t *testing.T) {
	passes(t, "own.push", "own.pushed")
}

func TestTS24281_13_2_2_4_PushesToTheServer(t *testing.T) {
	passes(t, "own.server-push")
}

func TestTS24281_15_2_1_1_And_15_2_1_2_ViewsAndIsViewedOnlyIfAllowed(t *testing.T) {
	passes(t, "own.ambient-viewer", "own.ambient-viewed", "own.ambient-refused")
}

func TestTS24281_15_2_1_1_And_15_2_1_2_SendsAndReceivesALocallyInitiatedViewing(t *testing.T) {
	passes(t, "own.ambient-sender", "own.ambient-receiver")
}

func TestTS24281_18_3_3_AnswersALocationRequestUnlessWithheld(t *testing.T) {
	passes(t, "own.location-request", "own.location-withheld")
}

func TestTS24281_18_3_4_2_ReportsAsConfigured(t *testing.T) {
	passes(t, "own.location-periodic", "own.location-distance", "own.location-emergency", "own.location-odd-value", "own.location-cell")
}

// TS 24.581.

func TestTS24581_9_2_22_NamesTheUserWhoIsToTransmitOrStop(t *testing.T) {
	passes(t, "own.remote-transmission", "own.remote-transmission-rejected", "own.remote-transmission-unanswered")
}

func TestTS24581_9_2_24_StopsWhenAnotherUserCancels(t *testing.T) {
	passes(t, "own.remote-transmission-cancelled")
}

func TestTS24281_20_2_1_2_And_20_2_1_3_ActivatesAndTakesOverAnAlias(t *testing.T) {
	passes(t, "own.alias", "own.alias-taken-over")
}

func TestTS24281_20_4_2_1_2_And_20_4_2_1_3_BindsAnAlias(t *testing.T) { passes(t, "own.alias-bound") }

func TestTS24281_11_2_1_1_ARefusedAliasDoesNotCostTheAlert(t *testing.T) {
	passes(t, "own.alias-alert-refused")
}

func TestTS24281_10_2_2_2_1_And_10_2_2_2_2_CallsAnAliasAndShowsOne(t *testing.T) {
	passes(t, "own.alias-called", "own.alias-shown")
}

func TestTS24281_22_2_2_1_1_And_22_2_2_1_2_MakesAndTakesAdHocCalls(t *testing.T) {
	passes(t, "own.adhoc", "own.adhoc-refused", "own.adhoc-terminated")
}

func TestTS24281_21_2_1_1_And_21_2_1_3_RegroupsAndIsRegrouped(t *testing.T) {
	passes(t, "own.regroup", "own.regrouped")
}
