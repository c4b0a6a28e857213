package payload

import "github.com/mcvideo/mcvideo/internal/media/mediaplan"

// orientationState decides which pictures carry their orientation.
type orientationState struct {
	id         uint8 // of the header extension; zero if it is not agreed
	next, sent mediaplan.Orientation
	buffer     [mediaplan.OrientationSize]byte
}

// Orient gives the orientation of the next picture, and the ID of its header extension, or zero to send none.
func (p *Packetizer) Orient(id uint8, orientation mediaplan.Orientation) {
	p.orientation.id = id
	p.orientation.next = orientation
}

// extension returns the header extension for a picture's last packet. Each key frame has one, and another picture
// only if the orientation has changed (TS 26.114 7.4.5).
func (o *orientationState) extension(roles role) []byte {
	due := roles&keySlice != 0 || (roles&anySlice != 0 && o.next != o.sent)
	if o.id == 0 || !due {
		return nil
	}
	return o.next.AppendExtension(o.buffer[:0], o.id)
}
