package client

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Profile is the set of a video codec's tools that a stream may use.
type Profile string

// The profiles of H.264, and those of H.265. Every H.264 decoder takes ConstrainedBaseline.
const (
	ConstrainedBaseline Profile = "constrained-baseline"
	Baseline            Profile = "baseline"
	Main                Profile = "main"
	ConstrainedHigh     Profile = "constrained-high"
	High                Profile = "high"

	H265Main   Profile = "h265-main"
	H265Main10 Profile = "h265-main-10"
)

func planProfiles(profiles []Profile) []mediaplan.Profile {
	converted := make([]mediaplan.Profile, len(profiles))
	for i, profile := range profiles {
		converted[i] = mediaplan.Profile(profile)
	}
	return converted
}

func (m *MediaConfig) checkProfiles(c *checker) {
	known := []Profile{ConstrainedBaseline, Baseline, Main, ConstrainedHigh, High, H265Main, H265Main10}
	for _, profile := range m.Profiles {
		c.want(slices.Contains(known, profile), "Media.Profiles", fmt.Sprint("one of ", known), profile)
	}
}

// Format is what a call has agreed for one codec. The app's encoder must keep to it: the library does not look
// that far into a frame.
type Format struct {
	Codec Codec
	// Profile is that of video. It is empty for one that has no constant here.
	Profile Profile
	// Level is the highest level of video, in tenths: 31 is level 3.1.
	Level int
	// Orientation says that the call carries the [Frame.Orientation] of the pictures that we send.
	Orientation bool
	// Modes lists the AMR-WB modes that may be sent, from 0 (6.6 kbit/s) to 8 (23.85 kbit/s).
	Modes []int
}

// String returns a short form, such as "H264 constrained-high 3.1" or "AMR-WB modes 0,1,2".
func (f Format) String() string {
	switch {
	case f.Codec.IsVideo() && f.Profile != "":
		return fmt.Sprintf("%s %s %d.%d", f.Codec, f.Profile, f.Level/10, f.Level%10)
	case len(f.Modes) > 0 && len(f.Modes) < mediaplan.AMRWBModes:
		return fmt.Sprintf("%s modes %s", f.Codec, strings.ReplaceAll(strings.Trim(fmt.Sprint(f.Modes), "[]"), " ", ","))
	}
	return string(f.Codec)
}

// FormatsChanged says that an established call has agreed on other formats: see [Call.Formats].
type FormatsChanged struct {
	Call    *Call
	Formats []Format
}

// CodecNotCarried says that a call goes on without a codec of the app's, so its sound or its picture is missing
// unless the app changes to one of [Call.Formats]. It is about the first codec of a list that the app has set
// in [MediaConfig], and about any codec that the app writes. It comes once for a codec, until the formats change.
type CodecNotCarried struct {
	Call  *Call
	Codec Codec
	Err   error // says what the call has; it is ErrNoCommonMedia
}

func (FormatsChanged) event()  {}
func (CodecNotCarried) event() {}

// Formats has the format to send in for each of [Call.Codecs]. It is empty until the offer has its answer.
func (c *Call) Formats() (formats []Format) {
	c.client.read(func() { formats = c.formats() })
	return formats
}

func (c *Call) formats() (formats []Format) {
	plane := c.inner.Plane()
	for _, agreed := range plane.Formats() {
		if hasCodec(formats, Codec(agreed.Codec)) {
			continue
		}
		format := Format{Codec: Codec(agreed.Codec), Profile: Profile(agreed.Profile), Level: int(agreed.Level)}
		format.Orientation = format.Codec.IsVideo() && plane.SendsOrientation()
		for mode := range mediaplan.AMRWBModes {
			if format.Codec == AMRWB && agreed.Modes.Allow(mode) {
				format.Modes = append(format.Modes, mode)
			}
		}
		formats = append(formats, format)
	}
	return formats
}

func hasCodec(formats []Format, codec Codec) bool {
	return slices.ContainsFunc(formats, func(f Format) bool { return f.Codec == codec })
}

// OnAgreement follows each offer and answer. Those before the call is established are told with that.
func (l callListener) OnAgreement() {
	if l.toldFormats == nil {
		return
	}
	l.checkHold()
	if reflect.DeepEqual(*l.toldFormats, l.formats()) {
		return
	}
	l.notCarried.Clear()
	l.client.emit(FormatsChanged{Call: l.Call, Formats: l.formats()})
	l.checkFormats()
}

// checkFormats tells of the codecs that the app has put first, if the call lacks them. A default list shows no
// preference, so an app that has one hears of a codec when it writes it.
func (l callListener) checkFormats() {
	formats := l.formats()
	l.toldFormats = &formats
	video, audio := l.inner.Plane().OwnCodecs()
	for _, own := range [][]mediaplan.Codec{video, audio} {
		isDefault := slices.Equal(own, planCodecs(defaultVideo())) || slices.Equal(own, planCodecs(defaultAudio()))
		if isDefault || len(own) == 0 || len(formats) == 0 || hasCodec(formats, Codec(own[0])) {
			continue
		}
		l.tellNotCarried(Codec(own[0]), fmt.Errorf("%s is %w, which has %v", own[0], media.ErrNotAgreed, formats))
	}
}

func defaultVideo() []Codec { return []Codec{H264, H265} }
func defaultAudio() []Codec { return []Codec{AMRWB, Opus} }

// writeError returns the public form of a write's error. One that is about the codec is also told as an event,
// because a writer of sound often has nowhere to report it. It may be called from any goroutine.
func (c *Call) writeError(codec Codec, err error) error {
	if codec != "" && errors.Is(err, media.ErrNotAgreed) {
		c.tellNotCarried(codec, err)
	}
	return publicError(err)
}

func (c *Call) tellNotCarried(codec Codec, err error) {
	_, told := c.notCarried.LoadOrStore(codec, true)
	if !told {
		c.inner.Logger.Warn("the call does not carry a codec", "codec", codec, "error", err)
		c.client.emit(CodecNotCarried{Call: c, Codec: codec, Err: publicError(err)})
	}
}
