package reception

// broadcastState follows a call that began as a broadcast, which is over when a reception in it is (6.2.5.8.1).
type broadcastState uint8

const (
	notBroadcast broadcastState = iota
	broadcastRunning
	// broadcastTerminated says that a basic machine has terminated. The call is released at the end of that
	// step, so that the step's other notices come first.
	broadcastTerminated
)

// start records that the call is established as a broadcast.
func (b *broadcastState) start() { *b = broadcastRunning }

// onTerminated records that a basic machine has terminated.
func (b *broadcastState) onTerminated() {
	if *b == broadcastRunning {
		*b = broadcastTerminated
	}
}

// releaseFinishedBroadcast does release step 1 if the broadcast is over, and tells the user to hang up.
func (m *Machine) releaseFinishedBroadcast() {
	if m.broadcast != broadcastTerminated || !m.allows(broadcastOver) {
		return
	}
	m.release(broadcastOver)
	m.out.Notices = append(m.out.Notices, Notice{Kind: BroadcastOver})
}
