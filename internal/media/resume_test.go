package media_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

func (r *rig) hold(held bool) {
	plan := planFor(r.viewer.Ports(), h264)
	plan.Video.Send, plan.Video.Held = !held, held
	r.camera.Apply(plan)
}

// lettered makes the frame that a letter stands for: K is an IDR picture, R a recovery point, b and B are B pictures
// without and with a later one that refers to them, and p and s are P pictures after a PPS, and after an SPS too.
func lettered(letter rune, number, size int) []byte {
	sets, frame := picture(0, true, 100)[:14], picture(number, letter == 'K', size)
	switch letter {
	case 'R':
		return slices.Concat(sets, []byte{0, 0, 0, 1, 6, 6, 1, 0xc4, 0x80}, frame)
	case 'b':
		frame[4], frame[5] = 0x01, 0x9e
	case 'B':
		frame[5] = 0x9e
	case 'p':
		return slices.Concat(sets[8:], frame)
	case 's':
		return slices.Concat(sets, frame)
	}
	return frame
}

func numbersOf(frames []mediaplan.Frame) (numbers []int) {
	for _, f := range frames {
		numbers = append(numbers, numberOf(f.Data))
	}
	return numbers
}

// The hold covers pictures 2 and 3. A picture's number is its place in the order of showing.
func TestAfterAHoldNoPictureRefersToOneThatWasDropped(t *testing.T) {
	for name, c := range map[string]struct {
		letters       string
		numbers, want []int
		step          time.Duration
	}{
		"a PPS before each picture":      {"KpppppKp", []int{0, 1, 2, 3, 4, 5, 6, 7}, []int{0, 1, 6, 7}, frameTime},
		"both sets before each picture":  {"KsssssKs", []int{0, 1, 2, 3, 4, 5, 6, 7}, []int{0, 1, 6, 7}, frameTime},
		"one time for all pictures":      {"KPPPPPKP", []int{0, 1, 2, 3, 4, 5, 6, 7}, []int{0, 1, 6, 7}, 0},
		"leading pictures":               {"KPPPRBbPB", []int{0, 1, 2, 3, 6, 5, 4, 8, 7}, []int{0, 1, 6, 8, 7}, frameTime},
		"leading pictures after a field": {"KPPPRPBbPB", []int{0, 1, 2, 3, 6, 7, 5, 4, 9, 8}, []int{0, 1, 6, 7, 9, 8}, frameTime},
	} {
		for _, way := range []string{"frames", "packets"} {
			t.Run(name+"/"+way, func(t *testing.T) {
				simulate(t, formats(h264), func(r *rig) {
					tx, rx := r.start()
					for i, letter := range c.letters {
						r.hold(i == 2 || i == 3)
						frame, pts := lettered(letter, c.numbers[i], 100), time.Duration(c.numbers[i])*c.step
						if way == "frames" {
							must(r, tx.WriteFrame(mediaplan.Frame{Data: frame, PTS: pts}))
						} else {
							must(r, tx.WriteRTP("", onePacket(1, uint16(i), uint32(mediaplan.Ticks(pts, 90000)), frame)))
						}
						time.Sleep(frameTime)
					}
					rx.Finish()
					if got := numbersOf(readAll(r, rx)); !slices.Equal(got, c.want) {
						r.Errorf("got pictures %v, want %v", got, c.want)
					}
				})
			})
		}
	}
}

func TestParameterSetsAloneDoNotEndTheSkipOfABacklog(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		r.camera = open(r, media.Config{Network: r.net.Host(cameraAddr), Addr: cameraAddr, NewestPicture: true})
		connect(r.camera, r.viewer, h264)
		tx, rx := r.start()
		for i := range 32 {
			letter := 's'
			if i == 0 || i == 31 {
				letter = 'K'
			}
			must(r, tx.WriteFrame(mediaplan.Frame{Data: lettered(letter, i, 20000), PTS: time.Duration(i) * frameTime}))
		}
		must(r, tx.Flush(r.Context()))
		rx.Finish()
		if got := numbersOf(readAll(r, rx)); !slices.Equal(got, []int{0, 31}) {
			r.Errorf("got pictures %v", got)
		}
	})
}

func TestASlowReaderGoesOnWithoutLeadingPictures(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		write := func(letter rune, number int) {
			must(r, tx.WriteFrame(mediaplan.Frame{Data: lettered(letter, number, 100), PTS: time.Duration(number) * frameTime}))
			time.Sleep(frameTime)
		}
		write('K', 0)
		readFrames(r, rx, 1)
		const last = 3000 // more than a reception queues
		for number := 1; number <= last; number++ {
			write('P', number)
		}
		for i, step := range []int{3, 2, 1, 5, 4} {
			write(rune("RBbPB"[i]), last+step)
		}
		rx.Finish()
		if got, want := numbersOf(readAll(r, rx)), []int{last + 3, last + 5, last + 4}; !slices.Equal(got, want) {
			r.Errorf("got pictures %v, want %v", got, want)
		}
	})
}

// The message is worked out from H.264 D.1.8: a recovery_frame_cnt of 2 is 011, and then come 1 0 00 and a final 1.
func TestPicturesAreDamagedUntilAnIntraRefreshHasCrossedThem(t *testing.T) {
	for _, gap := range []string{"a loss", "a hold of frames", "a hold of packets"} {
		t.Run(gap, func(t *testing.T) { refreshAround(t, gap) })
	}
}

// refreshAround has the gap take picture 8.
func refreshAround(t *testing.T, gap string) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		if gap == "a loss" {
			r.dropRTP(8)
		}
		for i, letter := range "RPPPRPPPPRPPP" {
			frame := lettered(letter, i, 100)
			if letter == 'R' {
				frame[21] = 0b011_1_0_00_1
			}
			r.hold(i == 8 && gap != "a loss")
			if gap == "a hold of packets" {
				must(r, tx.WriteRTP("", onePacket(1, uint16(i), uint32(3600*i), frame)))
			} else {
				must(r, tx.WriteFrame(mediaplan.Frame{Data: frame, PTS: time.Duration(i) * frameTime}))
			}
			time.Sleep(frameTime)
		}
		rx.Finish()
		var got string
		for _, f := range readAll(r, rx) {
			got += fmt.Sprint(numberOf(f.Data), map[bool]string{true: "k"}[f.Key], map[bool]string{true: "d"}[f.Damaged], " ")
		}
		if want := "0kd 1d 2 3 4k 5 6 7 9kd 10d 11 12 "; got != want {
			r.Errorf("got %s, want %s", got, want)
		}
	})
}

func TestARelayedPictureWithoutAMarkerGetsOneAfterASilenceOrAtTheEnd(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		write := func(i int) {
			packet := onePacket(1, uint16(i), uint32(3600*i), picture(i, i == 0, 100))
			packet[1] &^= 0x80
			must(r, tx.WriteRTP("", packet))
		}
		start := time.Now()
		write(0)
		write(1)
		readFrames(r, rx, 2)
		if waited := time.Since(start); waited != 300*time.Millisecond {
			r.Errorf("the second picture came after %v", waited)
		}
		write(2)
		tx.Finish(r.Context())
		tx.Stop()
		r.expect(rx, 2)
	})
}

// The queue is full, so each slice waits for longer than the silence that would end its picture.
func TestARelayedPictureIsNotEndedWhileItsSourceWaitsForRoom(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		plan := planFor(r.viewer.Ports(), h264)
		r.camera = open(r, media.Config{Network: r.net.Host(cameraAddr), Addr: cameraAddr, MaxBitRate: 16000})
		r.camera.Apply(plan)
		tx := r.camera.Transmit(audioSSRC, videoSSRC, nil)
		const slicesEach = 1100
		for i := range 2 * slicesEach {
			slice := picture(i, false, 1000)
			if i%slicesEach > 0 {
				slice[5] = 0x40 // first_mb_in_slice is not 0
			}
			packet := onePacket(1, uint16(i), uint32(3600*(i/slicesEach)), slice)
			packet[1] &^= 0x80
			must(r, tx.WriteRTP("", packet))
		}
		if ended := tx.Stats().Video.Frames; ended != 1 {
			r.Errorf("%d pictures have been ended, want 1", ended)
		}
	})
}
