package xmlbody

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// Departure: A protected command has each group ID encrypted, as 6.6.2.3.1 demands, and so fits the schema only once it
// is decrypted.
func TestTS24281_F_4_2_AffiliationCommandOnTheWire(t *testing.T) {
	command := AffiliationCommand{Affiliate: []string{"sip:a@x", "sip:b@x"}, Deaffiliate: []string{"sip:c@x"}}
	equal(t, string(command.Marshal()), declaration+`<command-list xmlns="urn:3gpp:ns:affiliationCommand:1.0">`+
		`<affiliate><group>sip:a@x</group><group>sip:b@x</group></affiliate><de-affiliate><group>sip:c@x</group></de-affiliate></command-list>`)
	testenv.ValidateXML(t, "annex/affiliation-command.xsd", command.Marshal())
	testenv.ValidateXML(t, "annex/affiliation-command.xsd", AffiliationCommand{Deaffiliate: []string{"sip:c@x"}}.Marshal())
}

func TestTS24281_F_4_3_ACommandIsReadUnderEitherName(t *testing.T) {
	got := mustParse(t, ParseAffiliationCommand, `<command-list><de-affiliate-command x="y"><group>sip:c@x</group><new/></de-affiliate-command></command-list>`)
	equal(t, got, AffiliationCommand{Deaffiliate: []string{"sip:c@x"}})
	_, err := ParseAffiliationCommand([]byte(`<command-list><affiliate><group><EncryptedData/></group></affiliate></command-list>`))
	if !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), "a group ID") {
		t.Errorf("a group that is still encrypted: got %v", err)
	}
}

func sampleGroupData() GroupData {
	return GroupData{
		Group: "sip:g@x", Status: GroupInPeril, ModifiedBy: "sip:a@x", BroadcastAlias: "sip:all@x", RegroupAlias: "sip:r@x", CallOngoing: True,
		Members: []AffiliatedUser{{"sip:a@x", []AffiliatedClient{{"urn:uuid:1", time.Unix(0, 0).UTC()}}, []string{"sip:driver@x"}}},
	}
}

func TestTS24281_8_3_1_2_GroupDataOnTheWire(t *testing.T) {
	body := declaration + `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcvideoPI10="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="sip:g@x">` +
		`<tuple id="sip:a@x"><status><mcvideoPI10:affiliation client="urn:uuid:1" expires="1970-01-01T00:00:00Z"/>` +
		`<mcvideoPI10:functionalAlias functionalAliasID="sip:driver@x"/></status></tuple>` +
		`<mcvideoPI10:groupStatus ModifiedBy="sip:a@x">in-peril</mcvideoPI10:groupStatus>` +
		`<mcvideoPI10:additionalData groupBroadcastAlias="sip:all@x" groupRegroupAlias="sip:r@x" groupCallOngoing="true"/></presence>`
	equal(t, string(sampleGroupData().Marshal()), body)
	equal(t, mustParse(t, ParseGroupData, body), sampleGroupData())
	testenv.ValidateXML(t, "check/presence.xsd", []byte(body))
}

func TestTS24281_8_3_2_2_AFilterIsReadBack(t *testing.T) {
	for f := range FilterAll + 1 {
		equal(t, mustParse(t, ParseFilter, string(f.Marshal())), Filter{Group: f})
	}
	equal(t, mustParse(t, ParseFilter, string(ClientFilter{"urn:affiliation"}.Marshal())), Filter{TupleID: "urn:affiliation"})
}

// triangleElement is triangle, as a document has it.
const triangleElement = `<PolygonArea><Corner><Longitude>0</Longitude><Latitude>0</Latitude></Corner>
	<Corner><Longitude>0</Longitude><Latitude>4194304</Latitude></Corner>
	<Corner><Longitude>2097152</Longitude><Latitude>0</Latitude></Corner></PolygonArea>`

var triangle = Area{Polygons: [][]Point{{{}, {Latitude: 45}, {Longitude: 45}}}}

const profileWithRules = `<mcvideo-user-profile><OnNetwork><MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>sip:g@x</uri-entry><anyExt>
	<RulesForAffiliation><ListOfLocationCriteria><EnterSpecificArea>` + triangleElement + `<anyExt>
		<Speed><MinimumSpeed>10</MinimumSpeed><MaximumSpeed>80</MaximumSpeed></Speed>
		<Heading><MinimumHeading>350</MinimumHeading><MaximumHeading>10</MaximumHeading></Heading></anyExt></EnterSpecificArea>
		</ListOfLocationCriteria></RulesForAffiliation>
	<RulesForDeaffiliation><ListOfLocationCriteria><ExitSpecificArea><PolygonArea/></ExitSpecificArea></ListOfLocationCriteria>
		<ListOfActiveFunctionalAliasCriteria><entry><uri-entry>sip:off@x</uri-entry></entry></ListOfActiveFunctionalAliasCriteria></RulesForDeaffiliation>
	<manual-deaffiliation-not-allowed-if-affiliation-rules-are-met>true</manual-deaffiliation-not-allowed-if-affiliation-rules-are-met>
	</anyExt></MCVideo-Group-ID></MCVideoGroupInfo><MCVideoGroupInfo><MCVideo-Group-ID>sip:h@x</MCVideo-Group-ID></MCVideoGroupInfo>
	<anyExt><FunctionalAliasList><entry><uri-entry>sip:driver@x</uri-entry><anyExt>
		<LocationCriteriaForDeactivation><ExitSpecificArea>` + triangleElement + `</ExitSpecificArea></LocationCriteriaForDeactivation>
		<MaxSimultaneousEmergencyGroupCalls>2</MaxSimultaneousEmergencyGroupCalls></anyExt></entry></FunctionalAliasList></anyExt></OnNetwork>
	<ruleset><rule><actions><allow-request-to-affiliate-other-users>true</allow-request-to-affiliate-other-users>
		<anyExt><allow-regroup>true</allow-regroup></anyExt></actions></rule></ruleset></mcvideo-user-profile>`

func TestTS24484_9_3_2_7_AffiliationRulesAndAliases(t *testing.T) {
	p := mustParse(t, ParseUserProfile, profileWithRules)
	equal(t, p.AffiliationRules, map[string]AffiliationRules{"sip:g@x": {
		Affiliate:   []AffiliationRule{{Areas: []AreaCriterion{{Enter, triangle, &Range{10, 80}, &Range{350, 10}}}}},
		Deaffiliate: []AffiliationRule{{Areas: []AreaCriterion{{On: Exit}}, Aliases: []string{"sip:off@x"}}},
		Binding:     true,
	}})
	equal(t, p.Aliases, []ProfileAlias{{URI: "sip:driver@x", MaxEmergencyGroupCalls: 2, Deactivation: []AreaCriterion{{On: Exit, Area: triangle}}}})
	equal(t, p.Allow, UserRules{AffiliateOthers: true, Regroup: true})
}

func TestTS24481_7_2_8_AGroupsAreas(t *testing.T) {
	g := mustParse(t, ParseGroup, `<group><list-service uri="sip:g@x"><permitted-geographic-area>`+triangleElement+`</permitted-geographic-area>
		<mandatory-geographic-area><EllipsoidArcArea><Center><Longitude>14680064</Longitude><Latitude>12582912</Latitude></Center>
		<Radius>200</Radius><OffsetAngle>45</OffsetAngle><IncludedAngle>89</IncludedAngle></EllipsoidArcArea></mandatory-geographic-area></list-service></group>`)
	equal(t, g.PermittedArea, triangle)
	equal(t, g.MandatoryArea, Area{Arcs: []Arc{{Center: Point{Latitude: -45, Longitude: -45}, Radius: 1000, Offset: 90, Included: 180}}})
}

func FuzzParseGroupDataAndFilter(f *testing.F) {
	f.Add(sampleGroupData().Marshal())
	f.Add(FilterAll.Marshal())
	f.Add([]byte(profileWithRules))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, filterErr := ParseFilter(data)
		_, profileErr := ParseUserProfile(data)
		d, dataErr := ParseGroupData(data)
		for _, err := range []error{filterErr, profileErr, dataErr} {
			if err != nil && !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrTooLarge) {
				t.Fatalf("an error of no kind: %v", err)
			}
		}
		if body := d.Marshal(); len(body) <= MaxBodySize {
			equal(t, string(mustParse(t, ParseGroupData, string(body)).Marshal()), string(body))
		}
	})
}
