package client

// The numbers of TS 24.281 annex G, as [State], [GroupState] and [PeerState] have them.
const (
	// These are the values of MVEA and MVPEA, and of State.Alert.
	AlertStateNone           = 1
	AlertStateConfirmPending = 2
	AlertStateInitiated      = 3
	AlertStateCancelPending  = 4

	// These are the values of MVEG, MVIG and MVEPP.
	GroupStateNone           = 1
	GroupStateInProgress     = 2
	GroupStateCancelPending  = 3
	GroupStateConfirmPending = 4

	// These are the values of MVEGC, MVIGC and MVEPC.
	CallStateCapable   = 1
	CallStateRequested = 2
	CallStateGranted   = 3
)
