package front

import (
	"cmp"
	"math"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// On one smooth branch the trapezoid rule links two corners to within smoothDefect of the change
	// of slope, or flatDefect of the margin. Across a kink it misses by up to a half.
	smoothDefect, flatDefect = 0.08, 0.1
	// A cut is compared with the bounds twice in each square that it crosses, up to this often.
	maxProbes = 64
)

// Bounds holds, for each square of the grid, a cost above which a branch is surely not the lowest.
type Bounds []float32

// Bounds is finite only on squares whose corners lie on one smooth branch. Between corners on two
// branches there may be a sliver that is costlier than both, and its trajectories must live.
func (k *Known) Bounds() Bounds {
	bounds := make(Bounds, len(k.nodes))
	margin := boundMargin * k.system.CostUnit()
	k.eachNode(func(i, j int, x mesh.Vec) {
		square := k.frame.Number(i, j)
		bounds[square] = float32(math.Inf(1))
		if math.IsInf(k.nodes[square].J, 1) {
			return
		}
		size := mesh.Vec{k.frame.Axes[0].Node(i + 1), k.frame.Axes[1].Node(j + 1)}.Sub(x)
		var corners [4]*Sighting
		for c := range corners {
			corners[c] = &k.nodes[k.frame.Number(i+c/2, j+c%2)]
		}
		costliest, bend, defect := corners[0].J, 0.0, 0.0
		for b := 1; b < 4; b++ {
			costliest = max(costliest, corners[b].J)
			for a := range b {
				d := mesh.Vec{size[0] * float64(b/2-a/2), size[1] * float64(b%2-a%2)}
				slopeA, slopeB := corners[a].Costate.Dot(d), corners[b].Costate.Dot(d)
				bend = max(bend, math.Abs(slopeB-slopeA))
				defect = max(defect, math.Abs(corners[b].J-corners[a].J-float64((slopeA+slopeB)/2)))
			}
		}
		if defect <= float64(smoothDefect*bend)+float64(flatDefect*margin) {
			bounds[square] = float32(costliest + bend + margin)
		}
	})
	return bounds
}

// Above reports whether a whole cut lies above known branches, or above the ceiling.
func (b Bounds) Above(f *mesh.Frame, cut *mesh.Cut, ceiling float64) bool {
	squares, doubt := 0.0, 2*math.Abs(cut.Mismatch())
	for i, axis := range f.Axes {
		squares += math.Abs(axis.Position(cut.X.At(1)[i]) - axis.Position(cut.X.At(0)[i]))
	}
	probes := 2 + elementary.Floor(min(2*squares, maxProbes))
	for i := range probes + 1 {
		s := float64(i) / float64(probes)
		if !(cut.Cost(s)-doubt > min(ceiling, float64(b[f.Square(cut.X.At(s))]))) {
			return false
		}
	}
	return true
}

// Encode packs the bounds without loss, by how the bits of each differ from those before. Most are infinite.
func (b Bounds) Encode() []byte {
	w, last, length := record.NewBitWriter(len(b)), int64(0), 0
	for _, bound := range b {
		bits := int64(math.Float32bits(bound))
		last, length = bits, w.Put(bits-last, length)
	}
	return record.Append(nil, w.Bytes()...)
}

// DecodeBounds is the inverse of Encode.
func DecodeBounds(f *mesh.Frame, message []byte) (Bounds, error) {
	sections := record.NewReader(message)
	r, b := record.NewBitReader(record.All[byte](sections)), make(Bounds, f.Size())
	var bits, change int64
	for i, length := 0, 0; i < len(b); i++ {
		change, length = r.Take(length)
		bits += change
		b[i] = math.Float32frombits(uint32(bits))
	}
	return b, cmp.Or(sections.Err(), r.Err())
}
