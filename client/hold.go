package client

// HoldChanged says that the peer has put our video or our sound on hold, or has taken it back. A transmission goes on
// meanwhile, and its writes succeed, but nothing of a held stream is sent. A hold of the video is also told as a
// [DeliveryChanged]. At its end comes a [KeyFrameWanted], and video resumes at the next key frame.
type HoldChanged struct {
	Call         *Call
	Video, Audio bool // whether each is held now
}

func (HoldChanged) event() {}

// checkHold tells of a hold that the app does not know of, or of its end.
func (l callListener) checkHold() {
	video, audio := l.inner.Plane().Held()
	if video == l.videoHeld && audio == l.audioHeld {
		return
	}
	l.videoHeld, l.audioHeld = video, audio
	l.inner.Logger.Info("hold", "video", video, "audio", audio)
	l.client.emit(HoldChanged{Call: l.Call, Video: video, Audio: audio})
}
