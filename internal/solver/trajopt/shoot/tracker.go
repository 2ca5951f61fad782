package shoot

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/solver/pmp"
)

// Tracker gives the gradient of J near a solved path: the path's costate plus the Hessian of J
// times the distance from it. Steering by that is optimal to second order in the distance.
type Tracker struct {
	system *pmp.System
	end    int
	ends   []float64  // the time at which each segment ends
	arcs   []*pmp.Arc // n for each segment, backward from its end
}

// Track prepares to follow a path that Solve has polished.
func (s *Solver) Track(path *Path) *Tracker {
	t := &Tracker{system: s.System, end: path.End, ends: floats.CumSum(make([]float64, len(path.Durations)), path.Durations)}
	for k, duration := range path.Durations {
		for column := range slices.Chunk(path.bases[k+1], 2*s.N) {
			arc := &pmp.Arc{}
			arc.Reset(slices.Concat(path.Nodes[k+1], column), 0, 0)
			arc.Want = duration
			t.arcs = append(t.arcs, arc)
		}
	}
	s.TangentQuick().Extend(t.arcs)
	return t
}

// Costate writes the gradient at x, the given time after the path's start, to costate. It returns
// how far x is from the path, in units.
func (t *Tracker) Costate(costate, x []float64, time float64) float64 {
	s, n := t.system, t.system.N
	d := make([]float64, n)
	if k := sort.SearchFloat64s(t.ends, time); k == len(t.ends) {
		s.Local(&s.Ends[t.end], x, costate)
		s.Offset(d, x, s.Ends[t.end].X)
	} else {
		z, basis := make([]float64, 4*n+1), make([]float64, 0, 2*n*n)
		for _, arc := range t.arcs[k*n:][:n] {
			arc.At(z, t.ends[k]-time)
			basis = append(basis, z[2*n+1:]...)
		}
		s.Offset(d, x, z[:n])
		weights, ok := combination(basis, d)
		if !ok {
			return math.Inf(1)
		}
		copy(costate, z[n:2*n])
		for j, weight := range weights {
			floats.AddScaled(costate, weight, basis[2*n*j+n:][:n])
		}
	}
	floats.Div(d, s.Unit)
	return floats.Norm(d, math.Inf(1))
}
