package pmp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/base/reproducible/matrix"
	"github.com/swingup/swingup/shared/problem"
)

const (
	// UnitsPerRange makes a unit of the pendulum's speed 1 rad/s, for which the tolerances were first set.
	UnitsPerRange = 16
	// costSamples is how many states the median running cost is taken over.
	costSamples = 255
	// Where the state costs under negligibleCost of what the LQR control does, that sets the scale. The
	// share is small, since far from the target the LQR control can be far too large.
	negligibleCost = 1e-4
	// ratioIterations of the fixed point give the golden ratio closely enough for an even spread.
	ratioIterations = 12
	// squarings of a matrix give its largest eigenvalue to rounding.
	squarings = 60
)

// Scales are a problem's own units, which keep tolerances meaningful for any system.
type Scales struct {
	Unit               []float64 // a sixteenth of each state's range
	CostRate           float64   // the median running cost over the region, as a rule at the resting control
	SlowTime, FastTime float64   // time constants of the closed loop at the first equilibrium
	SlowestTime        float64   // the longest at any equilibrium
}

// Measure returns the scales of p.
func Measure(p *problem.Problem) Scales {
	var s Scales
	for _, state := range p.States {
		s.Unit = append(s.Unit, (state.High-state.Low)/UnitsPerRange)
	}
	s.FastTime, s.SlowTime = timeConstants(p.Ends[0].ClosedLoop)
	for _, end := range p.Ends {
		_, slow := timeConstants(end.ClosedLoop)
		s.SlowestTime = max(s.SlowestTime, slow)
	}
	x, dx := make([]float64, len(p.States)), make([]float64, len(p.States))
	costate, u := make([]float64, len(p.States)), make([]float64, len(p.Controls))
	var resting, steered []float64
	for i := range costSamples {
		RegionPoint(p, x, i)
		p.Local(&p.Ends[0], x, costate)
		p.Control(u, x, costate)
		resting, steered = append(resting, p.Flow(dx, x, p.Ends[0].U)), append(steered, p.Flow(dx, x, u))
	}
	s.CostRate = medianCost(resting)
	if steering := medianCost(steered); s.CostRate < negligibleCost*steering {
		s.CostRate = steering
	}
	s.CostRate = cmp.Or(s.CostRate, 1)
	return s
}

// timeConstants gives 1/|rate| of the fastest mode of a stable loop, and -1/Re(rate) of the slowest to decay.
func timeConstants(loop mat.Matrix) (fast, slow float64) {
	_, fastest := matrix.Dominant(loop, squarings)
	_, remaining := matrix.Dominant(matrix.Exp(loop, 1/fastest), squarings)
	return 1 / fastest, -1 / (fastest * elementary.Log(remaining))
}

// medianCost leaves out what is zero or not finite.
func medianCost(costs []float64) float64 {
	costs = slices.DeleteFunc(costs, func(c float64) bool { return !(c > 0) || math.IsInf(c, 1) })
	if slices.Sort(costs); len(costs) == 0 {
		return 0
	}
	return costs[len(costs)/2]
}

// Size is the largest part of a change of state, in units.
func (s Scales) Size(d []float64) (size float64) {
	for i, unit := range s.Unit {
		size = max(size, math.Abs(d[i])/unit)
	}
	return size
}

func (s Scales) smallestUnit() float64 { return slices.Min(s.Unit) }

// CostUnit is what absolute tolerances on J are multiplied by: 1, or less where all costs are small.
func (s Scales) CostUnit() float64 { return min(1, s.CostRate*s.SlowTime) }

// Spread writes point number index of an evenly spread sequence in the unit cube to out.
// It is the additive sequence of the generalised golden ratio, the root of r^(d+1) = r + 1.
func Spread(out []float64, index int) {
	ratio := 2.0
	for range ratioIterations {
		ratio = elementary.Pow(1+ratio, 1/float64(len(out)+1))
	}
	stride := 1.0
	for i := range out {
		stride /= ratio
		_, out[i] = math.Modf(0.5 + float64(stride*float64(index+1)))
	}
}

// RegionPoint writes point number index of an evenly spread sequence in the region to x.
func RegionPoint(p *problem.Problem, x []float64, index int) {
	Spread(x, index)
	for i, state := range p.States {
		x[i] = state.Low + float64(x[i]*(state.High-state.Low))
	}
}
