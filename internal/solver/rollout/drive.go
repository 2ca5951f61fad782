package rollout

import (
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/shared/problem"
)

// driveTolerance keeps the error of thousands of steps far below that of J.
const driveTolerance = 1e-10

// Ramp is a control that changes evenly in time from From to To. With both the same it is held.
type Ramp struct {
	From, To []float64
	Duration float64
}

// Control implements Controller.
func (r Ramp) Control(time float64, _, u []float64) bool {
	for j := range u {
		u[j] = r.From[j] + (r.To[j]-r.From[j])*time/r.Duration
	}
	return true
}

// Drive integrates from start for the ramp's duration, and returns the state and the discounted
// cost. If the state blows up first, it returns how far it came, and false.
func Drive(p *problem.Problem, scales pmp.Scales, start []float64, r Ramp) (final []float64, cost float64, arrived bool) {
	const rounding = 1e-12
	s, n := newStepper(p, scales, r, start, driveTolerance), len(start)
	for arrived = true; arrived && s.time < r.Duration*(1-rounding); {
		s.length = min(s.length, r.Duration-s.time)
		arrived = s.begin() && s.step()
	}
	return s.y[:n:n], s.y[n], arrived
}
