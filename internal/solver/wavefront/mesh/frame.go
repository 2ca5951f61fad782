// Package mesh holds the value function of a two-state problem: curved cells between
// neighbouring Pontryagin trajectories, and the search for the lowest cell over a state. Han and Yang
// (L4DC 2024) interpolate between raw samples; here each cell is a Hermite patch of the trajectories
// and their variations, so J has a gradient and an estimate of its error.
package mesh

import (
	"math"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/pmp"
)

// Vec is a state, a costate or a change of either.
type Vec [2]float64

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v[0] + w[0], v[1] + w[1]} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0] - w[0], v[1] - w[1]} }

// Times returns v scaled by k.
func (v Vec) Times(k float64) Vec { return Vec{k * v[0], k * v[1]} }

// Dot pairs a costate with a change of state.
func (v Vec) Dot(w Vec) float64 { return float64(v[0]*w[0]) + float64(v[1]*w[1]) }

// Cross is positive when w lies to the left of v.
func (v Vec) Cross(w Vec) float64 { return float64(v[0]*w[1]) - float64(v[1]*w[0]) }

const (
	squaresPerPeriod = 96
	squaresPerHalf   = 64 // from the region's centre to its edge, and again from there to infinity
)

// Frame measures the plane in a problem's own units and divides it into a grid of squares. A
// periodic axis wraps. Any other axis is uniform over the region and stretches outside it, so the
// grid holds the whole plane. A symmetric problem has a symmetric grid.
type Frame struct {
	Axes      [2]Axis
	Symmetric bool

	weight Vec
	system *pmp.System
}

// Axis is one state's part of a Frame.
type Axis struct {
	Centre, Half, Period, Unit float64
	Squares                    int
}

// NewFrame returns the frame of a two-state problem. Its region is widened to hold the equilibria.
func NewFrame(s *pmp.System) *Frame {
	held := s.Ends
	if s.Discount == 0 {
		held = held[:1] // the other targets may lie far out, and the box grows to those that matter
	}
	f := &Frame{Symmetric: s.Symmetric, system: s}
	for i, state := range s.States {
		low, high := state.Low, state.High
		for _, end := range held {
			low, high = min(low, end.X[i]-s.Unit[i]), max(high, end.X[i]+s.Unit[i])
		}
		if s.Symmetric {
			low, high = min(low, -high), max(high, -low)
		}
		f.Axes[i] = Axis{(low + high) / 2, (high - low) / 2, state.Period, s.Unit[i], 4 * squaresPerHalf}
		if state.Period > 0 {
			f.Axes[i].Squares = squaresPerPeriod
		}
		f.weight[i] = 1 / (s.Unit[i] * s.Unit[i])
	}
	return f
}

// Inner is the scalar product of two changes of state, in units.
func (f *Frame) Inner(v, w Vec) float64 {
	return float64(v[0]*w[0]*f.weight[0]) + float64(v[1]*w[1]*f.weight[1])
}

// Length is the size of a change of state, in units.
func (f *Frame) Length(v Vec) float64 { return math.Sqrt(f.Inner(v, v)) }

// Steepness is the size of a costate: the most that J changes over one unit.
func (f *Frame) Steepness(p Vec) float64 {
	scaled := Vec{p[0] * f.Axes[0].Unit, p[1] * f.Axes[1].Unit}
	return math.Sqrt(scaled.Dot(scaled))
}

// Reach is how far out x lies: at most 1 inside the region, 2 on a box twice its size.
func (f *Frame) Reach(x Vec) float64 {
	reach := 0.0
	for i, a := range f.Axes {
		if a.Period == 0 {
			reach = max(reach, math.Abs(x[i]-a.Centre)/a.Half)
		}
	}
	return reach
}

// Remoteness is Reach, but also counts a periodic state whose range is less than its period.
func (f *Frame) Remoteness(x Vec) float64 {
	x = f.Nearest(x, Vec{f.Axes[0].Centre, f.Axes[1].Centre})
	return max(math.Abs(x[0]-f.Axes[0].Centre)/f.Axes[0].Half, math.Abs(x[1]-f.Axes[1].Centre)/f.Axes[1].Half)
}

// Nearest returns the copy of x, shifted by whole periods, that lies nearest to near.
func (f *Frame) Nearest(x, near Vec) Vec {
	return Vec{f.Axes[0].nearest(x[0], near[0]), f.Axes[1].nearest(x[1], near[1])}
}

func (a *Axis) nearest(x, near float64) float64 {
	if a.Period > 0 && math.Abs(near-x) > a.Period/2 {
		x += float64(a.Period * math.RoundToEven((near-x)/a.Period))
	}
	return x
}

// Position is the grid coordinate of x: a whole number at a node. It does not wrap.
func (a Axis) Position(x float64) float64 {
	if a.Period > 0 {
		return x / a.Period * squaresPerPeriod
	}
	u := (x - a.Centre) / a.Half
	if math.Abs(u) > 1 {
		u = math.Copysign(2, u) - 1/u
	}
	return (u + 2) * squaresPerHalf
}

// Node is the inverse of Position. Node 0 of an axis without a period lies at infinity.
func (a Axis) Node(i int) float64 {
	if a.Period > 0 {
		return float64(i) * a.Period / squaresPerPeriod
	}
	u := float64(float64(i)/squaresPerHalf) - 2
	if math.Abs(u) > 1 {
		u = 1 / (math.Copysign(2, u) - u)
	}
	return a.Centre + float64(u*a.Half)
}

// Size is the number of squares. Each has the number of the node at its lower corner.
func (f *Frame) Size() int { return f.Axes[0].Squares * f.Axes[1].Squares }

// Number wraps the coordinates of a node or a square to its number.
func (f *Frame) Number(i, j int) int {
	rows, columns := f.Axes[0].Squares, f.Axes[1].Squares
	return (i%rows+rows)%rows*columns + (j%columns+columns)%columns
}

// Square is the number of the square that holds x.
func (f *Frame) Square(x Vec) int {
	return f.Number(elementary.Floor(f.Axes[0].Position(x[0])), elementary.Floor(f.Axes[1].Position(x[1])))
}
