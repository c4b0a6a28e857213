package sipcall

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// maxForks bounds the early dialogs of one INVITE, and the unwanted dialogs that are being ended.
const maxForks = 16

// fork is an early dialog of our INVITE (RFC 3261 12.1.2, 13.2.2.1). Each has its own offers and answers.
type fork struct {
	// dialog has all but our sequence number, which the forks share, so that it also rises in the one that is left.
	dialog dialog
	progress
	answer        []byte // its last, to our offer
	answerErr     error  // why the Media did not take that
	preconditions preconditions
	terminated    bool // by a 199
}

// forks are the early dialogs of our INVITE. A session has one Media and one status of preconditions, which
// follow the fork that has negotiated last, and in the end the one that sends the 200.
type forks struct {
	all     []*fork
	inForce *fork
	invite  uint32        // the sequence number of the INVITE that they belong to
	initial preconditions // as the INVITE has left them
}

// forkFor returns the early dialog with a tag, which may be new. It is nil if the INVITE is not out, or has too many.
func (s *Session) forkFor(tag string) *fork {
	out := s.outgoing
	if out.request == nil {
		return nil
	}
	fs := &out.forks
	sequence, _ := out.request.msg.CSeq()
	if sequence != fs.invite { // a challenge or a redirection has ended the early dialogs (RFC 3261 12.3)
		s.leaveFork(fs)
		fs.all = nil
		fs.invite = sequence
	}
	if f := fs.find(tag); f != nil || len(fs.all) == maxForks {
		return f
	}
	f := s.newFork(tag)
	fs.all = append(fs.all, f)
	return f
}

func (fs *forks) find(tag string) *fork {
	if i := slices.IndexFunc(fs.all, func(f *fork) bool { return f.dialog.remoteTag == tag }); i >= 0 {
		return fs.all[i]
	}
	return nil
}

func (s *Session) newFork(tag string) *fork {
	f := &fork{dialog: s.dialog, preconditions: s.outgoing.forks.initial}
	f.dialog.remoteTag = tag
	return f
}

// isEarly reports that a fork may still become the call.
func (s *Session) isEarly(f *fork) bool {
	return s.stage == calling && s.outgoing != nil && !f.terminated && slices.Contains(s.outgoing.forks.all, f)
}

// confirmFork makes the early dialog of a 2xx the session's own, and returns it (RFC 3261 13.2.2.4).
func (s *Session) confirmFork(res *message.Message) *fork {
	f := s.forkFor(res.To().Tag())
	if f == nil {
		f = s.newFork(res.To().Tag())
	}
	// A provisional response without a tag names no fork, so its answer serves the one that has given none.
	if untagged := s.outgoing.forks.find(""); untagged != nil && f.answer == nil {
		f.answer = untagged.answer
		f.preconditions = *s.preconditionsOf(&s.outgoing.forks, untagged)
	}
	f.dialog.localSequence = s.dialog.localSequence
	s.dialog = f.dialog
	s.dialog.takeResponse(res)
	return f
}

// preconditionsOf returns a fork's preconditions, which the session holds while that fork is in force.
func (s *Session) preconditionsOf(fs *forks, f *fork) *preconditions {
	if fs.inForce == f {
		return &s.preconditions
	}
	return &f.preconditions
}

// takeForkAnswer puts a fork in force with a new answer.
func (s *Session) takeForkAnswer(fs *forks, f *fork, answer []byte) error {
	if fs.inForce != f {
		s.leaveFork(fs)
		fs.inForce = f
		s.preconditions = f.preconditions
	}
	f.answer = answer
	f.answerErr = s.media.TakeAnswer(answer)
	return f.answerErr
}

// enterFork puts a fork in force, by taking the Media through that fork's answer and offer again.
func (s *Session) enterFork(fs *forks, f *fork) error {
	if fs.inForce == f {
		return f.answerErr
	}
	s.leaveFork(fs)
	fs.inForce = f
	if f.answer != nil {
		f.answerErr = s.media.TakeAnswer(f.answer)
	}
	if f.answerErr == nil && f.offer != nil {
		_, f.answerErr = s.media.Answer(f.offer)
	}
	s.preconditions = f.preconditions
	return f.answerErr
}

// leaveFork undoes what the fork in force has negotiated.
func (s *Session) leaveFork(fs *forks) {
	f := fs.inForce
	if f == nil {
		return
	}
	fs.inForce = nil
	f.preconditions = s.preconditions
	s.preconditions = fs.initial
	if s.stage < leaving {
		s.handler.OnAnswerDropped()
	}
}

// onForkProvisional takes a provisional response to our INVITE.
func (s *Session) onForkProvisional(res *message.Message) {
	if s.outgoing == nil || res.Status == 100 {
		return
	}
	fs, f := &s.outgoing.forks, s.forkFor(res.To().Tag())
	if f == nil || f.terminated {
		return
	}
	reliable := res.Lists("Require", "100rel")
	if reliable && !f.isNext(res) {
		return
	}
	f.dialog.takeProvisional(res)
	if reliable {
		s.sendPrack(&f.dialog, &f.progress, res, func() { s.confirmPreconditions(f) })
	}
	if res.Status == 199 { // RFC 6228 4, TS 24.229 5.1.3.1
		f.terminated = true
		if fs.inForce == f {
			s.leaveFork(fs)
		}
		return
	}
	if content, _ := s.agent.readContent(res); s.stage == calling && content.SDP != nil && !f.answered {
		// An early answer that is unusable costs the call only if its fork sends the 200, and no better one.
		err := s.takeForkAnswer(fs, f, content.SDP)
		f.answered = err == nil && reliable
		s.notePreconditions(res)
	}
	if res.Status == 180 && s.stage == calling {
		s.onRinging()
	}
}

// dialogOf returns the dialog of a request that has our tag: while our INVITE is under way, that of its fork. It is
// nil for a fork that is over.
func (s *Session) dialogOf(req *message.Message) *dialog {
	if s.outgoing == nil {
		return &s.dialog
	}
	f := s.forkFor(req.From().Tag())
	if f == nil || f.terminated {
		return nil
	}
	return &f.dialog
}

// enterForkOf puts in force the fork that has sent a request, if our INVITE is under way and has that fork's answer.
func (s *Session) enterForkOf(req *message.Message) error {
	if s.outgoing == nil {
		return nil
	}
	fs := &s.outgoing.forks
	if f := fs.find(req.From().Tag()); f.answered {
		return s.enterFork(fs, f)
	}
	return nil
}
