package mobile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
)

func TestAWrongSetUpNamesItsStepAndItsSetting(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{
		Strict: true, Documents: samples.Documents(false), Users: []clienttest.User{{ID: unit7, Password: "right", Token: "right"}},
	})
	config := configFor(server, unit7)
	config.XCAPRoot = server.XCAPRoot()
	config.SetPassword("wrong")
	config.SetToken("wrong")
	unit := launch(t, config)

	offline := unit.await(EventStatus, StateOffline).Failure
	same(t, [3]string{offline.Step, offline.Setting, offline.Method}, [3]string{StepRegistration, "SetPassword", "REGISTER"})
	same(t, [3]bool{offline.HasKind(ErrSIP), offline.HasKind(ErrSetup), offline.HasKind(ErrHTTP)}, [3]bool{true, true, false})
	same(t, FailureOf(nil).HasKind(ErrOther), false)

	finding := must(unit.CheckDocuments()).Get(0)
	same(t, [3]any{finding.Step, finding.Failure.Setting, finding.Failure.HTTPStatus / 100}, [3]any{StepDocuments, "SetToken", 4})
	same(t, strings.HasPrefix(finding.Place, server.XCAPRoot()), true)
	same(t, must(unit.CheckKeys()).Size(), 0)
	_, err := unit.CheckSubscriptions()
	same(t, FailureOf(err).Kind, ErrOffline)
}

func TestAFailureIsOfEachKindThatItHolds(t *testing.T) {
	same(t, FailureOf(nil), nil)
	same(t, FailureOf(errors.New("odd")).Kind, ErrOther)
	got := FailureOf(errors.Join(
		client.ErrTimeout, client.ErrNotStoodDown,
		&client.SIPError{Method: "m", Status: 1, Reason: "r", WarningCode: 2, WarningText: "w"},
		&client.ControlError{Outcome: "o", Cause: 3, Phrase: "p", Meaning: "e"},
		&client.HTTPError{Status: 4, RetryAfter: 5 * time.Millisecond},
		&client.PermissionError{Permission: "a", Document: "d"},
	))
	want := &Failure{
		Kind: ErrNotStoodDown, Message: got.Message, Method: "m", Status: 1, Reason: "r", Warning: 2, WarningText: "w",
		Outcome: "o", Cause: 3, Phrase: "p", Meaning: "e", HTTPStatus: 4, RetryAfterMillis: 5, Permission: "a", Document: "d",
		kinds: []string{ErrNotStoodDown, ErrTimeout, ErrPermission, ErrSIP, ErrControl, ErrHTTP},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAPendingAlertShowsInTheStateAndInItsDirectory(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	config := configFor(server, unit7)
	config.StateDir = t.TempDir()
	unit := member(t, config)
	server.Silence()
	check(t, unit.RaiseAlert(fire))
	state := unit.State()
	same(t, state.GroupState(state.Groups().Get(0)).MVEA, AlertStateConfirmPending)
	same(t, state.GroupState(dispatch) == nil && state.PeerState(dispatch) == nil && state.Regroup(fire) == nil, true)
	same(t, InspectStateDir(config.StateDir).InUse, true)

	same(t, FailureOf(unit.Shutdown(0)).Kind, ErrTimeout)
	same(t, *InspectStateDir(config.StateDir), StateDirInfo{ClientID: unit.ClientID(), Emergency: true})
	check(t, os.WriteFile(filepath.Join(config.StateDir, "state.json"), []byte("{"), 0o600))
	same(t, InspectStateDir(config.StateDir).Failure != nil, true)
}

func TestTheAppsStoreKeepsAPendingAlertAcrossARestart(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	config := configFor(server, unit7)
	config.Store = &vault{saved: make(chan string, 100)}
	unit := member(t, config)
	server.Silence()
	check(t, unit.RaiseAlert(fire))
	_ = unit.Shutdown(0) // the server is silent
	server.Resume()
	same(t, launch(t, config).await(EventAlertChanged, StateConfirmed).Group, fire)
}

type keysFunc func(int64) (*IdentityKeys, error)

func (f keysFunc) Keys(atMillis int64) (*IdentityKeys, error) { return f(atMillis) }

func TestACallIsProtectedWithTheAppsOwnKeys(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Secure: true})
	config := configFor(server, unit7)
	config.SetToken("id:" + unit7)
	config.AddGroupKeys(fire, must(server.GroupKeys(unit7, fire)))
	config.XCAPRoot, config.RootCertificates = server.XCAPRoot(), server.RootPEM()
	config.Keys = keysFunc(func(atMillis int64) (*IdentityKeys, error) {
		issued, err := server.IdentityKeys(unit7, time.UnixMilli(atMillis))
		keys := &IdentityKeys{
			KMS: issued.KMS, PeriodLength: int64(issued.PeriodLength), PeriodOffset: int64(issued.PeriodOffset), Period: issued.Period,
			EncryptionKey: issued.EncryptionKey, AuthenticationKey: issued.AuthenticationKey, PVT: issued.PVT,
		}
		keys.SetSecretKeys([]byte(issued.RSK), []byte(issued.SSK))
		return keys, err
	})
	call := must(member(t, config).Place(CallChat, fire, nil))
	check(t, call.WaitEstablished(NoTimeout))
	same(t, call.Protection().Media, true)

	for _, wrong := range []*IdentityKeys{nil, {}, {PeriodLength: -1, secrets: &secretKeys{}}} {
		_, err := wrong.convert()
		same(t, strings.HasPrefix(fmt.Sprint(err), "the key source gave"), true)
	}
}

func TestAnInitialConfigurationIsReadFromItsBytes(t *testing.T) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true, Documents: samples.Documents(false)})
	initial := must(ParseInitialConfig(samples.InitialConfig(server, "sip:psi@example.org")))
	same(t, initial.PSI, "sip:psi@example.org")
	same(t, must((&Config{InitialConfig: initial}).convert()).Documents.XCAPRoot, initial.XCAPRoot)
	_, err := ParseInitialConfig([]byte("<"))
	same(t, FailureOf(err).Step, StepInitialConfig)
}
