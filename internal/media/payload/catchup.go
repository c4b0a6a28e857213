package payload

import "time"

const (
	// keyPatience is how long a source has to answer a request with a key frame of its own.
	keyPatience = 300 * time.Millisecond
	// catchUpSpeed is how many times the stream's mean frame size a live frame carries at most.
	catchUpSpeed = 3
	minShare     = 2 << 10 // what it may carry however small the stream's frames are
	// maxCarriers are in one live frame, since some receivers take only 21 NAL units in an access unit.
	maxCarriers = 8

	// Requests by RTCP are ignored for a pause after a pass begins. It doubles with each pass, because a viewer
	// that does not know carriers goes on asking.
	firstPause = time.Second
	maxPause   = 16 * time.Second
)

// CatchUp gives a picture to a viewer who lacks the key frame, when the source does not make another. In a pass,
// it sends the frames since the last key frame again, in carriers within the live frames, until it has reached those.
//
// Carriers are new packets, so no SRTP nonce is used twice. The live frames keep their order and their times, so
// a viewer who has the picture already sees no change. The zero value is ready.
type CatchUp struct {
	cache gopCache

	now       time.Time
	spare     bool      // the link has room for more than the live frames
	dueAt     time.Time // when the request that waits is served; zero if none does
	pause     time.Duration
	pauseEnds time.Time

	pass    cursor // the present pass
	preview cursor // the key frame alone, for a viewer who has to wait for the next pass
	again   bool   // another pass follows this one
	unit    []byte // reused for each carrier
}

// cursor is the place in the cache from which the next carrier is filled.
type cursor struct {
	active        bool
	frame, offset int
}

// Request notes that a viewer has asked for a key frame, and will ask again if none comes.
func (c *CatchUp) Request(now time.Time) {
	if !now.Before(c.pauseEnds) {
		c.schedule(now)
	}
}

// ViewerJoined notes a new viewer, who may have no way to ask.
func (c *CatchUp) ViewerJoined(now time.Time) {
	c.pause = 0
	c.schedule(now)
}

func (c *CatchUp) schedule(now time.Time) {
	if c.dueAt.IsZero() && len(c.cache.frames) > 0 {
		c.dueAt = now.Add(keyPatience)
	}
}

// Pace comes before each frame. It gives the time, and says whether the link has room to spare. Without room only
// the key frame is sent again.
func (c *CatchUp) Pace(now time.Time, spare bool) {
	c.now = now
	c.spare = spare
}

// record takes a live frame after it has been sent. A key frame answers every request.
func (c *CatchUp) record(units [][]byte, roles role, timestamp uint32) {
	if roles&laterPart != 0 {
		c.extendLast(units, timestamp)
		return
	}
	c.cache.add(units, roles, timestamp)
	if roles&keySlice != 0 {
		*c = CatchUp{cache: c.cache, unit: c.unit}
	}
}

// extendLast adds further slices to the last frame in the cache.
func (c *CatchUp) extendLast(units [][]byte, timestamp uint32) {
	c.cache.add(units, 0, timestamp)
	if frames := c.cache.frames; c.cache.complete && len(frames) > 0 {
		frames[len(frames)-1].end = c.cache.length
	}
}

// begin serves the request that is due, and reports whether there is anything to carry.
func (c *CatchUp) begin() bool {
	if c.pass.frame >= len(c.cache.frames) { // the cache has overflowed
		c.pass = cursor{}
	}
	if !c.dueAt.IsZero() && !c.now.Before(c.dueAt) {
		c.dueAt = time.Time{}
		if c.pass.active && c.pass.frame > 0 && !c.again {
			c.preview = cursor{active: true}
		}
		c.again = true
	}
	if c.again && !c.pass.active {
		c.again = false
		c.pass = cursor{active: len(c.cache.frames) > 0}
		c.pause = min(max(firstPause, 2*c.pause), maxPause)
		c.pauseEnds = c.now.Add(c.pause)
	}
	return c.pass.active
}

// carry emits the carriers of one live frame, as NAL units of at most limit bytes.
func (c *CatchUp) carry(s syntax, slice []byte, limit int, emit func(unit []byte)) {
	frames := c.cache.frames
	share := max(catchUpSpeed*c.cache.meanFrameSize(), minShare)
	for n := 0; n < maxCarriers && share > 0 && c.pass.active; n++ {
		room := min(share, limit-carrierOverhead)
		at := &c.pass
		if c.preview.active && c.pass.offset == 0 {
			at = &c.preview
		}
		if at.frame > 0 && !c.spare {
			return
		}
		part := c.partAt(*at, room)
		c.unit = s.appendCarrier(c.unit[:0], slice, part)
		if len(c.unit) > limit { // emulation prevention adds at most a half
			part = c.partAt(*at, room/2)
			c.unit = s.appendCarrier(c.unit[:0], slice, part)
		}
		emit(c.unit)
		share -= len(part.data)
		at.offset += len(part.data)
		if part.flags&endsFrame != 0 {
			more := at == &c.pass && at.frame+1 < len(frames)
			*at = cursor{active: more, frame: at.frame + 1}
		}
	}
}

// partAt returns the carrier of at most size bytes from a place in the cache.
func (c *CatchUp) partAt(at cursor, size int) carrier {
	frames := c.cache.frames
	f := frames[at.frame]
	start := f.start + at.offset
	part := carrier{timestamp: f.timestamp, offset: at.offset, data: c.cache.read(start, min(start+size, f.end))}
	if at.frame == 0 {
		part.flags |= ofKeyFrame
	} else {
		part.previous = frames[at.frame-1].timestamp
	}
	if start+len(part.data) < f.end {
		return part
	}
	part.flags |= endsFrame
	if at.frame == len(frames)-1 && c.cache.complete {
		part.flags |= endsCatchUp
	}
	return part
}
