package payload

import "math"

// The limits of a gopCache. Past them it has only the key frame, which still gives a viewer a picture.
const (
	maxCachedBytes  = 8 << 20
	maxCachedFrames = 2048
)

// cacheBlockSize is the step in which a gopCache grows. One buffer that doubles would copy its bytes again and
// again, which costs a stream a third more processor time.
const cacheBlockSize = 64 << 10

// gopCache holds the present group of pictures: the last key frame and the frames since, as Annex B.
type gopCache struct {
	blocks   []*[cacheBlockSize]byte
	length   int // of the bytes in the blocks
	frames   []cachedFrame
	size     int // of all the frames since the key frame, with those that are not kept
	count    int
	complete bool // no frame since the key frame is missing
}

type cachedFrame struct {
	start, end int // in the blocks
	timestamp  uint32
}

// add takes the NAL units of a frame. Units without a slice become part of the next frame.
func (g *gopCache) add(units [][]byte, roles role, timestamp uint32) {
	if roles&keySlice != 0 {
		*g = gopCache{blocks: g.blocks, frames: g.frames[:0], complete: true}
	}
	size := 0
	for _, unit := range units {
		size += len(startCode) + len(unit)
	}
	if len(g.frames) > 0 && g.size < math.MaxInt32/2 {
		g.size += size
		g.count++
	}
	if !g.complete {
		return
	}
	var last cachedFrame
	if len(g.frames) > 0 {
		last = g.frames[len(g.frames)-1]
	}
	// A viewer tells frames apart by their timestamps, so two with the same cannot be sent again.
	ambiguous := len(g.frames) > 0 && roles&anySlice != 0 && timestamp == last.timestamp
	if ambiguous || g.length+size > maxCachedBytes || len(g.frames) == maxCachedFrames {
		g.frames = g.frames[:min(1, len(g.frames))]
		g.complete = false
		return
	}
	for _, unit := range units {
		g.write([]byte(startCode))
		g.write(unit)
	}
	if roles&anySlice != 0 {
		g.frames = append(g.frames, cachedFrame{start: last.end, end: g.length, timestamp: timestamp})
	}
}

// meanFrameSize leaves out the key frame, which is far larger than the others.
func (g *gopCache) meanFrameSize() int { return g.size / max(1, g.count) }

// write appends bytes to the blocks.
func (g *gopCache) write(data []byte) {
	for len(data) > 0 {
		if g.length == len(g.blocks)*cacheBlockSize {
			g.blocks = append(g.blocks, new([cacheBlockSize]byte))
		}
		n := copy(g.blocks[g.length/cacheBlockSize][g.length%cacheBlockSize:], data)
		g.length += n
		data = data[n:]
	}
}

// read returns the bytes from start to end, or those of them that are in the same block as the first.
func (g *gopCache) read(start, end int) []byte {
	rest := g.blocks[start/cacheBlockSize][start%cacheBlockSize:]
	return rest[:min(end-start, len(rest))]
}
