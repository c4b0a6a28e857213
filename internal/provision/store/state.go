package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// StateName is the state file's name in a Store.
const StateName = "state.json"

// State is what a client remembers of itself.
type State struct {
	ClientID  string
	User      string // whose emergency states these are
	Emergency emergency.Durable
	Fix       *xmlbody.Point // the position that goes with the alerts, with its time, or nil
	Regroups  []Regroup      // those that the alerts and the emergencies are on
	// OffNetworkOnly are the groups whose alert no run with a server has had.
	OffNetworkOnly []string
	Declarations   []Declaration
}

// Declaration is an emergency or an imminent peril that the user has declared in an off-network group call.
type Declaration struct {
	Group string
	Peril bool
	At    int64 // the last call type change time (TS 24.281 17.2.15), which tells it from the user's others
	Ended bool
}

// Regroup is a temporary group. Constituent is the user's group in it, or "".
type Regroup struct{ URI, Preconfigured, Constituent string }

// Why a state file cannot be used.
var (
	ErrDamaged     = errors.New("the state file is damaged")
	ErrNewerFormat = errors.New("the state file is from a newer release")
)

const formatVersion = 1

// stateV1 is the file. It has types of its own so that no change elsewhere alters the format.
type stateV1 struct {
	Version   int       `json:"version"`
	ClientID  string    `json:"client_id"`
	User      string    `json:"user"`
	Emergency *bool     `json:"emergency"` // required, so that a damaged key does not read as false
	Alerts    []alertV1 `json:"alerts"`    // likewise

	// These are optional, and the first release passes over them.
	Groups       []groupV1       `json:"groups,omitempty"`
	Position     json.RawMessage `json:"position,omitempty"`
	Regroups     []regroupV1     `json:"regroups,omitempty"`
	Declarations []declarationV1 `json:"off_network_declarations,omitempty"`
}

type declarationV1 struct {
	Group string `json:"group"`
	Peril bool   `json:"peril,omitempty"`
	At    int64  `json:"time"`
	Ended bool   `json:"ended"`
}

type regroupV1 struct {
	URI           string `json:"group"`
	Preconfigured string `json:"preconfigured"`
	Constituent   string `json:"constituent,omitempty"`
}

type groupV1 struct {
	Group  string `json:"group"`
	Ending bool   `json:"ending"`
}

type alertV1 struct {
	Group     string `json:"group"`
	MVEA      uint8  `json:"mvea"` // annex G's number
	Confirmed bool   `json:"confirmed"`
	// OffNetworkOnly is optional, and the first release passes over it.
	OffNetworkOnly bool `json:"off_network_only,omitempty"`
}

// Encode returns the state file.
func (s State) Encode() []byte {
	file := stateV1{
		Version: formatVersion, ClientID: s.ClientID, User: s.User,
		Emergency: &s.Emergency.Emergency, Alerts: []alertV1{}, Position: encodePosition(s.Fix),
	}
	for _, a := range s.Emergency.Alerts {
		file.Alerts = append(file.Alerts, alertV1{a.Group, uint8(a.State), a.Confirmed, slices.Contains(s.OffNetworkOnly, a.Group)})
	}
	for _, g := range s.Emergency.Groups {
		file.Groups = append(file.Groups, groupV1{g.Group, g.Ending})
	}
	for _, r := range s.Regroups {
		file.Regroups = append(file.Regroups, regroupV1(r))
	}
	for _, d := range s.Declarations {
		file.Declarations = append(file.Declarations, declarationV1(d))
	}
	data, _ := json.MarshalIndent(file, "", "  ") // these types always encode
	return append(data, '\n')
}

// DecodeState reads a state file. Its error is ErrDamaged or ErrNewerFormat.
func DecodeState(data []byte) (State, error) {
	var header struct{ Version int } // read alone, since a newer format may change any other type
	if err := json.Unmarshal(data, &header); err != nil {
		return State{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if header.Version > formatVersion {
		return State{}, fmt.Errorf("%w: it has format %d, and this one reads %d", ErrNewerFormat, header.Version, formatVersion)
	}
	var file stateV1
	if err := json.Unmarshal(data, &file); err != nil {
		return State{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if file.Version != formatVersion || file.Emergency == nil || file.Alerts == nil {
		return State{}, fmt.Errorf("%w: it needs a version, an emergency state and a list of alerts", ErrDamaged)
	}
	s := State{ClientID: file.ClientID, User: file.User, Emergency: emergency.Durable{Emergency: *file.Emergency}}
	for i, a := range file.Alerts {
		state := emergency.AlertState(a.MVEA)
		if a.Group == "" || state < emergency.AlertConfirmPending || state > emergency.AlertCancelPending {
			return State{}, fmt.Errorf("%w: alert %d needs a group, and an mvea from 2 to 4", ErrDamaged, i+1)
		}
		s.Emergency.Alerts = append(s.Emergency.Alerts, emergency.DurableAlert{Group: a.Group, State: state, Confirmed: a.Confirmed})
		if a.OffNetworkOnly {
			s.OffNetworkOnly = append(s.OffNetworkOnly, a.Group)
		}
	}
	for i, g := range file.Groups {
		if g.Group == "" {
			return State{}, fmt.Errorf("%w: group emergency %d needs a group", ErrDamaged, i+1)
		}
		s.Emergency.Groups = append(s.Emergency.Groups, emergency.DurableGroup{Group: g.Group, Ending: g.Ending})
	}
	for _, r := range file.Regroups {
		if r.URI != "" && r.Preconfigured != "" { // a damaged one must not cost the alerts
			s.Regroups = append(s.Regroups, Regroup(r))
		}
	}
	for _, d := range file.Declarations {
		if d.Group != "" { // likewise
			s.Declarations = append(s.Declarations, Declaration(d))
		}
	}
	s.Fix = decodePosition(file.Position)
	return s, nil
}
