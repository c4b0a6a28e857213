package gateway

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	notesVersion = 1
	// maxEntries bounds each list in the notes.
	maxEntries = 1000
)

// notes are the .json beside a recording. docs/gateway.md explains each field.
type notes struct {
	Version int    `json:"version"`
	File    string `json:"file"`
	// State is "unfinished" until the file is closed; then "complete" or "failed". After a crash, the next start makes
	// it "recovered".
	State  string `json:"state"`
	Reason string `json:"reason,omitempty"`

	User     string          `json:"user"`
	Alias    string          `json:"alias,omitempty"`
	Group    string          `json:"group,omitempty"`
	Kind     client.CallKind `json:"kind"`
	Priority client.Priority `json:"priority"` // the most urgent of Priorities
	Video    client.Codec    `json:"video,omitempty"`
	Audio    client.Codec    `json:"audio,omitempty"`

	Started   time.Time `json:"started"`
	Ended     time.Time `json:"ended,omitzero"`
	Recovered time.Time `json:"recovered,omitzero"`

	Priorities []priorityNote `json:"priorities"`
	Positions  []positionNote `json:"positions"`
	Gaps       []gapNote      `json:"gaps"`
	Omitted    int            `json:"omitted,omitempty"` // the entries that the three lists had no room for

	// A closed file has Bytes and SHA256, and an unfinished one may have a Checkpoint. A recovered one keeps that.
	Bytes      int64       `json:"bytes,omitempty"`
	SHA256     string      `json:"sha256,omitempty"`
	Checkpoint *checkpoint `json:"checkpoint,omitempty"`
}

// checkpoint describes the first bytes of a file that may have grown since.
type checkpoint struct {
	Time   time.Time `json:"time"`
	Bytes  int64     `json:"bytes"`
	SHA256 string    `json:"sha256"`
}

type priorityNote struct {
	Time     time.Time       `json:"time"`
	Priority client.Priority `json:"priority"`
	By       string          `json:"by,omitempty"`
}

type positionNote struct {
	Time time.Time `json:"time,omitzero"` // zero for that of an alert which stood when the stream began
	position
}

type position struct {
	Latitude  float64   `json:"latitude"`
	Longitude float64   `json:"longitude"`
	Accuracy  float64   `json:"accuracy,omitempty"`
	Altitude  *float64  `json:"altitude,omitempty"`
	FixTime   time.Time `json:"fix_time,omitzero"`
}

// gapNote is a stretch without pictures.
type gapNote struct {
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
	Cause  string    `json:"cause"`
	Frames int       `json:"frames,omitempty"`
}

func wallClock(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// history is what the client's events have said about a stream.
type history struct {
	mu         sync.Mutex
	priorities []priorityNote
	highest    client.Priority
	positions  []positionNote
	located    *client.Location // the last of positions
	omitted    int
	changes    int
}

func (h *history) addPriority(priority client.Priority, by string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	note := priorityNote{wallClock(time.Now()), priority, by}
	if count := len(h.priorities); count > 0 && h.priorities[count-1].Priority == priority && h.priorities[count-1].By == by {
		return
	}
	if urgency(priority) > urgency(h.highest) {
		h.highest = priority
	}
	h.priorities = addEntry(h.priorities, note, &h.omitted)
	h.changes++
}

// addPosition notes the position of an alert. When one that was standing came is not known.
func (h *history) addPosition(at *client.Location, standing bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if at == nil || (h.located != nil && *h.located == *at) {
		return
	}
	h.located = at
	degrees := func(angle float64) float64 { return math.Round(angle*1e6) / 1e6 }
	note := positionNote{position: position{
		Latitude: degrees(at.Latitude), Longitude: degrees(at.Longitude), Accuracy: math.Round(at.Accuracy*10) / 10, FixTime: at.Time.UTC(),
	}}
	if !standing {
		note.Time = wallClock(time.Now())
	}
	if at.HasAltitude {
		note.Altitude = new(at.Altitude)
	}
	h.positions = addEntry(h.positions, note, &h.omitted)
	h.changes++
}

// addEntry appends to a list. In a full one it replaces the last entry, so that the list still ends with the truth.
func addEntry[T any](list []T, entry T, omitted *int) []T {
	if len(list) == maxEntries {
		*omitted++
		list = list[:maxEntries-1]
	}
	return append(list, entry)
}

// revision changes whenever the history does.
func (h *history) revision() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.changes
}

// addTo returns notes with the history in them.
func (h *history) addTo(n notes) notes {
	h.mu.Lock()
	defer h.mu.Unlock()
	n.Priority = h.highest
	n.Priorities = slices.Clone(h.priorities)
	n.Positions = append([]positionNote{}, h.positions...)
	n.Omitted += h.omitted
	return n
}
