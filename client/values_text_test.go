package client_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/emergency"
)

func TestAPriorityIsReadBackFromJSON(t *testing.T) {
	var got []client.Priority
	err := json.Unmarshal([]byte(`["emergency","peril","normal"]`), &got)
	if err != nil || !slices.Equal(got, []client.Priority{client.Emergency, client.ImminentPeril, client.Normal}) {
		t.Errorf("got %v, %v", got, err)
	}
	if err := json.Unmarshal([]byte(`["unknown"]`), &got); err == nil || !strings.Contains(err.Error(), "normal, peril or emergency") {
		t.Errorf("another word: got %v", err)
	}
}

// The release has read a Priority from a number, as any int.
func TestAPriorityIsStillReadFromANumber(t *testing.T) {
	got := []client.Priority{}
	if err := json.Unmarshal([]byte(`[2,null]`), &got); err != nil || !slices.Equal(got, []client.Priority{client.Emergency, client.Normal}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestTheConstantsOfAnnexGAreThoseOfTheStates(t *testing.T) {
	for i, pair := range [][2]int{
		{client.AlertStateNone, int(emergency.NoAlert)}, {client.AlertStateConfirmPending, int(emergency.AlertConfirmPending)},
		{client.AlertStateInitiated, int(emergency.AlertInitiated)}, {client.AlertStateCancelPending, int(emergency.AlertCancelPending)},
		{client.GroupStateNone, int(emergency.GroupNone)}, {client.GroupStateInProgress, int(emergency.GroupInProgress)},
		{client.GroupStateCancelPending, int(emergency.GroupCancelPending)}, {client.GroupStateConfirmPending, int(emergency.GroupConfirmPending)},
		{client.CallStateCapable, int(emergency.CallCapable)}, {client.CallStateRequested, int(emergency.CallRequested)},
		{client.CallStateGranted, int(emergency.CallGranted)},
	} {
		if pair[0] != pair[1] {
			t.Errorf("constant %d is %d, and its state %d", i, pair[0], pair[1])
		}
	}
}

func TestAWrongRadioOrChangeNamesItsField(t *testing.T) {
	c, err := client.New(client.Config{Server: "192.0.2.1:5060", User: "sip:a@example.org", PSI: "sip:p@example.org"})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for field, err := range map[string]error{
		"Cell.PLMN":       c.SetRadio(client.Radio{TrackingArea: 1}),
		"Cell.ID":         c.SetRadio(client.Radio{Cell: client.Cell{PLMN: "26201", ID: 1 << 28}}),
		"Neighbours.PLMN": c.SetRadio(client.Radio{Neighbours: []client.Cell{{PLMN: "262-1", ID: 1}}}),
		"Neighbours":      c.SetRadio(client.Radio{Neighbours: slices.Repeat([]client.Cell{{PLMN: "26201", ID: 1}}, 33)}),
		"MBSFNArea":       c.SetRadio(client.Radio{MBSFNArea: new(256)}),
		"Access":          c.SetRadio(client.Radio{Access: "wifi"}),
		"User":            c.ChangeAffiliationOf(t.Context(), client.AffiliationChange{User: "unit7"}),
		"Groups":          c.ChangeAffiliationOf(t.Context(), client.AffiliationChange{User: "sip:b@example.org"}),
	} {
		if wrong, ok := errors.AsType[*client.ConfigError](err); !ok || wrong.Field != field {
			t.Errorf("%s: got %v", field, err)
		}
	}
	if err := c.WatchDevices(t.Context(), true); !errors.Is(err, client.ErrNotStarted) {
		t.Errorf("a watch before Start: got %v", err)
	}
}
