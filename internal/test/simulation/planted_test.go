package simulation

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

var plant = flag.Bool("planted", false, "check that the simulation catches each planted bug")

// plantedSeeds is how many seeds a bug may take to show. The first failure ends the run.
const plantedSeeds = 5000

// bug is a small change to the product's source, and the invariant that must catch it.
type bug struct {
	name, file   string
	right, wrong string
	caughtAs     invariant
}

func plantedBugs() []bug {
	return []bug{
		{
			"a revoke leaves the gate open", "internal/call/userplane/floor.go",
			"p.transmission.shutGate()", "", sentWithoutGrant,
		},
		{
			"a late grant starts the camera", "floor/grant.go",
			"m.ending == participant.Abandoned || now.Before(m.lateGrantUntil)", "m.ending == participant.Abandoned && false", sentWithoutGrant,
		},
		{
			"a reception's gate shuts a second late", "internal/call/userplane/reception.go",
			"r.receiver.Load().Stop()\n\tr.stream.reception", "time.AfterFunc(time.Second, r.receiver.Load().Stop)\n\tr.stream.reception", deliveredWithoutLeave,
		},
		{
			"a rejected call ends twice", "client/calllistener.go",
			"l.ended.settle(nil)", "if l.ended.settle(nil); reason == EndRejected { l.client.emit(CallEnded{Call: l.Call}) }", notOneOutcome,
		},
		{
			"a hang-up waits for a silent server", "sipcall/release.go",
			"s.limitStage(func() { s.end(ending, err) }, byeTimeout)", "s.stageTimer.Stop()", overdue,
		},
		{
			"an emergency does not displace a peril", "emergency/condition.go",
			"c.peril.end(released) // an emergency", "// an emergency", outsideAnnexG,
		},
		{
			"a notification ends no emergency", "emergency/condition.go",
			"if in.Emergency == False {", "if in.Emergency == False && emergencyCallEvent != released {", disagreement,
		},
		{
			"a restart drops a pending alert", "emergency/durable.go",
			"saved.State == NoAlert ||", "saved.State <= AlertConfirmPending ||", lostAlert,
		},
		{
			"a restored alert is not raised again", "emergency/durable.go",
			"t.delivery.state = raising //", "if saved.State == AlertInitiated { t.alert, t.delivery.state = AlertInitiated, raised; return }\n\tt.delivery.state = raising //", falseConfirmation,
		},
		{
			"a server's restart raises no alert again", "internal/call/agent.go",
			"m.emergency.ServerRestarted(", "m.emergency.RetryNow(", falseConfirmation,
		},
		{
			"an unreadable store counts as empty", "internal/provision/store/file.go",
			"case !errors.Is(err, fs.ErrNotExist):", "case false:", notRecovered,
		},
		{
			"a failed save is not repeated", "internal/provision/store/file.go",
			"\"save \"+f.cfg.Holds, err)\n\t\treturn err", "\"save \"+f.cfg.Holds, err)", notRecovered,
		},
		{
			"a stand-down leaves the group's emergency", "emergency/standdown.go",
			"if !t.part.ours() ||", "if true ||", emergencyLeftOn,
		},
		{
			"a stand-down leaves MVES set", "emergency/standdown.go",
			"s.releaseEmergency()", "", emergencyLeftOn,
		},
		{
			"a restart forgets that the user began an emergency", "emergency/durable.go",
			"s.restoreGroup(now, saved)", "_ = saved", emergencyLeftOn,
		},
		{
			"an End Request is not repeated", "floor/end.go",
			"m.reminder = participant.Remind(now, m.endRequest())", "", disagreement,
		},
		{
			"a small path MTU goes unnoticed", "sipcall/pathmtu.go",
			"return a.server.Transport == transport.UDP &&", "return false && a.server.Transport == transport.UDP &&", notRecovered,
		},
		{
			"a reconnection does not affiliate again", "sipcall/affiliation.go",
			"mustPublish := len(f.wanted) > 0 || ", "mustPublish := ", notRecovered,
		},
		{
			"a move to a new address leaks the old sockets", "internal/call/userplane/negotiate.go",
			"p.releaseMedia()\n\tp.media = session", "p.media = session", leftOver,
		},
		{
			"a new answer mode is not published", "sipcall/settings.go",
			"previous == a.cfg.ManualAnswer || !serverKeepsSettings", "previous == a.cfg.ManualAnswer || serverKeepsSettings", notRecovered,
		},
		{
			"an outage forgets the wanted aliases", "sipcall/alias.go",
			"f.current = false\n", "f.current, f.wanted = false, nil\n", wrongAlias,
		},
		{
			"a withdrawn alias stays active", "sipcall/aliasstatus.go",
			"f.status = status\n", "status.activated = union(status.activated, common(f.wanted, f.status.activated))\n\tf.status = status\n", wrongAlias,
		},
		{
			"an alert waits for its alias", "internal/call/alert.go",
			"urgency := m.urgency(alert.Indications)", "if m.usedAlias != m.UsedAlias() { return }\n\turgency := m.urgency(alert.Indications)", lostAlert,
		},
		{
			"a change of an ad hoc call's participants has no outcome", "internal/call/adhoc.go",
			"ChangeParticipants(invite, remove, done)", "ChangeParticipants(invite, remove, func(error) {})", notRecovered,
		},
		{
			"a regroup's emergency outlives it", "internal/call/regroupalert.go",
			"m.applyEmergency(m.emergency.Notified(gone, over), nil)", "_ = over", wrongRegroup,
		},
		{
			"an alert ends with its regroup", "internal/call/regroupalert.go",
			"if r == nil || from.Private {", "if r == nil || !r.stands() {", lostAlert,
		},
		{
			"an alert stays on a regroup that is gone", "internal/call/regroupalert.go",
			"\t\tm.rescueAlert(gone)\n", "", falseConfirmation,
		},
		{
			"leaving a group's area changes nothing", "internal/call/area.go",
			"join: inside,", "join: true,", wrongArea,
		},
		{
			"a changed document is not fetched", "internal/provision/documents/watch.go",
			"diff xmlbody.Diff) {", "diff xmlbody.Diff) {\n\tdiff = xmlbody.Diff{}", wrongDirectory,
		},
	}
}

// TestEveryPlantedBugStillApplies keeps the list in step with the source, without the cost of running it.
func TestEveryPlantedBugStillApplies(t *testing.T) {
	for _, b := range plantedBugs() {
		t.Run(b.name, func(t *testing.T) { b.overlay(t) })
	}
}

// TestPlantedBugs runs the first seeds, which pass without a bug, with each bug in turn.
func TestPlantedBugs(t *testing.T) {
	if !*plant {
		t.Skip("needs -planted")
	}
	verdict := regexp.MustCompile(`seed \d+: ([^:]+): .*`)
	for _, b := range plantedBugs() {
		t.Run(b.name, func(t *testing.T) {
			run := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-overlay", b.overlay(t), "-run", "^TestSeeds$", ".",
				"-seeds", fmt.Sprint(plantedSeeds))
			out, _ := run.CombinedOutput() // it is meant to fail
			switch found := verdict.FindStringSubmatch(string(out)); {
			case found == nil:
				t.Errorf("not caught:\n%.2000s", out)
			case invariant(found[1]) != b.caughtAs:
				t.Errorf("want %q, not %s", b.caughtAs, found[0])
			default:
				t.Log(found[0])
			}
		})
	}
}

// overlay writes the file with the bug, and returns what tells the go command to build with it.
func (b bug) overlay(t *testing.T) string {
	path, dir := filepath.Join(testenv.Root(), b.file), t.TempDir()
	source := must(os.ReadFile(path))(t)
	if count := strings.Count(string(source), b.right); count != 1 {
		t.Fatalf("the substitution no longer applies: %s has %q %d times", b.file, b.right, count)
	}
	planted, overlay := filepath.Join(dir, "planted.go"), filepath.Join(dir, "overlay.json")
	check(t, os.WriteFile(planted, []byte(strings.Replace(string(source), b.right, b.wrong, 1)), 0o600))
	check(t, os.WriteFile(overlay, must(json.Marshal(map[string]any{"Replace": map[string]string{path: planted}}))(t), 0o600))
	return overlay
}
