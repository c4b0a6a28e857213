package participant

// Ending is the state of the last request or permission once it is over on our side. The clauses have no
// such state, because they assume that no message is lost or overtaken.
//
//	Settled --Stop----> Stopped   --Finish--> Settled
//	Settled --Abandon-> Abandoned --Settle--> Settled
//
// Stop and Abandon come only in Settled. Finish and Settle change no state but the one that they leave.
type Ending uint8

const (
	// Settled says that nothing is left open.
	Settled Ending = iota
	// Stopped says that the user has been told that media has stopped, and is yet to be told of the end.
	Stopped
	// Abandoned says that the server may still hold a request or a permission that we have given up.
	// A grant is then a late answer to it, however late it comes.
	Abandoned
)

// Stop records that the user has been told that media has stopped.
func (e *Ending) Stop() { e.move(Settled, Stopped) }

// Finish records that the user has been told of the end.
func (e *Ending) Finish() { e.move(Stopped, Settled) }

// Abandon records that we have given something up without the server's confirmation.
func (e *Ending) Abandon() { e.move(Settled, Abandoned) }

// Settle records that what we gave up has been answered, or that a newer message of ours replaces it.
func (e *Ending) Settle() { e.move(Abandoned, Settled) }

func (e *Ending) move(from, to Ending) {
	if *e == from {
		*e = to
	}
}
