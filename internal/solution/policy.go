package solution

import "github.com/swingup/swingup/internal/solver/wavefront/mesh"

// offCourse is how far from its plan, in units, a state may be before the plan is made again.
const offCourse = 0.5

// Policy is the controller that a Solution induces. It is not safe for concurrent use.
type Policy struct {
	solution *Solution
	costate  []float64

	plan      func(costate, x []float64, time float64) float64
	plannedAt float64
}

// Policy returns a controller for one rollout.
func (s *Solution) Policy() *Policy { return &Policy{solution: s, costate: make([]float64, s.N)} }

// Costate is the gradient behind the last control.
func (p *Policy) Costate() []float64 { return p.costate }

// Control writes the optimal control at x to u. A mesh gives the gradient anywhere. An index is
// too rough for that, so the exact trajectory from x is solved for and followed with feedback.
func (p *Policy) Control(time float64, x, u []float64) bool {
	s := p.solution
	if !s.Valid(x) {
		return false
	}
	if s.Mesh != nil {
		hit, covered := s.Mesh.Lowest(mesh.Vec(x))
		if covered {
			copy(p.costate, hit.Costate[:])
			s.Control(u, x, p.costate)
		}
		return covered
	}
	if p.plan == nil || time < p.plannedAt || !(p.plan(p.costate, x, time-p.plannedAt) < offCourse) {
		solutions, _ := s.Index.Solutions(x)
		if len(solutions) == 0 {
			return false
		}
		p.plan, p.plannedAt = s.Index.Follow(solutions[0]), time
		copy(p.costate, solutions[0].Costate)
	}
	s.Control(u, x, p.costate)
	return true
}
