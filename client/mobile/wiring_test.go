package mobile

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// given returns the fields of a struct that are not zero, at every depth, by their paths.
func given(prefix string, of reflect.Value) map[string]reflect.Value {
	found := map[string]reflect.Value{}
	for field, value := range of.Fields() {
		switch {
		case value.Kind() == reflect.Struct:
			maps.Copy(found, given(prefix+field.Name+".", value))
		case !value.IsZero():
			found[prefix+field.Name] = value
		}
	}
	return found
}

func converted(config *Config) map[string]reflect.Value {
	return given("", reflect.ValueOf(must(config.convert())))
}

func TestEachSettingArrivesAtItsOwnPlaceAndNoOther(t *testing.T) {
	samples := []any{
		"x", 7, true, []byte("x"), &List{[]string{"x"}},
		struct{ SIM }{}, struct{ IPsec }{}, struct{ TokenSource }{}, struct{ TokenRefusals }{}, struct{ KeyStore }{}, struct{ KeySource }{},
		struct{ Consent }{}, struct{ RemoteConsent }{}, struct{ Logger }{}, struct{ Tracer }{}, struct{ SocketBinder }{}, struct{ Resolver }{},
	}
	// For the others, an error names the setting by the same rule.
	elsewhere := map[string]string{
		"Network": "Network Resolver", "Resolver": "Network Resolver", "TokenRefusals": "TokenRefused", "TLSServerName": "TLS", "Alias": "Aliases",
		"Consent": "AllowRemote", "NewestPicture": "Media.Backlog",
	}
	for field := range reflect.TypeFor[Config]().Fields() {
		testedApart := slices.Contains([]string{"InitialConfig", "RootCertificates", "Verbose"}, field.Name) ||
			strings.HasPrefix(field.Name, "OffNetwork")
		if !field.IsExported() || testedApart {
			continue
		}
		sample := slices.IndexFunc(samples, func(sample any) bool { return reflect.TypeOf(sample).AssignableTo(field.Type) })
		if sample < 0 {
			t.Fatalf("there is no sample for %s", field.Name)
		}
		config := &Config{}
		reflect.ValueOf(config).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf(samples[sample]))
		got := converted(config)
		path := strings.Join(slices.Sorted(maps.Keys(got)), " ")
		if want, listed := elsewhere[field.Name]; listed {
			same(t, path, want)
			continue
		}
		if len(got) != 1 || settingName(path) != field.Name {
			t.Errorf("%s sets %q", field.Name, path)
			continue
		}
		shown := fmt.Sprint(got[path])
		if field.Type.Kind() != reflect.Interface && !slices.Contains([]string{"x", "[x]", "[120]", "7", "7ms", "true"}, shown) {
			t.Errorf("%s arrives as %s", field.Name, shown)
		}
	}
}

func TestEachSetterArrivesAndKeepsNoneOfTheAppsArrays(t *testing.T) {
	lent := []byte("lent")
	config := &Config{Alias: "b", Aliases: &List{[]string{"a", "b"}}, VideoCodec: "H265, H264"}
	config.AddGroupDocument(lent)
	config.AddGroupKeys(fire, lent)
	config.SetTransportKey("t", lent)
	config.SetIntegrityKey("i", lent[:2])
	config.SetSignalling(true, false)
	clear(lent)
	got := must(config.convert())
	same(t, string(got.Documents.Groups[0])+" "+string(got.Security.GroupKeys[fire]), "lent lent")
	same(t, got.Security.TransportKey, client.KMSKey{ID: "t", Key: "lent"})
	same(t, got.Security.IntegrityKey, client.KMSKey{ID: "i", Key: "le"})
	same(t, *got.Security.Signalling, client.SignallingProtection{Confidentiality: true})
	same(t, fmt.Sprint(got.Aliases, got.Media.Video), "[b a] [H265 H264]")
}

func TestANumberThatDoesNotFitIsRefusedUnderItsOwnName(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"MaxPriority":          func(c *Config) { c.MaxPriority = 256 },
		"MaxReceptionPriority": func(c *Config) { c.MaxReceptionPriority = -1 },
		"T101Millis":           func(c *Config) { c.T101Millis = -1 },
		"MTU":                  func(c *Config) { c.MTU = 1 },
		"DocumentsPSI":         func(c *Config) { c.DocumentsPSI = "no" },
		"AudioCodec":           func(c *Config) { c.AudioCodec = "G711" },
		"SetToken":             func(c *Config) { c.SetToken("two words") },
		"AllowRemote":          func(c *Config) { c.Consent, c.AllowRemote = struct{ Consent }{}, struct{ RemoteConsent }{} },
	} {
		config := &Config{Server: "127.0.0.1:9", User: unit7, PSI: "sip:psi@example.org"}
		change(config)
		_, err := NewClient(config, &app{})
		if f := FailureOf(err); f == nil || f.Kind != ErrConfig || f.Setting != want {
			t.Errorf("%s: got %+v", want, f)
		}
	}
}

// sampleOf returns a value that is not zero. Its texts and numbers are n's own.
func sampleOf(of reflect.Type, n int) reflect.Value {
	value := reflect.New(of).Elem()
	switch of.Kind() {
	case reflect.String:
		value.SetString(fmt.Sprint("text", n))
	case reflect.Bool:
		value.SetBool(true)
	case reflect.Int:
		value.SetInt(int64(n))
	case reflect.Int64:
		value.SetInt(int64(n) * int64(time.Second))
	case reflect.Uint32, reflect.Uint64:
		value.SetUint(uint64(n))
	case reflect.Float64:
		value.SetFloat(float64(n))
	case reflect.Interface:
		value.Set(reflect.ValueOf(errors.New("fault")))
	case reflect.Pointer:
		value.Set(sampleOf(of.Elem(), n).Addr())
	case reflect.Slice:
		value.Set(reflect.Append(value, sampleOf(of.Elem(), n)))
	case reflect.Map:
		value.Set(reflect.MakeMap(of))
		value.SetMapIndex(sampleOf(of.Key(), n), sampleOf(of.Elem(), n))
	case reflect.Struct:
		for field, inner := range value.Fields() {
			if field.IsExported() {
				inner.Set(sampleOf(field.Type, n+field.Index[0]))
			}
		}
	}
	return value
}

// fieldPaths lists the fields of a struct at every depth.
func fieldPaths(of reflect.Type) (paths [][]int) {
	for field := range of.Fields() {
		if field.Type.Kind() != reflect.Struct {
			paths = append(paths, field.Index)
			continue
		}
		for _, inner := range fieldPaths(field.Type) {
			paths = append(paths, slices.Concat(field.Index, inner))
		}
	}
	return paths
}

// The three events whose contents the app asks for, FormatsChanged, DirectoryChanged and DevicesChanged, are not here.
func TestEachFieldOfAnEventMakesADifference(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	sent, received := streaming(t, member(t, configFor(server, unit7)), member(t, configFor(server, dispatch)))
	transmission, reception := sent.transmission, received.reception
	call, stream := transmission.Call(), reception.Stream()
	for _, base := range []client.Event{
		client.StatusChanged{}, client.AffiliationChanged{}, client.AffiliationRefused{}, client.DocumentChanged{}, client.LocationWanted{},
		client.SelectedGroupChanged{}, client.RemoteAnswered{Call: call}, client.Problem{}, client.EventsDropped{},
		client.AffiliationAnswered{}, client.UserAffiliationChanged{}, client.GroupStatusChanged{}, client.WatchFailed{},
		client.AreaChanged{}, client.AnswerModeChanged{},
		client.IncomingCall{Call: call}, client.OutgoingCall{Call: call}, client.CallLimitReached{}, client.CallEstablished{Call: call},
		client.ParticipantsChanged{Call: call}, client.RecordingStored{Call: call}, client.ServerWarning{Call: call}, client.CallEnded{Call: call},
		client.AliasChanged{}, client.AliasBindingAnswered{Err: client.ErrTimeout}, client.AliasesListed{},
		client.ParticipantsAnswered{Call: call, Err: client.ErrTimeout}, client.RegroupChanged{}, client.RegroupFailed{},
		client.HoldChanged{Call: call}, client.NearbyAlertChanged{},
		client.CodecNotCarried{Call: call}, client.AlertChanged{}, client.AlertRaised{}, client.AlertCancelled{}, client.AlertCancelFailed{},
		client.StandDownChanged{}, client.PriorityChanged{}, client.PriorityRefused{Call: call},
		client.TransmissionChanged{Call: call, Transmission: transmission}, client.ViewerJoined{Transmission: transmission},
		client.BitRateChanged{Transmission: transmission}, client.DeliveryChanged{Transmission: transmission},
		client.StreamAvailable{Call: call, Stream: stream}, client.ReceptionChanged{Call: call, Reception: reception},
		client.ArrivalChanged{Call: call, Reception: reception},
	} {
		kind := reflect.TypeOf(base)
		before := translate(base, unit7)
		for _, path := range fieldPaths(kind) {
			changed := reflect.New(kind).Elem()
			changed.Set(reflect.ValueOf(base))
			field := changed.FieldByIndex(path)
			if field.Kind() == reflect.Pointer && !field.IsNil() {
				if reflect.ValueOf(*before).FieldByName(kind.FieldByIndex(path).Name).IsNil() {
					t.Errorf("%s has lost its %s", kind, field.Type())
				}
				continue
			}
			field.Set(sampleOf(field.Type(), 1))
			if reflect.DeepEqual(translate(changed.Interface().(client.Event), unit7), before) {
				t.Errorf("%s.%s makes no difference", kind, kind.FieldByIndex(path).Name)
			}
		}
	}
}

func TestAnEventGivesEachUsersAliases(t *testing.T) {
	status := translate(client.GroupStatusChanged{Affiliated: []client.AffiliatedUser{{User: unit7, Aliases: []string{"a", "b"}}, {User: dispatch}}}, "")
	same(t, fmt.Sprint(status.AliasesOf(unit7).items, status.AliasesOf(dispatch).Size()), "[a b] 0")
	joined := translate(client.ParticipantsChanged{Users: []string{dispatch, unit7}, Aliases: map[string]string{unit7: "a"}}, "")
	same(t, fmt.Sprint(joined.AliasesOf(unit7).items, joined.AliasesOf(dispatch).Size()), "[a] 0")
	same(t, translate(client.Problem{}, "").AliasesOf(unit7).Size(), 0)
}

func TestEachStatisticKeepsItsValue(t *testing.T) {
	from := sampleOf(reflect.TypeFor[client.TrackStats](), 1)
	stats := wrapStats(client.Stats{Video: from.Interface().(client.TrackStats)})
	same(t, *stats.Audio, TrackStats{})
	for field, value := range from.Fields() {
		name, want := field.Name, value.Interface()
		if duration, ok := want.(time.Duration); ok {
			name, want = name+"Micros", duration.Microseconds()
		}
		same(t, fmt.Sprint(name, reflect.ValueOf(*stats.Video).FieldByName(name)), fmt.Sprint(name, want))
	}
}
