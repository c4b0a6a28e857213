package clienttest_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/schemacheck"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	templateGroup = "sip:template@example.org"
	oddName       = `Fire & <"Rescue"> 100%s`
)

func brigade() clienttest.Directory {
	sector := xmlbody.Area{Arcs: []xmlbody.Arc{{Center: xmlbody.Point{Latitude: -45, Longitude: -90}, Radius: 500, Offset: 90, Included: 180}}}
	triangle := xmlbody.Area{Polygons: [][]xmlbody.Point{{{}, {Latitude: 45}, {Longitude: 45}}}}
	return clienttest.Directory{
		Users: []clienttest.DirectoryUser{{ID: dispatchID, Name: "Dispatch"}, {
			ID: unit7ID, Name: "Unit 7", Implicit: []string{fireGroup}, EmergencyGroup: fireGroup, Withheld: []string{"allow-regroup"},
			Rules: []clienttest.AffiliationRule{
				{Group: fireGroup, Enter: sector, Speed: &xmlbody.Range{Min: 5, Max: 50}, Binding: true},
				{Group: fireGroup, Leave: true, Exit: triangle, Aliases: []string{"sip:driver@example.org"}},
			},
		}},
		Groups: []clienttest.DirectoryGroup{
			{ID: fireGroup, Name: oddName, Prearranged: true, PermittedArea: sector, MandatoryArea: triangle},
			{ID: templateGroup, Members: []string{dispatchID}, PreconfiguredOnly: true},
		},
	}
}

// served returns a document, or nil.
func (f *field) served(path string) []byte {
	response := httptest.NewRecorder()
	f.srv.XCAP().ServeHTTP(response, httptest.NewRequestWithContext(f.ctx, http.MethodGet, path, nil))
	if response.Code != http.StatusOK {
		return nil
	}
	return response.Body.Bytes()
}

func TestTheDirectorysDocumentsSayWhatItDescribes(t *testing.T) {
	d := brigade()
	inField(t, clienttest.Options{Directory: d}, func(f *field) {
		p, err := xmlbody.ParseUserProfile(f.served(clienttest.ProfilePath(unit7ID)))
		f.ok(err)
		f.equal("groups", p.Groups, []xmlbody.Entry{{URI: fireGroup, Name: oddName}})
		f.equal("contacts", p.PrivateCallList, []xmlbody.Entry{{URI: dispatchID, Name: "Dispatch"}})
		f.equal("emergency groups", p.EmergencyCall.Fixed()+p.ImminentPerilCall.Fixed()+p.EmergencyAlert.Fixed(), strings.Repeat(fireGroup, 3))
		f.equal("regroup, affiliate others", []bool{p.Allow.Regroup, p.Allow.AffiliateOthers}, []bool{false, true})
		rules, given := p.AffiliationRules[fireGroup], d.Users[1].Rules
		enter := rules.Affiliate[0].Areas[0]
		f.equal("to join", []any{enter.On, enter.Area, *enter.Speed, rules.Binding}, []any{xmlbody.Enter, given[0].Enter, *given[0].Speed, true})
		f.equal("to leave", rules.Deaffiliate, []xmlbody.AffiliationRule{
			{Areas: []xmlbody.AreaCriterion{{On: xmlbody.Exit, Area: given[1].Exit}}, Aliases: given[1].Aliases},
		})

		g, err := xmlbody.ParseGroup(f.served(clienttest.GroupPath(fireGroup)))
		f.ok(err)
		f.equal("group", []any{g.Name, g.Prearranged, g.PreconfiguredOnly, g.ProtectMedia}, []any{oddName, true, false, false})
		f.equal("members", g.Members, []xmlbody.Entry{{URI: dispatchID, Name: "Dispatch"}, {URI: unit7ID, Name: "Unit 7"}})
		f.equal("areas", []any{g.PermittedArea, g.MandatoryArea}, []any{d.Groups[0].PermittedArea, d.Groups[0].MandatoryArea})
	})
}

func TestTheDirectorysDocumentsValidate(t *testing.T) {
	var bodies schemacheck.Bodies
	inField(t, clienttest.Options{Directory: brigade(), Aliases: []clienttest.Alias{{ID: "sip:driver@example.org"}}}, func(f *field) {
		for _, path := range []string{clienttest.ProfilePath(unit7ID), clienttest.ProfilePath(dispatchID), clienttest.GroupPath(fireGroup)} {
			bodies.Add(f.served(path))
		}
	})
	bodies.Validate(t, "mcvideo-user-profile", "group")
}

func TestAChangeOfTheDirectoryIsNotified(t *testing.T) {
	d := brigade()
	d.Users[1].Rules, d.Groups[0].PermittedArea, d.Groups[0].MandatoryArea = nil, xmlbody.Area{}, xmlbody.Area{}
	inField(t, clienttest.Options{Directory: d}, func(f *field) {
		fetched := make(chan string, 64)
		unit7 := f.radio(unit7ID, affiliated, func(c *client.Config) {
			transport := &http.Transport{DialContext: c.Network.DialContext, Proxy: func(r *http.Request) (*url.URL, error) {
				fetched <- r.URL.Path
				return nil, nil
			}}
			f.Cleanup(transport.CloseIdleConnections)
			c.HTTPClient = &http.Client{Transport: transport}
		})
		call := unit7.call(client.GroupCall, fireGroup)
		f.equal("joined", f.srv.Group(fireGroup).Joined, []string{unit7ID})
		f.ok(call.Hangup(f.ctx))
		time.Sleep(time.Minute)
		for len(fetched) > 0 {
			<-fetched
		}
		f.ok(f.srv.SetDirectory(d))
		time.Sleep(time.Minute)
		f.equal("fetches without a change", len(fetched), 0)
		d.Groups[0].Name = "Fire"
		f.ok(f.srv.SetDirectory(d))
		time.Sleep(time.Minute)
		paths := map[string]bool{}
		for len(fetched) > 0 {
			paths[<-fetched] = true
		}
		f.equal("the profile and the group are fetched", paths[clienttest.ProfilePath(unit7ID)] && paths[clienttest.GroupPath(fireGroup)], true)
		d.Groups = d.Groups[:1]
		f.ok(f.srv.SetDirectory(d))
		f.equal("a removed group is served", f.served(clienttest.GroupPath(templateGroup)) != nil, false)
	})
}

func TestASecureServersDirectoryServesAProtectedCall(t *testing.T) {
	d := clienttest.Directory{
		Users:  []clienttest.DirectoryUser{{ID: dispatchID}, {ID: unit7ID}},
		Groups: []clienttest.DirectoryGroup{{ID: fireGroup, Prearranged: true}},
	}
	inField(t, clienttest.Options{Directory: d, Secure: true}, func(f *field) {
		f.radio(dispatchID, affiliated)
		f.radio(unit7ID, affiliated).call(client.GroupCall, fireGroup)
		time.Sleep(time.Second)
		f.equal("joined", f.srv.Group(fireGroup).Joined, []string{dispatchID, unit7ID})
	})
}

func TestAFaultyDirectoryAreaOrTriggerIsNamed(t *testing.T) {
	user := func(u clienttest.DirectoryUser) clienttest.Options {
		return clienttest.Options{Directory: clienttest.Directory{Users: []clienttest.DirectoryUser{{ID: dispatchID}, u}}}
	}
	trigger := xmlbody.ZoneTrigger{ID: "t", Kind: xmlbody.ZonePLMN, On: xmlbody.Enter, Zone: "France"}
	for want, options := range map[string]clienttest.Options{
		"listed twice":      user(clienttest.DirectoryUser{ID: dispatchID}),
		"not among":         user(clienttest.DirectoryUser{ID: unit7ID, EmergencyGroup: fireGroup}),
		`not "regroup"`:     user(clienttest.DirectoryUser{ID: unit7ID, Withheld: []string{"regroup"}}),
		"want an area":      user(clienttest.DirectoryUser{ID: unit7ID, Rules: []clienttest.AffiliationRule{{Group: fireGroup}}}),
		"3 to 15 corners":   {AlertArea: xmlbody.Area{Polygons: [][]xmlbody.Point{{}}}},
		"an Included angle": {Groups: []clienttest.Group{{ID: fireGroup, Area: xmlbody.Area{Arcs: []xmlbody.Arc{{Radius: 5}}}}}},
		`trigger "t"`:       {LocationConfig: &xmlbody.LocationConfig{NormalZones: []xmlbody.ZoneTrigger{trigger}}},
	} {
		if _, err := clienttest.Start(options); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
