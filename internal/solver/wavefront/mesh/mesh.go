package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

const (
	// boxesPerCell is enough as a rule, and untouched room costs nothing.
	boxesPerCell = 6
	// ellipseOverhang lets the quadratic model answer a little past its level, to leave no crack.
	ellipseOverhang = 1.01
)

// Patches are cells with the seed curves that they name. The seed curves of a whole mesh begin with the
// ellipse of each equilibrium.
type Patches struct {
	SeedCurves []SeedCurve
	Cells      []Cell
}

// Limits say where the lowest cell is known to be the lowest branch.
type Limits struct {
	Cost  float64 // every optimal trajectory up to this cost was followed
	Reach float64 // see Frame.Reach
}

// Encode packs the patches and the limits within which they are complete.
func (p Patches) Encode(limits Limits) []byte {
	return cellLayout.Append(SeedCurveLayout.Append(limitsLayout.Append(nil, limits), p.SeedCurves...), p.Cells...)
}

// Decode is the inverse of Encode. The patches share message.
func Decode(s *pmp.System, message []byte) (Patches, Limits, error) {
	r := record.NewReader(message)
	limits := limitsLayout.One(r)
	p := Patches{SeedCurveLayout.All(r), cellLayout.All(r)}
	err := r.Err()
	for i := range p.SeedCurves {
		if end := p.SeedCurves[i].Equilibrium; end < 0 || end >= int64(len(s.Ends)) {
			err = record.ErrMalformed
		}
	}
	for i := range p.Cells {
		if curve := p.Cells[i].SeedCurve; curve < 0 || curve >= int64(len(p.SeedCurves)) {
			err = record.ErrMalformed
		}
	}
	if err != nil {
		return Patches{}, limits, fmt.Errorf("decode cells: %w", err)
	}
	return p, limits, nil
}

// DecodeWhole is Decode for the patches of a whole mesh.
func DecodeWhole(s *pmp.System, message []byte) (Patches, Limits, error) {
	p, limits, err := Decode(s, message)
	if err == nil && len(p.SeedCurves) < len(s.Ends) {
		err = fmt.Errorf("decode cells: %w", record.ErrMalformed)
	}
	return p, limits, err
}

// Mesh finds the branches over a state. It is immutable and safe for concurrent use.
type Mesh struct {
	Patches
	Limits
	Frame  *Frame
	System *pmp.System

	boxes   []Box
	starts  []int32 // the entries of square i are entries[starts[i]:starts[i+1]]
	entries []int32 // boxes, cheapest first within a square

	skipThin bool
}

// ThinSteepness is the slope of J, in cost units per unit, past which a branch counts as a thin layer.
const ThinSteepness = 3e4

// WithoutThinLayers returns a view in which a thin layer is a plain jump of J. Its lookups are
// quick next to a layer, where the whole mesh has hundreds of cells side by side.
func (m *Mesh) WithoutThinLayers() *Mesh {
	view := *m
	view.skipThin = true
	return &view
}

// New indexes the patches.
func New(s *pmp.System, patches Patches, limits Limits) *Mesh {
	m := &Mesh{Patches: patches, Limits: limits, Frame: NewFrame(s), System: s}
	m.boxes = make([]Box, 0, boxesPerCell*len(m.Cells))
	for i := range m.Cells {
		m.boxes = m.Cells[i].Boxes(m.Frame, m.boxes)
	}
	type ranked struct {
		cheapest    float64
		box         int32
		first, last [2]int16
	}
	order := make([]ranked, len(m.boxes))
	for i := range m.boxes {
		first, last := m.boxes[i].Span(m.Frame)
		// Grid coordinates wrap, so a span may be moved by whole turns to where it fits in few bits.
		r := ranked{cheapest: m.boxes[i].Cheapest, box: int32(i)}
		for k, axis := range m.Frame.Axes {
			r.first[k] = int16(first[k] % axis.Squares)
			r.last[k] = r.first[k] + int16(min(max(last[k]-first[k], -1), axis.Squares))
		}
		order[i] = r
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.cheapest, b.cheapest), int(a.box-b.box)) })
	eachEntry := func(visit func(square int, box int32)) {
		for _, r := range order {
			for i := r.first[0]; i <= r.last[0]; i++ {
				for j := r.first[1]; j <= r.last[1]; j++ {
					visit(m.Frame.Number(int(i), int(j)), r.box)
				}
			}
		}
	}
	m.starts = make([]int32, m.Frame.Size()+1)
	eachEntry(func(square int, _ int32) { m.starts[square+1]++ })
	for i := range m.Frame.Size() {
		m.starts[i+1] += m.starts[i]
	}
	m.entries = make([]int32, m.starts[m.Frame.Size()])
	next := slices.Clone(m.starts)
	eachEntry(func(square int, box int32) {
		m.entries[next[square]] = box
		next[square]++
	})
	return m
}

// Lowest returns the lowest branch over x and its shifts, and whether it is within the limits.
func (m *Mesh) Lowest(x Vec) (Hit, bool) {
	best := Hit{J: math.Inf(1)}
	m.branches(x, 0, func(h Hit) {
		if h.J < best.J {
			best = h
		}
	})
	return best, best.J <= m.Cost && !math.IsInf(best.J, 1) && m.Frame.Reach(x) <= m.Reach
}

// branches visits every branch over x that is within margin of the lowest, and perhaps costlier ones.
func (m *Mesh) branches(x Vec, margin float64, visit func(Hit)) {
	lowest := math.Inf(1)
	var hit Hit
	for end := range m.System.Ends {
		if m.insideEllipse(x, end, &hit) {
			lowest = min(lowest, hit.J)
			visit(hit)
		}
	}
	// The cells of a symmetric problem are one of each mirror pair, so -x is looked up too.
	var lists [2][]int32
	images := [2]Vec{x, x.Times(-1)}
	for side, image := range images {
		if side == 0 || m.Frame.Symmetric {
			square := m.Frame.Square(image)
			lists[side] = m.entries[m.starts[square]:m.starts[square+1]]
		}
	}
	for len(lists[0])+len(lists[1]) > 0 {
		side := 0
		if len(lists[0]) == 0 || len(lists[1]) > 0 && m.boxes[lists[1][0]].Cheapest < m.boxes[lists[0][0]].Cheapest {
			side = 1
		}
		box := &m.boxes[lists[side][0]]
		lists[side] = lists[side][1:]
		if box.Cheapest > lowest+margin {
			return
		}
		if !(box.thin && m.skipThin) && box.Find(m.Frame, images[side], &hit) {
			hit.Equilibrium, hit.Sign = int(m.SeedCurves[hit.Cell.SeedCurve].Equilibrium), float64(1-2*side)
			hit.Costate = hit.Costate.Times(hit.Sign)
			lowest = min(lowest, hit.J+hit.Cell.Error)
			visit(hit)
		}
	}
}

func (m *Mesh) insideEllipse(x Vec, index int, hit *Hit) bool {
	end := &m.System.Ends[index]
	image := m.Frame.Nearest(x, Vec(end.X))
	if m.Frame.Length(image.Sub(Vec(end.X))) > 2*EllipseReach {
		return false
	}
	var costate Vec
	cost, level := m.System.Local(end, image[:], costate[:])
	*hit = Hit{J: cost, Costate: costate, Equilibrium: index, Image: image, Sign: 1}
	return level <= ellipseOverhang*m.SeedCurves[index].Level
}

// EllipseReach is the most, in units, that an ellipse extends from its equilibrium along an axis.
const EllipseReach = 0.25

// EquilibriumOf is the equilibrium, with its shift, to which the trajectory of hit leads from x.
func (m *Mesh) EquilibriumOf(x Vec, hit Hit) Vec {
	end := Vec(m.System.Ends[hit.Equilibrium].X).Times(hit.Sign)
	return m.Frame.Nearest(end, x.Add(end.Sub(hit.Image.Times(hit.Sign))))
}

// Shot reports whether the hit comes from shooting.
func (h Hit) Shot() bool { return h.shot }

// TimeToGo is how long the trajectory of hit takes to reach the ellipse.
func (h Hit) TimeToGo() float64 {
	if h.Cell == nil {
		return 0
	}
	return h.Cell.Time(h.S, h.T)
}
