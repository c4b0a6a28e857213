package payload

// chain is what a decoder has been given of the present group of pictures, without a gap.
type chain struct {
	begun     bool   // it has had a key frame
	key, last uint32 // the timestamps of that frame, and of the latest
	spoilt    bool   // it has had a damaged frame since, so that the missing ones are of no more use
}

// restorePatience is how many live frames may come without a carrier before a catch-up counts as broken off.
const restorePatience = 30

// restorer joins carriers into the earlier frames that a viewer lacks.
type restorer struct {
	active    bool // the last carrier was of use
	patience  int  // how many more live frames it waits for the next
	timestamp uint32
	frame     []byte

	carrier    []byte // what has come of the present carrier, after its UUID
	fragmented bool   // more of it is to come
}

// wants reports whether a carrier is of the frame that the decoder needs next.
func (c chain) wants(part carrier) bool {
	if part.flags&ofKeyFrame != 0 {
		return !c.begun || part.timestamp != c.key
	}
	return c.begun && !c.spoilt && part.previous == c.last
}

// takeCarrier reports whether a payload is a carrier or a fragment of one. Those never become part of a picture.
func (a *Assembler) takeCarrier(payload []byte) bool {
	r, s := &a.restorer, a.picture.syntax
	n := s.headerSize()
	isFragment := len(payload) > n && s.typeOf(payload[0]) == s.fragment()
	continues := r.fragmented && isFragment && payload[n]&firstFragment == 0
	r.fragmented = false
	var escaped []byte
	if continues {
		escaped = payload[n+1:]
	} else {
		var begins bool
		escaped, begins = s.cutCarrier(payload)
		if !begins {
			return false
		}
		r.carrier = r.carrier[:0]
	}
	r.fragmented = isFragment && payload[n]&lastFragment == 0
	if a.intact || len(r.carrier) > maxCarrierSize {
		return true // a viewer who has missed nothing has no use for it
	}
	r.carrier = append(r.carrier, escaped...)
	if !r.fragmented {
		a.restore()
	}
	return true
}

// restore takes the carrier that has come whole.
func (a *Assembler) restore() {
	r := &a.restorer
	part, ok := parseCarrier(r.carrier)
	if !ok || !a.chain.wants(part) {
		return // it may be for another viewer, in between those for this one
	}
	if part.offset == 0 {
		r.frame = r.frame[:0]
		r.timestamp = part.timestamp
	}
	follows := part.timestamp == r.timestamp && part.offset == len(r.frame)
	r.active = follows && len(r.frame)+len(part.data) <= MaxFrameSize
	if !r.active {
		return
	}
	r.patience = restorePatience
	r.frame = append(r.frame, part.data...)
	if part.flags&endsFrame == 0 {
		return
	}
	r.active = a.deliverRestored(part.flags&ofKeyFrame != 0)
	r.frame = r.frame[:0]
	// Packets that were lost just before may have been the beginning of the live frame.
	if r.active && part.flags&endsCatchUp != 0 {
		a.intact = !a.lost && !a.picture.afterLoss
		a.restorer = restorer{}
	}
}

// deliverRestored reports false for a frame that is not what its carriers say.
func (a *Assembler) deliverRestored(key bool) bool {
	r, s := &a.restorer, a.picture.syntax
	units, roles, err := s.split(a.units[:0], r.frame)
	a.units = units
	if err != nil || roles&anySlice == 0 || key != (roles&keySlice != 0) {
		return false
	}
	a.sets.learn(s, units)
	if key && roles&s.neededSets() != s.neededSets() {
		return false
	}
	a.Sink.Restoring(r.timestamp, key)
	if key {
		a.deliverKey(r.frame, r.timestamp, roles)
	} else {
		a.deliverNext(r.frame, r.timestamp, roles)
	}
	return true
}
