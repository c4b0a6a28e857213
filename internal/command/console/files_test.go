package console

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
)

func TestReceiveAndDropLeaveAnOldFileAsItWas(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		b.audience()
		sender, viewer := b.console(unit7), b.console(dispatch)
		sender.send("call chat FIRE transmit ; wait transmission granted")
		viewer.send("call chat FIRE ; wait stream ; receive UNIT7 'DIR/the clip.h264' ; wait reception granted ; drop UNIT7 ; wait reception ended")
		viewer.expect("reception state=granted", "reception state=ended")
		if kept, _ := os.ReadFile(filepath.Join(b.dir, "the clip.h264")); !bytes.Equal(kept, clip.H264()) {
			b.Errorf("the file has %d bytes", len(kept))
		}
	})
}

func TestAFilesRotationReachesTheViewersRecording(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		sender, viewer := b.console(unit7), b.console(dispatch, autoReceive)
		viewer.send("call chat FIRE ; wait stream available ; receive UNIT7 DIR/got.mp4")
		sender.send("call chat FIRE transmit ; wait transmission granted ; wait viewer ; transmit ../mediafile/testdata/files/portrait.mp4")
		b.pass(3 * time.Second)
		viewer.expect("reception state=ended")
		source, err := mediafile.Open(b.Context(), filepath.Join(b.dir, "got.mp4"), nil)
		if err != nil {
			b.Fatal(err)
		}
		defer source.Close()
		first, err := source.Next()
		if got := mediafile.ToClient(first.Frame).Orientation; err != nil || got != (client.Orientation{Rotation: 90}) {
			b.Errorf("the recording has %+v, %v", got, err)
		}
	})
}
