package mediafile

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// ToClient translates a source's frame for a transmission.
func ToClient(f mediaplan.Frame) client.Frame {
	o := client.Orientation{Rotation: 90 * int(f.Orientation&mediaplan.QuarterTurns), Flip: f.Orientation&mediaplan.Flip != 0}
	return client.Frame{Codec: client.Codec(f.Codec), Data: f.Data, PTS: f.PTS, Key: f.Key, Orientation: o}
}

// FromClient translates a reception's frame for a sink.
func FromClient(f client.Frame) mediaplan.Frame {
	o := mediaplan.Orientation(f.Orientation.Rotation / 90)
	if f.Orientation.Flip {
		o |= mediaplan.Flip
	}
	return mediaplan.Frame{Codec: mediaplan.Codec(f.Codec), Data: f.Data, PTS: f.PTS, Key: f.Key, Orientation: o}
}

// ParameterSets returns the first parameter set of each kind in a key frame. One that it lacks is nil.
func ParameterSets(key client.Frame) (vps, sps, pps []byte) {
	f := framer{codec: mediaplan.Codec(key.Codec)}
	f.learn(splitUnits(key.Data))
	first := func(kind nalKind) []byte {
		if len(f.sets[kind]) == 0 {
			return nil
		}
		return f.sets[kind][0]
	}
	return first(nalVPS), first(nalSPS), first(nalPPS)
}

// CheckOrientation tells the user if a call's formats do not carry how the source is to be shown.
func (s *Source) CheckOrientation(formats []client.Format, notify Notify) {
	for _, format := range formats {
		if format.Codec == client.Codec(s.Video) && s.orientation != 0 && !format.Orientation {
			notify.printf("%s is meant to be shown %s, but this call carries no orientation, so viewers will not show it so; "+
				"turn the pictures themselves with: %s", printable(s.name), describeOrientation(s.orientation), conversion(s.name))
		}
	}
}
