package ring_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/internal/media/ring"
)

func TestRingBehavesAsASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var r ring.Ring[int]
	var model []int
	for step := range 3000 {
		switch choice := random.IntN(7); {
		case choice < 3:
			*r.Push(), model = step, append(model, step)
		case choice == 3:
			*r.PushFront(), model = step, slices.Insert(model, 0, step)
		case len(model) > 0:
			if got := *r.Pop(); got != model[0] {
				t.Fatalf("step %d: popped %d, want %d", step, got, model[0])
			}
			model = model[1:]
		}
		for i, want := range model {
			if r.Len() != len(model) || *r.At(i) != want {
				t.Fatalf("step %d: element %d of %d is %d, want %d", step, i, r.Len(), *r.At(i), want)
			}
		}
	}
}
