package userplane

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// The user profile limits how many streams a user receives at once, over all calls. At the limit, a more urgent
// stream ends the least urgent reception, and any other stays available for later (TS 24.581 4.1.1.2). The UE
// configuration limits those of one group call in the same way, and ranks the groups (TS 24.484 9.2.2.7).

var errMadeRoom = errors.New("a more urgent stream has taken its place, within the limit on streams")

// urgency ranks a stream by the kind of its call.
func (s *Stream) urgency() int {
	switch kind := s.indicator | s.plane.indicator; {
	case kind.Has(tcmsg.Emergency):
		return 2
	case kind.Has(tcmsg.ImminentPeril):
		return 1
	}
	return 0
}

// compareRanks orders streams by urgency, and then by their groups' priorities.
func compareRanks(a, b *Stream) int {
	return cmp.Or(a.urgency()-b.urgency(), cmp.Compare(a.plane.cfg.Call.GroupPriority(), b.plane.cfg.Call.GroupPriority()))
}

// makeRoom ends the lesser receptions that must give way to s, or else says which limit leaves no room for it.
func (s *Stream) makeRoom() error {
	call := s.plane.cfg.Call
	if s.plane.cfg.Kind.OnGroup() && !s.displace(slices.Clone(s.plane.streams), call.MaxGroupReceptions()) {
		return &emergency.PermissionError{Document: "UE configuration", Element: "Max-Simul-Trans-Nc5"}
	}
	if !s.displace(call.AllStreams(), call.MaxReceptions()) {
		return &emergency.PermissionError{Document: "user profile", Element: "MaxSimultaneousVideoStreams"}
	}
	return nil
}

// displace reports whether s can be received within a limit on some streams, and ends the receptions that this takes.
func (s *Stream) displace(streams []*Stream, limit int) bool {
	others := slices.DeleteFunc(streams, func(other *Stream) bool { return other == s || other.reception == nil })
	excess := len(others) + 1 - limit
	if limit == 0 || excess <= 0 {
		return true
	}
	slices.SortStableFunc(others, compareRanks)
	if compareRanks(others[excess-1], s) >= 0 {
		return false
	}
	for _, other := range others[:excess] {
		other.waiting = true
		other.reception.Stop(errMadeRoom)
	}
	return true
}

// requestOrWait asks for a stream on behalf of AutoReceive.
func (s *Stream) requestOrWait() {
	_, err := s.Request(0) // its only other error is for a stream that has ended
	if _, noRoom := errors.AsType[*emergency.PermissionError](err); noRoom && !s.waiting {
		s.waiting = true
		s.plane.cfg.Call.OnTooManyStreams(s.User())
	}
}

// RankStreamsAgain follows a change of the call's priority. A server does not announce the streams again for that.
func (p *Plane) RankStreamsAgain() {
	for _, s := range p.streams {
		s.indicator = 0
	}
	p.requestWaitingStreams()
}

// requestWaitingStreams follows the end of a reception, or a change of rank. On a later turn of the loop, when the
// machine's step is complete, AutoReceive asks for the streams that wait, the most urgent first.
func (p *Plane) requestWaitingStreams() {
	if !p.cfg.Settings.AutoReceive {
		return
	}
	p.cfg.Loop.Post(func() {
		waiting := slices.DeleteFunc(p.cfg.Call.AllStreams(), func(s *Stream) bool { return !s.waiting })
		slices.SortStableFunc(waiting, func(a, b *Stream) int { return compareRanks(b, a) })
		p.autoReceive(waiting)
	})
}
