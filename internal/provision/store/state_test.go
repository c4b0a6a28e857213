package store

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// goldenV1 is what devices have on their disks: it must always be readable.
const goldenV1 = `{
  "version": 1,
  "client_id": "urn:uuid:1",
  "user": "sip:unit7@example.org",
  "emergency": true,
  "alerts": [
    {
      "group": "sip:fire@example.org",
      "mvea": 2,
      "confirmed": false
    },
    {
      "group": "sip:police@example.org",
      "mvea": 4,
      "confirmed": true
    }
  ]
}
`

func goldenState() State {
	return State{ClientID: "urn:uuid:1", User: "sip:unit7@example.org", Emergency: emergency.Durable{
		Emergency: true,
		Alerts: []emergency.DurableAlert{
			{Group: "sip:fire@example.org", State: emergency.AlertConfirmPending},
			{Group: "sip:police@example.org", State: emergency.AlertCancelPending, Confirmed: true},
		},
	}}
}

func TestFormatVersion1(t *testing.T) {
	if got, err := DecodeState([]byte(goldenV1)); err != nil || !reflect.DeepEqual(got, goldenState()) {
		t.Errorf("decoded %+v, %v", got, err)
	}
	if got := goldenState().Encode(); string(got) != goldenV1 {
		t.Errorf("encoded %s", got)
	}
}

func TestOffNetworkDeclarationsAreReadAndOneWithoutAGroupCostsNothingElse(t *testing.T) {
	file := strings.TrimSuffix(goldenV1, "\n}\n") + `, "off_network_declarations": [
		{"time": 1}, {"group": "sip:fire@example.org", "peril": true, "time": 1800000000, "ended": true}]}`
	want := goldenState()
	want.Declarations = []Declaration{{Group: "sip:fire@example.org", Peril: true, At: 1_800_000_000, Ended: true}}
	for _, data := range [][]byte{[]byte(file), want.Encode()} {
		if got, err := DecodeState(data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("decoded %+v, %v", got, err)
		}
	}
}

func TestEveryTruncationIsDamage(t *testing.T) {
	for n := range len(goldenV1) - 1 {
		if _, err := DecodeState([]byte(goldenV1[:n])); !errors.Is(err, ErrDamaged) {
			t.Fatalf("%d bytes: %v", n, err)
		}
	}
}

// additions is goldenV1 with the keys that the first release does not know.
func additions() string {
	return strings.TrimSuffix(goldenV1, "\n}\n") + `,
  "groups": [
    {
      "group": "sip:fire@example.org",
      "ending": false
    },
    {
      "group": "sip:police@example.org",
      "ending": true
    }
  ],
  "position": {
    "latitude": 48.85,
    "longitude": -2.35,
    "time": "2030-01-02T15:04:05.5Z",
    "accuracy": 12,
    "altitude": 0
  }
}
`
}

func TestGroupsAndThePositionAreAddedToFormatVersion1(t *testing.T) {
	want := goldenState()
	want.Emergency.Groups = []emergency.DurableGroup{{Group: "sip:fire@example.org"}, {Group: "sip:police@example.org", Ending: true}}
	want.Fix = &xmlbody.Point{Latitude: 48.85, Longitude: -2.35, Time: time.Date(2030, 1, 2, 15, 4, 5, 5e8, time.UTC), Accuracy: 12, HasAltitude: true}
	if got, err := DecodeState([]byte(additions())); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("decoded %+v, %v", got, err)
	}
	if got := want.Encode(); string(got) != additions() {
		t.Errorf("encoded %s", got)
	}
}

func TestAnAlertThatNoServerHasHadIsMarkedInFormatVersion1(t *testing.T) {
	want := goldenState()
	want.OffNetworkOnly = []string{want.Emergency.Alerts[0].Group}
	data := want.Encode()
	if n := strings.Count(string(data), `"off_network_only": true`); n != 1 {
		t.Errorf("%d alerts are marked in %s", n, data)
	}
	if got, err := DecodeState(data); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("decoded %+v, %v", got, err)
	}
}

func TestADamagedPositionCostsNoAlert(t *testing.T) {
	for from, to := range map[string]string{"48.85": "91", "-2.35": `"west"`, `"latitude"`: `"latitudx"`, "2030-": "x", `"time"`: `"timx"`} {
		got, err := DecodeState([]byte(strings.Replace(additions(), from, to, 1)))
		if err != nil || got.Fix != nil || len(got.Emergency.Alerts) != 2 {
			t.Errorf("with %s: %+v, %v", to, got, err)
		}
	}
}

func TestWhatMakesAStateFileUnusable(t *testing.T) {
	edited := func(from, to string) string { return strings.Replace(goldenV1, from, to, 1) }
	for content, want := range map[string]error{
		"null":                                   ErrDamaged,
		"\x00\x00":                               ErrDamaged,
		edited(`"version": 1`, `"version":0`):    ErrDamaged,
		edited(`"alerts"`, `"alertz"`):           ErrDamaged,
		edited(`"emergency"`, `"emergencx"`):     ErrDamaged,
		edited(`"mvea": 2`, `"mvea": 5`):         ErrDamaged,
		edited(`"group"`, `"grout"`):             ErrDamaged,
		edited(`true`, `"yes"`):                  ErrDamaged,
		edited(`"user"`, `"groups":[{}],"user"`): ErrDamaged,
		`{"version": 2, "alerts": {}}`:           ErrNewerFormat,
	} {
		if _, err := DecodeState([]byte(content)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", content, err, want)
		}
	}
}

func FuzzDecodeState(f *testing.F) {
	f.Add([]byte(goldenV1))
	f.Add([]byte(additions()))
	f.Add(State{}.Encode())
	f.Add([]byte(`{"version":2}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		state, err := DecodeState(data)
		if err != nil {
			if errors.Is(err, ErrDamaged) == errors.Is(err, ErrNewerFormat) {
				t.Fatalf("neither damaged nor newer, or both: %v", err)
			}
			return
		}
		if again, err := DecodeState(state.Encode()); err != nil || !reflect.DeepEqual(again, state) {
			t.Fatalf("%+v came back as %+v, %v", state, again, err)
		}
	})
}
