package front

import (
	"math"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// allowance is what a cell may err by.
type allowance struct {
	distance float64 // between its trajectories, in units
	position float64 // of its polynomials in time, in units
	slope    float64 // of its costate, in cost per unit
	cost     float64 // its mismatch
}

// DefaultResolution is the resolution at which the allowances below apply as written.
const DefaultResolution = 0.1

const (
	// What a cell may err by at the default resolution, chosen so that J is right to about 1e-7 and
	// no one kind of error dominates: in position (units), in its costate and in J (cost units).
	allowedPosition, allowedSlope, allowedCost = 3e-8, 3e-7, 1e-6
	// allowedShift is the move of the state, in units, whose change of J is also allowed.
	allowedShift = 1e-9
	// The allowances shrink no further than rounding permits, and grow no further than keeps a
	// cell a good start for shooting.
	tightest, loosest = 1e-4, 1e5
	// fineReach is the multiple of the region within which the full resolution applies.
	fineReach = 1.5
	// largeCost is the J, in cost units, from which its error is judged relative to it.
	largeCost = 1000
	// In a thin layer the position may err this many times more, and J by this many cost units.
	thinPositionFactor, thinCost = 30, 0.02
)

// allowance scales with the fifth power of the resolution, as a cubic's mismatch does. Far outside
// the region, where cells only lead back into it, the resolution grows with the distance. In a
// thin layer J cannot be better than its slope times the error of position.
func (s *strip) allowance(cut *mesh.Cut, steepness float64) allowance {
	distance := s.Resolution * max(1, s.frame.Remoteness(cut.X[0])/fineReach)
	strictness := min(max(elementary.Pow(distance/DefaultResolution, 5), tightest), loosest)
	scale := s.system.CostUnit() + math.Abs(cut.J[0])/largeCost
	a := allowance{
		distance: distance,
		position: allowedPosition * strictness,
		slope:    allowedSlope * strictness * scale,
		cost:     strictness * (float64(allowedCost*scale) + float64(allowedShift*steepness)),
	}
	// Past this no cell is trusted anyway. Queries shoot, and a cell only has to start them well.
	if steepness > mesh.ThinSteepness*scale {
		a.position, a.cost = thinPositionFactor*a.position, thinCost*scale
	}
	return a
}
