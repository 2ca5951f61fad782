package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

// Patches are cells with the origins that they name. The origins of a whole mesh begin with the
// ellipse of each rest point.
type Patches struct {
	Origins []Origin
	Cells   []Cell
}

// Limits say where the lowest cell is known to be the lowest sheet.
type Limits struct {
	Cost  float64 // every optimal trajectory up to this cost was followed
	Reach float64 // see Frame.Reach
}

// Encode packs the patches and the limits within which they are complete.
func (p Patches) Encode(limits Limits) []byte {
	return cellLayout.Append(OriginLayout.Append(limitsLayout.Append(nil, limits), p.Origins...), p.Cells...)
}

// Decode is the inverse of Encode. The patches share message.
func Decode(s *pmp.System, message []byte) (Patches, Limits, error) {
	r := record.NewReader(message)
	limits := limitsLayout.One(r)
	p := Patches{OriginLayout.All(r), cellLayout.All(r)}
	err := r.Err()
	for i := range p.Origins {
		if end := p.Origins[i].End; end < 0 || end >= int64(len(s.Ends)) {
			err = record.ErrMalformed
		}
	}
	for i := range p.Cells {
		if origin := p.Cells[i].Origin; origin < 0 || origin >= int64(len(p.Origins)) {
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
	if err == nil && len(p.Origins) < len(s.Ends) {
		err = fmt.Errorf("decode cells: %w", record.ErrMalformed)
	}
	return p, limits, err
}

// Mesh finds the sheets over a state. It is immutable and safe for concurrent use.
type Mesh struct {
	Patches
	Limits
	Frame  *Frame
	System *pmp.System

	pieces  []Piece
	starts  []int32 // the entries of square i are entries[starts[i]:starts[i+1]]
	entries []int32 // pieces, cheapest first within a square

	skipThin bool
}

// ThinSteepness is the slope of J, in cost units per unit, past which a sheet counts as a thin layer.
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
	m.pieces = make([]Piece, 0, 6*len(m.Cells)) // enough as a rule, and untouched room costs nothing
	for i := range m.Cells {
		m.pieces = m.Cells[i].Pieces(m.Frame, m.pieces)
	}
	type ranked struct {
		cheapest    float64
		piece       int32
		first, last [2]int16
	}
	order := make([]ranked, len(m.pieces))
	for i := range m.pieces {
		first, last := m.pieces[i].Span(m.Frame)
		// Grid coordinates wrap, so a span may be moved by whole turns to where it fits in few bits.
		r := ranked{cheapest: m.pieces[i].Cheapest, piece: int32(i)}
		for k, axis := range m.Frame.Axes {
			r.first[k] = int16(first[k] % axis.Squares)
			r.last[k] = r.first[k] + int16(min(max(last[k]-first[k], -1), axis.Squares))
		}
		order[i] = r
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.cheapest, b.cheapest), int(a.piece-b.piece)) })
	eachEntry := func(visit func(square int, piece int32)) {
		for _, r := range order {
			for i := r.first[0]; i <= r.last[0]; i++ {
				for j := r.first[1]; j <= r.last[1]; j++ {
					visit(m.Frame.Number(int(i), int(j)), r.piece)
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
	eachEntry(func(square int, piece int32) {
		m.entries[next[square]] = piece
		next[square]++
	})
	return m
}

// Lowest returns the lowest sheet over x and its shifts, and whether it is within the limits.
func (m *Mesh) Lowest(x Vec) (Hit, bool) {
	best := Hit{J: math.Inf(1)}
	m.sheets(x, 0, func(h Hit) {
		if h.J < best.J {
			best = h
		}
	})
	return best, best.J <= m.Cost && !math.IsInf(best.J, 1) && m.Frame.Reach(x) <= m.Reach
}

// sheets visits every sheet over x that is within margin of the lowest, and perhaps dearer ones.
func (m *Mesh) sheets(x Vec, margin float64, visit func(Hit)) {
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
		if len(lists[0]) == 0 || len(lists[1]) > 0 && m.pieces[lists[1][0]].Cheapest < m.pieces[lists[0][0]].Cheapest {
			side = 1
		}
		piece := &m.pieces[lists[side][0]]
		lists[side] = lists[side][1:]
		if piece.Cheapest > lowest+margin {
			return
		}
		if !(piece.thin && m.skipThin) && piece.Find(m.Frame, images[side], &hit) {
			hit.End, hit.Sign = int(m.Origins[hit.Cell.Origin].End), float64(1-2*side)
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
	*hit = Hit{J: cost, Costate: costate, End: index, Image: image, Sign: 1}
	return level <= 1.01*m.Origins[index].Level
}

// EllipseReach is the most, in units, that an ellipse extends from its rest point along an axis.
const EllipseReach = 0.25

// EndOf is the rest point, with its shift, to which the trajectory of hit leads from x.
func (m *Mesh) EndOf(x Vec, hit Hit) Vec {
	end := Vec(m.System.Ends[hit.End].X).Times(hit.Sign)
	return m.Frame.Nearest(end, x.Add(end.Sub(hit.Image.Times(hit.Sign))))
}

// Trusted reports whether the interpolation at hit is accurate enough to be given as the answer.
func (m *Mesh) Trusted(hit Hit) bool {
	return hit.Cell == nil || hit.Cell.Error <= 3e-5*m.System.CostUnit()+1e-8*math.Abs(hit.J)
}

// Resolves reports whether the sheet at z is wide enough for cells to place it. A state in a layer
// thinner than their error of position may get the value from just outside the layer.
func (m *Mesh) Resolves(z *Point) bool { return m.Frame.Steepness(z.P()) < 1e5*math.Abs(z.J()) }

// Gradient is the gradient of the interpolated J at hit.
func (h Hit) Gradient() Vec {
	if h.Cell == nil {
		return h.Costate
	}
	return h.Cell.Gradient(h.S, h.T).Times(h.Sign)
}

// TimeToGo is how long the trajectory of hit takes to reach the ellipse.
func (h Hit) TimeToGo() float64 {
	if h.Cell == nil {
		return 0
	}
	return h.Cell.Time(h.S, h.T)
}
