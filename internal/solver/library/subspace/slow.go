package subspace

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/base/reproducible/vector"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
	"github.com/swingup/swingup/shared/taylor"
)

// The far start moves out by the factor continuation at a time, which shooting can follow. The crossing
// is found among crossingSamples points of a step.
const continuation, crossingSamples = 1.3, 16

// slowArrival returns the offset at which the trajectory from far along the slow eigenvector
// crosses the ellipsoid. Optimal trajectories from afar all cross within a hair of it, much nearer
// than the eigenvector itself does, so the curves must pass through it.
func slowArrival(s *shoot.Solver, end int, slow []float64, level float64) []float64 {
	rest, n := &s.Ends[end], s.N
	z, x := make([]float64, 2*n+1), make([]float64, n)
	pmp.Seed(z, rest, slow)
	var far *shoot.Path
	for path, scale := s.Guess(end, z, 0), 1.0; scale*s.Size(slow) < regionEdge; scale *= continuation {
		if s.Solve(path, vector.AddScaledTo(x, rest.X, scale, slow)) != nil {
			break
		}
		far = path.Clone()
	}
	inside := func(z []float64) bool {
		_, at := s.Local(rest, z, x)
		return at < level
	}
	if far == nil || inside(far.Nodes[0]) {
		return slow
	}
	k := slices.IndexFunc(far.Nodes, inside)
	if k < 0 {
		return slow
	}
	arrival := slices.Clone(far.Nodes[k])
	track := &taylor.Track{State: slices.Clone(arrival), Until: far.Durations[k-1]}
	s.BackwardQuick().Advance([]*taylor.Track{track}, func(_ int, step *taylor.Step) bool {
		for i := 1; i <= crossingSamples; i++ {
			if step.At(z, step.Length*float64(i)/crossingSamples); !inside(z) {
				return false
			}
			copy(arrival, z)
		}
		return true
	})
	return floats.SubTo(x, arrival[:n], rest.X)
}
