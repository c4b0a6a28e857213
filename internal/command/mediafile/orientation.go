package mediafile

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// matrix is the part of an MP4 matrix that turns and mirrors (ISO/IEC 14496-12 6.2.2). It takes the point (x, y)
// to (ax + cy, bx + dy), where y grows downwards.
type matrix struct{ a, b, c, d float64 }

const (
	matrixSize = 36
	fixedOne   = 1 << 16 // a, b, c and d have 16 bits after the point
)

// matrixIn returns the bytes of the matrix in a movie or track header, which has that many more after it.
func matrixIn(header box, after int) []byte {
	if len(header) < matrixSize+after {
		return nil
	}
	return header[len(header)-after-matrixSize:]
}

func trackMatrix(trak box) []byte { return matrixIn(trak.find("tkhd"), 8) }  // the width and the height follow
func movieMatrix(moov box) []byte { return matrixIn(moov.find("mvhd"), 28) } // reserved words and next_track_ID follow

// readMatrix takes one that shows nothing, as some writers leave it, for one that changes nothing.
func readMatrix(data []byte) matrix {
	f := fields{rest: data}
	var words [5]float64
	for i := range words {
		words[i] = float64(f.int32()) / fixedOne
	}
	m := matrix{a: words[0], b: words[1], c: words[3], d: words[4]}
	if m.determinant() == 0 {
		return matrix{a: 1, d: 1}
	}
	return m
}

func (m matrix) determinant() float64 { return m.a*m.d - m.b*m.c }

// then returns the matrix that applies m and then n.
func (m matrix) then(n matrix) matrix {
	return matrix{m.a*n.a + m.b*n.c, m.a*n.b + m.b*n.d, m.c*n.a + m.d*n.c, m.c*n.b + m.d*n.d}
}

// orientation returns the nearest that a call can carry, and whether it is within a degree of the matrix.
func (m matrix) orientation() (o mediaplan.Orientation, exact bool) {
	if m.determinant() < 0 {
		o = mediaplan.Flip
		m = m.then(matrix{a: -1, d: 1})
	}
	turns := math.Atan2(m.b, m.a) / (math.Pi / 2)
	whole := math.Round(turns)
	return o | mediaplan.Orientation(int(whole)&3), math.Abs(turns-whole) < 1.0/90
}

// orientTrack writes an orientation into the matrix of a trak box.
func orientTrack(trak box, o mediaplan.Orientation) {
	m := matrix{a: 1, d: 1}
	for range o & mediaplan.QuarterTurns {
		m = m.then(matrix{b: 1, c: -1})
	}
	if o&mediaplan.Flip != 0 {
		m = m.then(matrix{a: -1, d: 1})
	}
	data := trackMatrix(trak)
	for i, value := range []float64{m.a, m.b, 0, m.c, m.d} {
		binary.BigEndian.PutUint32(data[4*i:], uint32(int32(value*fixedOne)))
	}
}

// visible leaves out of an orientation what does not change the picture.
func visible(o mediaplan.Orientation) mediaplan.Orientation { return o &^ mediaplan.BackCamera }

// describeOrientation says what a viewer must do to a picture, in words that follow "shown".
func describeOrientation(o mediaplan.Orientation) string {
	turned := fmt.Sprintf("turned %d degrees clockwise", 90*int(o&mediaplan.QuarterTurns))
	switch {
	case visible(o) == 0:
		return "as it is"
	case visible(o) == mediaplan.Flip:
		return "mirrored"
	case o&mediaplan.Flip != 0:
		return turned + " and mirrored"
	}
	return turned
}
