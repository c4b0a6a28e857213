package media_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// sendAndReport writes pictures, and tells the camera that all but the last packet have arrived.
func (r *rig) sendAndReport(tx *media.Sender, count int) {
	var numbers []uint16
	r.play(tx, 0, strings.Repeat("K", count), 10000)
	for _, p := range rtpIn(r.sentBy(cameraAddr)) {
		if p.SSRC == videoSSRC {
			numbers = append(numbers, p.SequenceNumber)
		}
	}
	block := rtcp.ReceptionReport{SSRC: videoSSRC, LastSequenceNumber: uint32(numbers[len(numbers)-2])}
	r.tellCamera(&rtcp.ReceiverReport{SSRC: 77, Reports: []rtcp.ReceptionReport{block}})
}

func TestAFloodOfNACKsGetsAKeyFrameAtTheNewRateAndNoMoreResends(t *testing.T) {
	simulate(t, formats(h264NACK), func(r *rig) {
		var cutAt, keyAt time.Time
		var a app
		tx := r.camera.Transmit(0, videoSSRC, func(f media.Feedback) {
			if f.BitRate > 0 && cutAt.IsZero() {
				cutAt = time.Now()
			}
			if f.KeyFrame && keyAt.IsZero() {
				keyAt = time.Now()
			}
			a.onFeedback(f)
		})
		r.sendAndReport(tx, 50)
		var resent []uint64
		for n := 50; n < 65; n++ {
			r.play(tx, n, "P", 10000)
			packets := rtpIn(r.sentBy(cameraAddr))
			last := packets[len(packets)-1].SequenceNumber
			r.tellCamera(nack(last-7, last-6, last-5, last-3, last-2, last-1))
			resent = append(resent, tx.Stats().Video.PacketsResent)
		}
		// Of 2 Mbit/s and 1.4 of retransmissions a third passes, and the encoder gets half of that.
		if rates := a.rates(); len(rates) != 1 || rates[0] < 5e5 || rates[0] > 6e5 || keyAt.Sub(cutAt) < 150*time.Millisecond {
			r.Errorf("told %v, and asked for a key frame %v later", rates, keyAt.Sub(cutAt))
		}
		if resent[2] == 0 || slices.Max(resent) != resent[6] {
			r.Errorf("resent in all: %v", resent)
		}
	})
}

func TestAKeyFrameEndsTheWaitForManyPacketsButNotForOne(t *testing.T) {
	for missing, want := range map[uint16]uint64{1: 1, 12: 2} {
		simulate(t, formats(h264NACK), func(r *rig) {
			rx := r.viewer.Receive(0, videoSSRC)
			rx.Permit()
			r.showViewer(videoSSRC, 0, 0, picture(0, true, 99))
			r.showViewer(videoSSRC, missing+1, 3000, picture(1, false, 99))
			time.Sleep(250 * time.Millisecond)
			r.showViewer(videoSSRC, missing+2, 6000, picture(2, true, 99))
			time.Sleep(10 * time.Millisecond)
			if frames := rx.Stats().Video.Frames; frames != want {
				r.Errorf("%d frames with %d packets missing", frames, missing)
			}
		})
	}
}

func TestVideoGivesWayToALateRequestAndSoundDoesNot(t *testing.T) {
	simulate(t, formats(h264, opusFormat), func(r *rig) {
		tx := r.camera.Transmit(audioSSRC, videoSSRC, nil)
		r.sendAndReport(tx, 25)
		tx.GiveWay(time.Now())
		r.play(tx, 25, "PPPPP", 3000)
		r.sentBy(cameraAddr)
		r.play(tx, 30, "PPPPP", 3000)
		must(r, tx.WriteFrame(mediaplan.Frame{Codec: mediaplan.Opus, Data: []byte{8, 1}}))
		if packets := rtpIn(r.sentBy(cameraAddr)); len(packets) != 2 || packets[1].SSRC != audioSSRC {
			r.Errorf("%d packets left, and not one of each track", len(packets))
		}
		tx.GiveWay(time.Time{})
		time.Sleep(200 * time.Millisecond)
		if packets := rtpIn(r.sentBy(cameraAddr)); len(packets) < 15 {
			r.Errorf("%d packets left after the answer", len(packets))
		}
	})
}
