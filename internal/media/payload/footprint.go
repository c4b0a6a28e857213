package payload

// sliceSize is that of a slice's header, on a 64-bit machine.
const sliceSize = 24

// usualSetsSize is far more than the parameter sets of a real stream take. Those are never shed, since they may
// not come again.
const usualSetsSize = 16 << 10

// Footprint is the memory that Shed would free, in bytes.
func (a *Assembler) Footprint() int {
	frames := cap(a.picture.data) + cap(a.picture.spare) + cap(a.scratch) + cap(a.restorer.frame) + cap(a.restorer.carrier)
	bytes := frames + sliceSize*(cap(a.units)+cap(a.withSets))
	if a.sets.footprint > usualSetsSize {
		bytes += a.sets.footprint
	}
	return bytes
}

// Shed frees the buffers. A frame that was in them is lost.
func (a *Assembler) Shed() {
	a.picture.data = nil
	a.picture.spare = nil
	a.picture.damaged = a.picture.open
	a.picture.cutShort = false
	a.restorer = restorer{}
	a.scratch = nil
	a.units = nil
	a.withSets = nil
	if a.sets.footprint > usualSetsSize {
		a.sets = parameterSets{}
	}
}
