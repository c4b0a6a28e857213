package payload

import "github.com/mcvideo/mcvideo/internal/media/mediaplan"

// Sink takes what an Assembler makes of a stream.
type Sink interface {
	// Frame takes a frame that decodes, given those before it. Data is valid only during the call.
	Frame(codec mediaplan.Codec, data []byte, timestamp uint32, key bool)
	// DamagedFrame takes a video frame that is cut short, or that may refer to one which is missing.
	DamagedFrame(codec mediaplan.Codec, data []byte, timestamp uint32)
	// Restoring says that the next frame is an earlier one, which has been sent again. It follows the last
	// that was delivered, whatever has been dropped since.
	Restoring(timestamp uint32, key bool)
	// Dropped counts frames that were lost, damaged or useless.
	Dropped(frames int)
	// KeyNeeded says that no video will come until a key frame does.
	KeyNeeded()
}

// Assembler joins the payloads of one stream, given in order, into undamaged frames.
type Assembler struct {
	Sink Sink
	// DeliverDamaged delivers the video frames between a loss and the next key frame too, as damaged ones.
	DeliverDamaged bool

	codec    mediaplan.Codec
	picture  picture
	sets     parameterSets
	chain    chain
	restorer restorer
	markers  markers
	leading  leadingPictures
	seen     role // of all the pictures so far
	pictures int  // how many have ended

	intact      bool // nothing is missing since the last key frame
	delivered   bool // a key frame has been delivered, so the app's decoder may be running
	lost        bool // packets were lost since the last one that came
	lostBetween bool // the last loss began between two pictures
	setsInBand  bool // the stream carries parameter sets, so those from SDP may be out of date

	// These are reused from frame to frame.
	units, withSets [][]byte
	scratch         []byte
}

// Lose notes that packets are missing before the next.
func (a *Assembler) Lose(packets int) {
	if !a.codec.IsVideo() {
		a.Sink.Dropped(packets)
		return
	}
	a.lost = true
	a.lostBetween = !a.picture.open
	a.intact = false
	a.markers.ended = endedPicture{}
	a.restorer.active = false
	a.restorer.fragmented = false
	if p := &a.picture; p.open && !p.damaged {
		p.damaged = true
		p.cutShort = true
	}
	a.Sink.KeyNeeded()
}

// AwaitsFirstKey reports a video stream of which nothing that has come is of use.
func (a *Assembler) AwaitsFirstKey() bool {
	keyUnderWay := a.picture.roles&(keySlice|anyParameterSet|recoveryPoint) != 0 || a.restorer.active
	return a.codec.IsVideo() && !a.chain.begun && !keyUnderWay
}

// Intact reports video that decodes as it comes.
func (a *Assembler) Intact() bool { return a.intact }

// Reset forgets the stream, ready for one from another source.
func (a *Assembler) Reset() {
	a.Flush()
	if p := &a.picture; p.roles&anySlice != 0 || p.damaged || p.fragmented {
		a.Sink.Dropped(1)
	}
	*a = Assembler{Sink: a.Sink, DeliverDamaged: a.DeliverDamaged, delivered: a.delivered}
}

// use starts afresh if the codec has changed.
func (a *Assembler) use(f *mediaplan.Format) {
	if f.Codec != a.codec {
		a.Reset()
		a.codec = f.Codec
		a.picture.syntax = syntaxOf(f.Codec)
		a.sets.learn(a.picture.syntax, f.ParameterSets)
	}
}

// Push takes the next packet's payload.
func (a *Assembler) Push(f *mediaplan.Format, payload []byte, timestamp uint32, marker bool) {
	if len(payload) == 0 {
		return // padding
	}
	a.use(f)
	switch f.Codec {
	case mediaplan.H264, mediaplan.H265:
		a.pushVideo(payload, timestamp, marker)
	case mediaplan.AMRWB:
		var ok bool
		a.scratch, ok = unpackAMR(a.scratch[:0], payload, f.OctetAligned)
		if ok {
			a.Sink.Frame(f.Codec, a.scratch, timestamp, true)
		} else {
			a.Sink.Dropped(1)
		}
	default:
		a.Sink.Frame(f.Codec, payload, timestamp, true)
	}
}

func (a *Assembler) pushVideo(payload []byte, timestamp uint32, marker bool) {
	p := &a.picture
	if p.isNextFragment(payload, timestamp) {
		p.addFragment(payload)
		p.checkSize()
		if marker {
			a.onMarker()
		}
		return
	}
	payload = trimStartCode(payload)
	if p.isHarmless(payload) {
		if marker && p.open && timestamp == p.timestamp {
			a.onMarker()
		}
		return
	}
	if p.open && a.endsBefore(payload, timestamp) {
		a.markers.missing = !p.marked && !a.lost && p.roles&anySlice != 0
		a.endPicture()
	}
	isCarrier := a.takeCarrier(payload)
	if isCarrier {
		return
	}
	if p.roles&anySlice == 0 {
		a.noteRemainder(payload, timestamp)
		p.falseMarker = (p.falseMarker || p.marked) && timestamp == p.timestamp
		p.timestamp = timestamp
	} else if p.marked {
		p.falseMarker = true
	}
	if !p.open {
		p.open = true
		p.afterLoss = a.lost
	}
	a.lost = false
	p.marked = false
	p.add(payload)
	if marker {
		a.onMarker()
	}
}

// endPicture delivers the picture if a decoder can use it, and otherwise drops it.
func (a *Assembler) endPicture() {
	p := &a.picture
	whole := !p.damaged && !p.fragmented
	if whole && p.roles&anySlice == 0 {
		return // parameter sets sent alone belong to the next picture
	}
	a.seen |= p.roles
	a.pictures++
	key, fromStart := p.roles&keySlice != 0, p.roles&firstSlice != 0
	last := a.markers.ended
	a.markers.ended = endedPicture{known: true, timestamp: p.timestamp, roles: p.roles}
	if whole && !p.remainder && (key || p.roles&anyParameterSet != 0) {
		whole = a.completeSets(key)
	}
	if whole && fromStart && p.afterLoss && a.lostBetween {
		a.Sink.Dropped(1) // the loss fell between two pictures, so at least one was lost whole
	}
	switch {
	case whole && p.remainder:
		a.deliverRemainder(last)
	case whole && key && (a.intact || fromStart):
		if a.restorer.active {
			a.Sink.Dropped(1) // the catch-up has not reached the live frames
		}
		a.deliverKey(p.data, p.timestamp, p.roles)
		a.intact = true
		a.restorer = restorer{}
	case whole && a.intact:
		a.deliverNext(p.data, p.timestamp, p.roles)
	default:
		a.passOver(whole)
	}
	*p = picture{syntax: p.syntax, data: p.data[:0], spare: p.spare}
}

// passOver takes a picture that would not decode as it was encoded.
func (a *Assembler) passOver(whole bool) {
	p := &a.picture
	a.intact = false
	if a.restorer.active && a.restorer.patience > 0 {
		a.restorer.patience--
		return // the catch-up will bring it
	}
	a.restorer.active = false
	a.Sink.KeyNeeded()
	usable := (whole || p.cutShort) && p.roles&anySlice != 0
	if !a.DeliverDamaged || !a.chain.begun || !usable {
		a.Sink.Dropped(1)
		return
	}
	a.chain.spoilt = true
	a.Sink.DamagedFrame(a.codec, p.data, p.timestamp)
}

// completeSets learns the picture's parameter sets, and gives a key frame those that it lacks.
// It reports whether the picture can be decoded.
func (a *Assembler) completeSets(key bool) bool {
	p := &a.picture
	var err error
	a.units, _, err = p.split(a.units[:0], p.data)
	if err != nil {
		return false
	}
	a.sets.learn(p.syntax, a.units)
	if p.roles&anyParameterSet != 0 {
		a.setsInBand = true
	}
	if !key || p.roles&p.neededSets() == p.neededSets() {
		return true
	}
	mayBeStale := p.afterLoss && a.setsInBand // the lost packets may have carried new parameter sets
	if !a.sets.complete(p.syntax) || mayBeStale {
		return false
	}
	a.withSets = a.sets.insert(p.syntax, a.withSets[:0], a.units)
	joined := a.scratch[:0]
	for _, unit := range a.withSets {
		joined = append(joined, startCode...)
		joined = append(joined, unit...)
	}
	a.scratch = p.data // the two buffers change places
	p.data = joined
	return true
}

func (a *Assembler) deliverKey(frame []byte, timestamp uint32, roles role) {
	a.leading.follow(roles, timestamp, !a.intact, a.delivered)
	if a.leading.afterGap {
		BreakLink(a.codec, frame)
		a.markers.ended.linkBroken = true
	}
	a.markers.ended.delivered = true
	a.delivered = true
	a.chain = chain{begun: true, key: timestamp, last: timestamp}
	a.Sink.Frame(a.codec, frame, timestamp, true)
}

// deliverNext takes the frame that follows the last one in decoding order.
func (a *Assembler) deliverNext(frame []byte, timestamp uint32, roles role) {
	a.chain.last = timestamp
	isLeading := a.leading.skip(roles, timestamp)
	if isLeading {
		a.Sink.Dropped(1)
		return
	}
	a.markers.ended.delivered = true
	a.Sink.Frame(a.codec, frame, timestamp, false)
}
