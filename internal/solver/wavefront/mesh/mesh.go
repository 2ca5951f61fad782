package mesh

import (
	"math"
	"sync"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

const (
	// ellipseOverhang lets the quadratic model answer a little past its level, to leave no crack.
	ellipseOverhang = 1.01
	// A lookup tries boxesPerTurn over a state before it turns to those over its mirror image, so that their loads overlap.
	boxesPerTurn = 16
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

// Mesh finds the branches over a state. It is immutable and safe for concurrent use.
type Mesh struct {
	SeedCurves []SeedCurve
	Limits
	Frame  *Frame
	System *pmp.System

	cells     []Cell
	packed    Packed
	restored  []sync.Once // whether each of cells has been filled from packed; nil if they came unpacked
	index     index
	unlimited func() *Mesh
}

// ThinSteepness is the slope of J, in cost units per unit, past which a branch counts as a thin layer.
const ThinSteepness = 3e4

// WithoutThinLayers returns a view in which a thin layer is a plain jump of J. Its lookups are
// quick next to a layer, where the whole mesh has hundreds of cells side by side.
func (m *Mesh) WithoutThinLayers() *Mesh {
	view := *m
	view.index = m.index.withoutThin()
	return &view
}

// New indexes the patches.
func New(s *pmp.System, patches Patches, limits Limits) (*Mesh, error) {
	m := &Mesh{SeedCurves: patches.SeedCurves, Limits: limits, Frame: NewFrame(s), System: s, cells: patches.Cells}
	return m.indexed()
}

// Index checks and indexes the cells. The mesh keeps them packed until a lookup needs them, since touching fresh
// memory is most of the time that it takes to open one.
func (p *Packed) Index(s *pmp.System, limits Limits) (*Mesh, error) {
	m := &Mesh{
		SeedCurves: p.SeedCurves, Limits: limits, Frame: NewFrame(s), System: s,
		cells: make([]Cell, p.Len()), packed: *p, restored: make([]sync.Once, p.Len()),
	}
	return m.indexed()
}

func (m *Mesh) indexed() (_ *Mesh, err error) {
	if m.index, err = newIndex(m.Frame, m.Reach, m.Len(), m.glance); err != nil {
		return nil, err
	}
	m.unlimited = sync.OnceValue(func() *Mesh {
		view := *m
		if whole, err := newIndex(m.Frame, math.Inf(1), m.Len(), m.glance); err == nil {
			view.Reach, view.index = math.Inf(1), whole
		}
		return &view
	})
	return m, nil
}

// Unlimited returns a view that also finds the cells beyond Reach, where the lowest need not be
// optimal. Few sweeps need it, so its index is built on first use.
func (m *Mesh) Unlimited() *Mesh { return m.unlimited() }

// Open reads a whole mesh of any format, which keeps message.
func Open(s *pmp.System, message []byte) (*Mesh, error) {
	if record.Text(record.NewReader(message)) != packedMark {
		return openFormat1(s, message)
	}
	p, limits, err := Decode(s, message)
	if err != nil || len(p.SeedCurves) < len(s.Ends) {
		return nil, errMalformed
	}
	return p.Index(s, limits)
}

// Len is the number of cells.
func (m *Mesh) Len() int { return len(m.cells) }

// Cell returns the cell with the given index.
func (m *Mesh) Cell(i int) *Cell {
	if m.restored != nil {
		m.restored[i].Do(func() { _ = m.packed.restore(i, &m.cells[i]) }) // Index has checked it
	}
	return &m.cells[i]
}

// glance is Cell for one pass over all cells. It may return spare.
func (m *Mesh) glance(i int, spare *Cell) (*Cell, error) {
	if m.restored == nil {
		return &m.cells[i], nil
	}
	return spare, m.packed.restore(i, spare)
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
			lists[side] = m.index.over(m.Frame.Square(image))
		}
	}
	for len(lists[0])+len(lists[1]) > 0 {
		side := 0
		if len(lists[0]) == 0 || len(lists[1]) > 0 && m.index.box(lists[1][0]).cheapest < m.index.box(lists[0][0]).cheapest {
			side = 1
		}
		turn := lists[side][:min(boxesPerTurn, len(lists[side]))]
		lists[side] = lists[side][len(turn):]
		for _, number := range turn {
			box := m.index.box(number)
			if float64(box.cheapest) > lowest+margin {
				lists[side] = nil
				break
			}
			if box.Holds(m.Frame, images[side]) && box.Find(m.Frame, m.Cell(int(box.cell)), images[side], &hit) {
				hit.Equilibrium, hit.Sign = int(m.SeedCurves[hit.Cell.SeedCurve].Equilibrium), float64(1-2*side)
				hit.Costate = hit.Costate.Times(hit.Sign)
				lowest = min(lowest, hit.J+hit.Cell.Error)
				visit(hit)
			}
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
