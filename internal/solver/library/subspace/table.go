package subspace

import (
	"fmt"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

// branchesPerCell is how many distinct samples a cell keeps.
const branchesPerCell = 4

// These were tuned on the cart-pole. Format 1's answers depend on them, so they must not change.
const (
	// Costates are of one branch if their squared difference is under sameCostate of their squared sizes.
	sameCostate = 0.1
	// A sample's J counts as at least the cost unit over costFloor.
	costFloor = 100
	// An extrapolation's doubt has these multiples of its change squared over J and, for each cell of
	// distance squared, of its slope and of J.
	changeDoubt, slopeDoubt, sizeDoubt = 4, 0.5, 0.005
)

// Sample is a point of a backward trajectory. Its state and costate are stored beside it, mirrored
// into its cell if need be, but not shifted: they lead to the equilibrium's own place.
type Sample struct {
	Angle    float64 // with Subspace and Time, enough to integrate it again
	Cell     int32
	Subspace int32
	Time, J  float32
	Score    float32 // a cautious guess of the branch's J at the cell's centre
	Sign     float32 // -1 if mirrored
}

// Table keeps the cheapest distinct samples of each cell. What it keeps depends on the order in
// which samples arrive, so callers fix that order.
type Table struct {
	*grid
	samples []Sample
	points  []float32 // (x, p) of each sample
	first   []int32   // for each cell, 1 + the index of a sample in it, or 0
	next    []int32   // the same, for the next sample in the same cell
}

// NewTable returns an empty table.
func NewTable(s *pmp.System) *Table {
	g := newGrid(s)
	return &Table{grid: g, first: make([]int32, g.size())}
}

func (t *Table) point(i int) []float32 { return t.points[2*t.N*i:][:2*t.N] }

func (t *Table) add(s Sample, point []float32) {
	count, costliest := 0, -1
	for link := t.first[s.Cell]; link > 0; link = t.next[link-1] {
		i := int(link - 1)
		if t.sameBranch(point, t.point(i)) {
			count, costliest = branchesPerCell, i
			break
		}
		if count++; costliest < 0 || t.samples[i].Score > t.samples[costliest].Score {
			costliest = i
		}
	}
	if count < branchesPerCell {
		t.samples, t.points = append(t.samples, s), append(t.points, point...)
		t.next, t.first[s.Cell] = append(t.next, t.first[s.Cell]), int32(len(t.samples))
	} else if s.Score < t.samples[costliest].Score {
		t.samples[costliest] = s
		copy(t.point(costliest), point)
	}
}

// sameBranch reports whether two nearby samples lead to the same shift of the equilibrium with
// similar costates.
func (t *Table) sameBranch(a, b []float32) bool {
	var apart, size float64
	for i, state := range t.States {
		if state.Period > 0 && math.Abs(float64(a[i]-b[i])) > state.Period/2 {
			return false
		}
		p, q := float64(float64(a[t.N+i])*t.cell[i]), float64(float64(b[t.N+i])*t.cell[i])
		apart, size = apart+float64((p-q)*(p-q)), size+float64(p*p)+float64(q*q)
	}
	return apart < sameCostate*size
}

// Encode packs the samples.
func (t *Table) Encode() []byte {
	return record.Append(sampleLayout.Append(nil, t.samples...), t.points...)
}

// Merge adds the samples of an encoded table.
func (t *Table) Merge(message []byte) error {
	samples, points, err := t.decode(message)
	for i, s := range samples {
		t.add(s, points[2*t.N*i:][:2*t.N])
	}
	return err
}

// load makes an empty table hold exactly the samples of an encoded one.
func (t *Table) load(message []byte) (err error) {
	t.samples, t.points, err = t.decode(message)
	t.next = make([]int32, len(t.samples))
	for i, s := range t.samples {
		t.next[i], t.first[s.Cell] = t.first[s.Cell], int32(i+1)
	}
	return err
}

func (t *Table) decode(message []byte) ([]Sample, []float32, error) {
	r := record.NewReader(message)
	samples, points := sampleLayout.All(r), record.All[float32](r)
	if r.Err() != nil || len(points) != 2*t.N*len(samples) ||
		slices.ContainsFunc(samples, func(s Sample) bool { return s.Cell < 0 || int(s.Cell) >= len(t.first) || s.Subspace < 0 }) {
		return nil, nil, fmt.Errorf("decode samples: %w", record.ErrMalformed)
	}
	return samples, points, nil
}

// extrapolate carries a sample's J over the distance d by its costate. It also returns how far off
// that may be. A branch's curvature is unknown, but tends to be large where its slope is, and in the
// directions in which it is large at the target.
func (t *Table) extrapolate(cost float64, costate []float32, d []float64) (estimate, doubt float64) {
	var change, slope, distance, bowl float64
	for i, p := range costate {
		change += float64(float64(p) * d[i])
		slope += float64(float64(p) * float64(p) * t.cell[i] * t.cell[i])
		distance += d[i] * d[i] / (t.cell[i] * t.cell[i])
		for j := range costate {
			bowl += float64(d[i] * t.Ends[0].Ellipse.At(i, j) * d[j])
		}
	}
	size := math.Abs(cost) + t.CostUnit()/costFloor
	// A sample that is cheap beside that bowl lies in a valley as narrow as the target's own.
	share := bowl / (bowl + size)
	return cost + change + float64(share*bowl), float64((1-share)*bowl) + changeDoubt*change*change/size + float64(distance*(float64(slopeDoubt*math.Sqrt(slope))+float64(sizeDoubt*size)))
}
