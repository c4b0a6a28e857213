package client_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// driverInTheYard is a profile whose alias holds within a kilometre of 0° north and east, and whose rescue group
// goes with that alias.
func driverInTheYard(cfg *client.Config) {
	const yard = `<EllipsoidArcArea><Center><Longitude>0</Longitude><Latitude>0</Latitude></Center>` +
		`<Radius>200</Radius><OffsetAngle>0</OffsetAngle><IncludedAngle>179</IncludedAngle></EllipsoidArcArea>`
	cfg.Documents.Profile = []byte(`<mcvideo-user-profile><OnNetwork>` +
		`<MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>` + rescue + `</uri-entry><anyExt><RulesForAffiliation><ListOfActiveFunctionalAliasCriteria>` +
		`<entry><uri-entry>` + driver + `</uri-entry></entry></ListOfActiveFunctionalAliasCriteria></RulesForAffiliation></anyExt>` +
		`</MCVideo-Group-ID></MCVideoGroupInfo>` +
		`<anyExt><FunctionalAliasList><entry><uri-entry>` + driver + `</uri-entry><anyExt>` +
		`<LocationCriteriaForActivation><EnterSpecificArea>` + yard + `</EnterSpecificArea></LocationCriteriaForActivation>` +
		`<LocationCriteriaForDeactivation><ExitSpecificArea>` + yard + `</ExitSpecificArea></LocationCriteriaForDeactivation>` +
		`<manual-deactivation-not-allowed-if-location-criteria-met>true</manual-deactivation-not-allowed-if-location-criteria-met>` +
		`</anyExt></entry></FunctionalAliasList></anyExt></OnNetwork></mcvideo-user-profile>`)
}

func TestTS24281_20_2_1_4_And_20_2_1_2_AnAliasFollowsThePosition(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		inside, outside := client.Location{Latitude: 0.001, Longitude: 0.001}, client.Location{Latitude: 0.02}
		u := w.user(unit7, driverInTheYard)
		check(w, u.ActivateAlias(w.Context(), driver))
		check(w, u.SetLocation(outside))
		settle(time.Second)
		equal(w, "holders, after a start outside", w.server.AliasHolders(driver), []string{unit7})
		check(w, u.DeactivateAlias(w.Context(), driver))

		check(w, u.SetLocation(inside))
		settle(time.Second)
		equal(w, "holders inside", w.server.AliasHolders(driver), []string{unit7})
		equal(w, "permission", missingPermission(w, u.DeactivateAlias(w.Context(), driver)), "manual-deactivation-not-allowed-if-location-criteria-met")

		check(w, u.SetLocation(outside))
		settle(time.Second)
		equal(w, "holders outside", len(w.server.AliasHolders(driver)), 0)
	})
}

func TestTS24281_20_2_1_3_And_8_2_1_7_2_AnActivationIsPutToTheAffiliationRules(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		u := w.user(unit7, driverInTheYard)
		settle(time.Second)
		equal(w, "groups", len(w.server.User(unit7).Groups), 0)
		check(w, u.ActivateAlias(w.Context(), driver))
		settle(time.Second)
		equal(w, "groups", w.server.User(unit7).Groups, []string{rescue})
	})
}
