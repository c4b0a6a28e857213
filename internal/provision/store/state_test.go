package store

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/emergency"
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

func TestEveryTruncationIsDamage(t *testing.T) {
	for n := range len(goldenV1) - 1 {
		if _, err := DecodeState([]byte(goldenV1[:n])); !errors.Is(err, ErrDamaged) {
			t.Fatalf("%d bytes: %v", n, err)
		}
	}
}

func TestStateSurvivesARestart(t *testing.T) {
	d := newDir(t)
	file, state, err := OpenState(d)
	if err != nil || !reflect.DeepEqual(state, State{}) {
		t.Fatalf("a new store gave %+v, %v", state, err)
	}
	must(t, file.Save(goldenState()))
	if _, state, err = OpenState(d); err != nil || !reflect.DeepEqual(state, goldenState()) {
		t.Errorf("got %+v, %v", state, err)
	}
}

func TestAnUnusableFileIsSetAsideAndReported(t *testing.T) {
	edited := func(from, to string) string { return strings.Replace(goldenV1, from, to, 1) }
	for content, want := range map[string]error{
		"null":                                ErrDamaged,
		"\x00\x00":                            ErrDamaged,
		edited(`"version": 1`, `"version":0`): ErrDamaged,
		edited(`"alerts"`, `"alertz"`):        ErrDamaged,
		edited(`"emergency"`, `"emergencx"`):  ErrDamaged,
		edited(`"mvea": 2`, `"mvea": 5`):      ErrDamaged,
		edited(`"group"`, `"grout"`):          ErrDamaged,
		edited(`true`, `"yes"`):               ErrDamaged,
		`{"version": 2, "alerts": {}}`:        ErrNewerFormat,
	} {
		d := newDir(t)
		must(t, d.Save(StateName, []byte(content)))
		file, _, err := OpenState(d)
		report, ok := errors.AsType[*UnusableError](err)
		if !ok || !errors.Is(err, want) || !strings.Contains(err.Error(), "state.json.aside-1") {
			t.Fatalf("%q: got %v, want %v", content, err, want)
		}
		must(t, file.Save(goldenState()))
		wantBlob(t, d, report.SetAside, content)
		wantBlob(t, d, StateName, goldenV1)
	}
}

type stuckStore struct {
	*Dir
	stuck bool
}

func (s *stuckStore) SetAside(name string) (string, error) {
	if s.stuck {
		return "", errors.New("stuck")
	}
	return s.Dir.SetAside(name)
}

func TestAFileThatCannotBeSetAsideIsNotOverwritten(t *testing.T) {
	s := &stuckStore{Dir: newDir(t), stuck: true}
	must(t, s.Save(StateName, []byte("damaged")))
	file, _, err := OpenState(s)
	if !errors.Is(err, ErrDamaged) || file.Save(goldenState()) == nil {
		t.Errorf("opened with %v, and saved", err)
	}
	wantBlob(t, s, StateName, "damaged")

	s.stuck = false
	must(t, file.Save(goldenState()))
	wantBlob(t, s, "state.json.aside-1", "damaged")
	wantBlob(t, s, StateName, goldenV1)
}

func FuzzDecodeState(f *testing.F) {
	f.Add([]byte(goldenV1))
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
