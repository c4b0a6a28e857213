package conform

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// Where the texts leave a client a choice, a case holds ours to the one that it has made, and takes any of a device.

// mayOmit is expect for a message that a device may leave out.
func mayOmit(name string, checks ...sipCheck) steps {
	return expect(name, checks...).only(func(r *run) (bool, error) {
		if r.tester == nil {
			return true, nil
		}
		return r.bench.Comes(name)
	})
}

// ifReliable omits a step unless it follows on a provisional response that asked for a PRACK.
func ifReliable(s steps) steps {
	return s.only(func(r *run) (bool, error) { return r.previous != Omitted && r.bench.Session().Reliable, nil })
}

// userUnseen is user for an action that sends nothing. The bench cannot see when a tester has done it, so the tester says.
func userUnseen(a action) steps {
	s := user(a)
	ours := s[0].play
	s[0].play = func(r *run, outcome *StepResult) error {
		if r.tester == nil {
			return ours(r, outcome)
		}
		return r.tester.awaitDone(r.instruction(a), outcome)
	}
	return s
}

// onlyOurs omits against a device a step that no clause asks for.
func onlyOurs(s steps) steps {
	return s.only(func(r *run) (bool, error) { return r.tester == nil, nil })
}

// only omits each of the steps unless it applies.
func (s steps) only(applies func(*run) (bool, error)) steps {
	s = slices.Clone(s)
	for i, whole := range s {
		s[i].play = func(r *run, outcome *StepResult) error {
			if applies, err := applies(r); !applies {
				outcome.Verdict = Omitted
				return err
			}
			return whole.play(r, outcome)
		}
	}
	return s
}

// orAfter marks steps that need the client's control address, which a device may give only when the user answers.
func (s steps) orAfter(number string) steps {
	s = slices.Clone(s)
	for i := range s {
		s[i].orAfter = number
	}
	return s
}

func (r *run) postpones(s step) bool {
	return s.orAfter != "" && r.tester != nil && !r.bench.Session().Controlled
}

// ifItHas spares a device the checks on a header or a body part that it has left out.
func ifItHas(name string, checks ...sipCheck) sipCheck {
	return func(r *run, m *scripted.Message) []Check {
		if r.tester != nil && m.Get(name) == "" && m.Part(name) == nil {
			return nil
		}
		return each(checks...)(r, m)
	}
}
