package participant

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// Ending is the state of the last request or permission once it is over on our side. The clauses have no
// such state, because they assume that no message is lost or overtaken.
type Ending string

const (
	// Settled says that nothing is left open.
	Settled Ending = "settled"
	// Stopped says that the user has been told that media has stopped, and is yet to be told of the end.
	Stopped Ending = "stopped"
	// Abandoned says that the server may still hold a request or a permission that we have given up.
	// A grant is then a late answer to it, however late it comes.
	Abandoned Ending = "abandoned"
)

type endingInput string

const (
	stop    endingInput = "media stops"
	finish  endingInput = "the end is told"
	abandon endingInput = "given up unconfirmed"
	settle  endingInput = "answered or replaced"
)

var endingTable = statetable.New(endingTransitions())

// endingTransitions is all that an Ending does. Any other input changes nothing.
func endingTransitions() []statetable.Row[Ending, endingInput] {
	return []statetable.Row[Ending, endingInput]{
		{From: Settled, On: stop, To: Stopped},
		{From: Settled, On: abandon, To: Abandoned},
		{From: Stopped, On: finish, To: Settled},
		{From: Abandoned, On: settle, To: Settled},
	}
}

// Stop records that the user has been told that media has stopped.
func (e *Ending) Stop() { endingTable.Fire(e, stop) }

// Finish records that the user has been told of the end.
func (e *Ending) Finish() { endingTable.Fire(e, finish) }

// Abandon records that we have given something up without the server's confirmation.
func (e *Ending) Abandon() { endingTable.Fire(e, abandon) }

// Settle records that what we gave up has been answered, or that a newer message of ours replaces it.
func (e *Ending) Settle() {
	if *e != Settled { // the usual case is spared the table
		endingTable.Fire(e, settle)
	}
}
