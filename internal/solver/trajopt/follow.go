package trajopt

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
)

// A Guide writes the gradient of J at x, a given time after the start of a trajectory, to costate.
// It returns how far x is from the trajectory, in units. Steering by that gradient is optimal to
// second order in the distance.
type Guide func(costate, x []float64, time float64) (distance float64)

// Follow returns the guide of a solution.
func (s *Solver) Follow(solution *Solution) Guide {
	if solution.path != nil {
		return s.Shooter.Track(solution.path).Costate
	}
	t, size := solution.Coarse, ModelSize(s.N)
	models := s.Models([]*Trajectory{t})[0]
	reference, d, model := make([]float64, s.N), make([]float64, s.N), make([]float64, size)
	return func(costate, x []float64, time float64) float64 {
		whole, share := math.Modf(time / t.Step)
		switch k := int(whole); {
		case k < s.Stages(t):
			blend(reference, s.State(t, k), s.State(t, k+1), share)
			s.Offset(d, x, reference)
			Extrapolate(costate, blend(model, models[k*size:], models[(k+1)*size:], share), d)
		case t.End == NoEnd:
			clear(costate)
			return math.Inf(1)
		default:
			s.Local(&s.Ends[t.End], x, costate)
			return 0
		}
		return shoot.Distance(s.System, d, x)
	}
}

// Extrapolate evaluates a quadratic model at the offset d: it returns J, and writes its gradient to costate.
func Extrapolate[T float32 | float64](costate []float64, model []T, d []float64) float64 {
	hessian := model[1+len(d):]
	for i := range d {
		costate[i] = float64(model[1+i]) + float64(float64(hessian[i])*d[i])
		for j := range i {
			costate[i] += float64(float64(hessian[j]) * d[j])
			costate[j] += float64(float64(hessian[j]) * d[i])
		}
		hessian = hessian[i+1:]
	}
	cost := float64(model[0])
	for i := range d {
		cost += float64((float64(model[1+i]) + costate[i]) / 2 * d[i])
	}
	return cost
}

// follower is the controller that keeps to one guide.
type follower struct {
	system  *pmp.System
	guide   Guide
	costate []float64
}

func (f *follower) Control(time float64, x, u []float64) bool {
	f.guide(f.costate, x, time)
	f.system.Control(u, x, f.costate)
	return true
}
