// Package layer measures how J grows near an E-point: a saddle at which a control at its limit just
// holds the system. At a distance d on the near side, J is close to (c/mu) ln(1/d) plus a constant,
// where c is the running cost there and mu the unstable rate.
package layer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/riccati"
	"github.com/swingup/swingup/value"
)

// Point is an E-point.
type Point struct {
	X        []float64
	Cost, Mu float64
}

// Find lists the E-points next to the target of a problem with two states and one control. It follows
// the equilibrium from the target as the control moves to each limit.
func Find(p *problem.Problem) (points []Point) {
	if len(p.States) != 2 || len(p.Controls) != 1 {
		return nil
	}
	const steps = 64
	for _, limit := range []float64{p.Controls[0].High, p.Controls[0].Low} {
		x, u, rate := slices.Clone(p.Target), slices.Clone(p.Ends[0].U), make([]float64, 2)
		jacobian, found := mat.NewDense(2, 2, nil), !math.IsInf(limit, 0)
		flow := func(rate, x []float64) { p.Flow(rate, x, u) }
		for k := 0; found && k < steps+8; k++ {
			u[0] = p.Ends[0].U[0] + (limit-p.Ends[0].U[0])*min(1, float64(k+1)/steps)
			fd.Jacobian(jacobian, flow, x, &fd.JacobianSettings{Formula: fd.Central})
			flow(rate, x)
			var step mat.VecDense
			if found = mat.Det(jacobian) < 0 && step.SolveVec(jacobian, mat.NewVecDense(2, rate)) == nil; found {
				floats.Sub(x, step.RawVector().Data)
			}
		}
		if cost := p.Flow(rate, x, u); found && floats.Norm(rate, 1) < 1e-12*mat.Norm(jacobian, 1) {
			points = append(points, Point{x, cost, riccati.Abscissa(jacobian)})
		}
	}
	return points
}

// Profile is the exact J along the line from an E-point to the target.
type Profile struct {
	Distances, Costs []float64
	// Slope is that of J against ln(1/d), fitted to those of the points with d from Nearest to Farthest.
	Slope float64
}

// The distances over which the slope is fitted. Further out, terms in d ln d still show.
const (
	Nearest  = 1e-9
	Farthest = 1e-4
)

// Measure leaves out the distances at which f has no answer.
func Measure(f *value.Function, e Point) (profile Profile) {
	toward := floats.SubTo(make([]float64, 2), f.Problem().Target, e.X)
	floats.Scale(1/floats.Norm(toward, 2), toward)
	var logs, costs []float64
	var a value.Answer
	for quarter := 4; quarter <= 48; quarter++ {
		d := math.Pow(10, -float64(quarter)/4)
		if f.Exact(floats.AddScaledTo(make([]float64, 2), e.X, d, toward), &a); a.Status != value.OK {
			continue
		}
		profile.Distances, profile.Costs = append(profile.Distances, d), append(profile.Costs, a.J)
		// Once another branch is cheaper J is flat, and its gradient no longer grows as 1/d.
		if d >= 0.99*Nearest && d <= 1.01*Farthest && floats.Norm(a.Gradient, 2)*d > 0.1*e.Cost/e.Mu {
			logs, costs = append(logs, -math.Log(d)), append(costs, a.J)
		}
	}
	if profile.Slope = math.NaN(); len(logs) > 4 {
		_, profile.Slope = stat.LinearRegression(logs, costs, nil, false)
	}
	return profile
}
