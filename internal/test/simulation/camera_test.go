package simulation

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	smallFrame = 60
	largeFrame = 30_000 // more than one burst, so that its end waits in the pacer

	// stubbornFrames is how many frames a camera still tries to send once it has been told to stop.
	stubbornFrames = 3
)

// transmission is a turn at sending, with a camera that takes no notice of permissions.
type transmission struct {
	*client.Transmission
	life
	app     *app
	number  int // in the world's cameras; every packet shows it
	tooLate int // frames tried since the end
	began   time.Time
	stopped time.Time // when End returned
}

func (a *app) addCamera(handle *client.Transmission, state string, bound time.Duration) {
	t := &transmission{Transmission: handle, app: a, number: len(a.w.cameras), began: time.Now()}
	a.transmissions, a.w.cameras = append(a.transmissions, t), append(a.w.cameras, t)
	a.open(handle, &t.life, fmt.Sprint("transmission ", t.number), handle.Call(), state, bound)
}

func (u *user) expectRemoteStart() {
	u.remoteStarts++
	u.startedRemotely = time.Now()
}

// noteRemoteStart catches a stray grant that would turn on a camera which nobody asked for.
func (a *app) noteRemoteStart(e client.RemoteStart) {
	a.w.tally["remote start"]++
	if a.remoteStarts == 0 {
		a.violate(sentWithoutGrant, "a remote start that nobody asked the server for")
	}
	a.addCamera(e.Transmission, "granted", 0)
}

// film has every camera write a frame.
func (w *world) film() {
	var cameras []*transmission
	w.locked(func() {
		for _, t := range w.cameras {
			if t.over {
				t.tooLate++
			}
			if t.tooLate <= stubbornFrames && !t.app.crashed {
				cameras = append(cameras, t)
			}
		}
	})
	for _, t := range cameras {
		t.write(smallFrame)
	}
}

func (w *world) filmWith(handle *client.Transmission, size int) {
	var cameras []*transmission
	w.locked(func() { cameras = w.cameras })
	if i := slices.IndexFunc(cameras, func(t *transmission) bool { return t.Transmission == handle }); i >= 0 {
		cameras[i].write(size)
	}
}

func (t *transmission) write(size int) {
	frame := keyFrame(t.number, size)
	frame.PTS = time.Since(t.app.began)
	_ = t.WriteFrame(frame) // the wire is the judge
}

// keyFrame is an H.264 frame whose picture is a number, over and over.
func keyFrame(number, size int) client.Frame {
	const parameterSets = "\x00\x00\x00\x01\x67\x42\xe0\x1f\xda\x02\x80\xbf\xe5\x40\x00\x00\x00\x01\x68\xce\x3c\x80"
	mark := fmt.Sprintf("[[%d]]", number)
	picture := bytes.Repeat([]byte(mark), size/len(mark))
	return client.Frame{Codec: client.H264, Data: append([]byte(parameterSets+"\x00\x00\x00\x01\x65\x88"), picture...)}
}

// cameraOf returns the transmission that a packet or a frame shows, or nil for one that has no picture.
func (w *world) cameraOf(data []byte) *transmission {
	if number, err := strconv.Atoi(between(data, "[[", "]]")); err == nil && number < len(w.cameras) {
		return w.cameras[number]
	}
	return nil
}

// watch reads a reception from its request on, until the client says that there is no more.
func (a *app) watch(r *client.Reception) {
	for {
		frame, err := r.ReadFrame(context.Background())
		if err != nil {
			return
		}
		a.w.locked(func() { a.judgeFrame(r, frame) })
	}
}
