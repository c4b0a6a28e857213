package conform

import (
	"fmt"
	"slices"
)

// table is a case's main behaviour. A number with "+" marks a step that we add to one of 3GPP's.
type table []struct {
	number  string
	purpose int
	steps   steps
}

// steps are one step or several, which a table row numbers with letters.
type steps []step

type step struct {
	direction Direction
	title     string
	play      func(*run, *StepResult) error
	states    string // from this step on; empty if it changes none
	// orAfter is the step after which this one is played for a device that has given no control address yet.
	orAfter string
	// dispensable says that the case can go on without the step, which a device may lack the means for.
	dispensable bool

	number  string
	purpose int
}

func one(direction Direction, title string, play func(*run, *StepResult) error) steps {
	return steps{{direction: direction, title: title, play: play}}
}

func all(parts ...steps) steps { return slices.Concat(parts...) }

// leaves gives the emergency states that are not idle from the last of the steps on.
func (s steps) leaves(states string) steps {
	s = slices.Clone(s)
	s[len(s)-1].states = states
	return s
}

func (t table) steps() (flat steps) {
	for _, row := range t {
		for i, s := range row.steps {
			s.number = row.number
			s.purpose = row.purpose
			if len(row.steps) > 1 {
				s.number = fmt.Sprintf("%s(%c)", row.number, 'a'+i)
			}
			flat = append(flat, s)
		}
	}
	return flat
}

// own makes a case of ours. It has one purpose, and its steps are numbered in order.
func own(name, title, purpose string, parts ...steps) Case {
	c := Case{ID: "own." + name, Title: title, Purposes: []string{purpose}}
	for i, s := range all(parts...) {
		c.table = append(c.table, table{{fmt.Sprint(i + 1), 1, steps{s}}}...)
	}
	return c
}
