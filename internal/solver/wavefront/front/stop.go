package front

import (
	"math"

	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// Widths and thicknesses are in units.
const (
	// Cells place a layer down to movingLayer, or to restingLayer of the distance that the flow covers
	// in a fast time constant, but never below roundedLayer of the size of the state.
	movingLayer, restingLayer, roundedLayer = 2e-6, 1e-3, 1e-10
	// smallCost, in cost units, gives a thickness where J is near zero.
	smallCost = 0.01

	// In a layer under thinLayer, a strip that fails at failedShare of that width fails by rounding.
	thinLayer, failedShare = 1e-5, 1e-3
	// In one under steepLayer, so does a strip whose trajectories, or whose seeds, all but coincide.
	steepLayer, sameTrajectory, sameSeed = 1e-3, 1e-6, 1e-11

	// A strip has collapsed when its states, and its costates relative to their size, are this close.
	collapsedState, collapsedCostate = 1e-9, 1e-7
	// foldSine is the sine of the angle from flow to variation below which its sign is rounding.
	foldSine = 1e-12
)

// finished looks at the front, and reports whether the strip stops there.
func (s *strip) finished() bool {
	cut := s.cutAt(s.From)
	ends := [2]mesh.Vec{cut.X[0], cut.X.At(1)}
	s.Cost = min(cut.J[0], cut.J[1], cut.Cost(0.5)) - 2*math.Abs(cut.Mismatch())
	s.Reach = min(s.frame.Reach(ends[0]), s.frame.Reach(ends[1]))
	thickness, floor := s.thickness(&cut, s.From)
	switch {
	case s.bounds.Above(s.frame, &cut, s.Ceiling), s.pastConjugatePoint():
	case thickness < floor:
		s.report.Add(Losses{Thin: 1, Thickest: thickness})
	case s.collapsed(&cut):
	case s.Reach > s.MaxReach, s.cells >= cellsPerRound:
		s.handBack(1)
	default:
		return false
	}
	return true
}

// thickness is the distance, in units, over which J changes by all of itself on a cut. Below the
// floor, cells cannot place the layer. Where the flow nearly rests they are small, and can for longer.
func (s *strip) thickness(cut *mesh.Cut, at mesh.Section) (thickness, floor float64) {
	var x, rate mesh.Vec
	s.arcs[0].WithRate(x[:], rate[:], at.Time[0])
	thickness = (math.Abs(cut.J[0]) + float64(s.system.CostUnit()*smallCost)) / min(s.frame.Steepness(cut.P[0]), s.frame.Steepness(cut.P.At(1)))
	return thickness, max(min(movingLayer, restingLayer*s.frame.Length(rate)*s.system.FastTime), roundedLayer*(1+s.frame.Length(x)))
}

// collapsed reports whether the strip has shrunk to a line in state and costate alike, as it does
// when a discounted flow runs back into an attractor.
func (s *strip) collapsed(cut *mesh.Cut) bool {
	return s.system.Discount > 0 && s.frame.Length(cut.X.At(1).Sub(cut.X[0])) < collapsedState &&
		s.frame.Steepness(cut.P.At(1).Sub(cut.P[0])) < collapsedCostate*(s.system.CostUnit()+s.frame.Steepness(cut.P[0])) &&
		s.cells >= cellsPerRound
}

// pastConjugatePoint reports whether the branch has folded back on both trajectories. Beyond a
// fold a trajectory is not even a local minimum.
func (s *strip) pastConjugatePoint() bool {
	for side, arc := range s.arcs {
		var z, rate mesh.Point
		arc.WithRate(z[:], rate[:], s.From.Time[side])
		area := rate.X().Cross(z.DX()) / (s.frame.Axes[0].Unit * s.frame.Axes[1].Unit)
		if area > -foldSine*s.frame.Length(rate.X())*s.frame.Length(z.DX()) {
			return false
		}
	}
	// Between two folded trajectories the branch may still be unfolded.
	if s.cells == 0 {
		return false
	}
	cut, rate := s.patches.Cells[len(s.patches.Cells)-1].Cut(1)
	return rate.X.At(0.5).Cross(cut.X.Slope(0.5)) < 0
}
