// Package shoot solves Pontryagin's boundary value problem from one state by multiple shooting.
package shoot

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/taylor"
)

// maxSegments limits the work on a problem whose time scales lie far apart.
const maxSegments = 400

// Path is a trajectory to a rest point, cut into segments. It ends at the rest point's own place,
// so its start may be a state shifted by whole periods.
type Path struct {
	End       int
	Nodes     [][]float64 // (x, p, J), from the start on
	Durations []float64   // of the segment after each node but the last

	bases [][]float64 // at each node, n columns that span the variations which still reach the end
}

// J is the cost from the start.
func (p *Path) J() float64 { return p.Nodes[0][len(p.Nodes[0])-1] }

// Clone returns a path that shares nothing with p.
func (p *Path) Clone() *Path {
	clone := &Path{End: p.End, Durations: slices.Clone(p.Durations)}
	for _, z := range p.Nodes {
		clone.Nodes = append(clone.Nodes, slices.Clone(z))
	}
	return clone
}

// Solver polishes paths. It is safe for concurrent use.
type Solver struct {
	*pmp.System

	tailStep float64
	tails    []tail
}

// tail is how a path is continued towards a rest point.
type tail struct {
	level float64   // inside it the quadratic model gives J to 1e-9
	decay mat.Dense // the linear closed loop over tailStep
}

// NewSolver prepares to polish paths of s.
func NewSolver(s *pmp.System) *Solver {
	solver := &Solver{System: s, tails: make([]tail, len(s.Ends))}
	solver.tailStep = min(max(4*s.FastTime, s.SlowTime/20), 12*s.FastTime)
	for i := range s.Ends {
		t := &solver.tails[i]
		t.level = s.FitLevel(&s.Ends[i], 1, 1, func(float64) float64 { return 1e-9 * s.CostUnit() })
		t.decay.Scale(solver.tailStep, s.Ends[i].ClosedLoop)
		t.decay.Exp(mat.DenseCopyOf(&t.decay))
	}
	return solver
}

// Guess returns the path that follows the backward trajectory from seed, a point (x, p, J) near
// the rest point number end, for the given time.
func (s *Solver) Guess(end int, seed []float64, duration float64) *Path {
	count := min(int(math.Ceil(duration/(1.2*s.FastTime))), maxSegments/2)
	path := &Path{End: end, Nodes: [][]float64{slices.Clone(seed)}}
	if count > 0 {
		span := duration / float64(count)
		track := &taylor.Track{State: slices.Clone(seed), Until: duration}
		s.BackwardQuick().Advance([]*taylor.Track{track}, func(_ int, step *taylor.Step) bool {
			for len(path.Nodes) <= count && span*float64(len(path.Nodes)) <= (step.Start+step.Length)*(1+1e-12) {
				z := make([]float64, len(seed))
				step.At(z, span*float64(len(path.Nodes))-step.Start)
				path.Nodes, path.Durations = append(path.Nodes, z), append(path.Durations, span)
			}
			return true
		})
	}
	slices.Reverse(path.Nodes)
	s.extend(path, 0.25)
	return path
}

// extend continues the path by the linear closed loop until it is within a share of the tail's
// level, and reports whether it had to.
func (s *Solver) extend(path *Path, share float64) (extended bool) {
	end, t := &s.Ends[path.End], &s.tails[path.End]
	for len(path.Durations) < maxSegments {
		d := s.offset(path.Nodes[len(path.Nodes)-1], end)
		if !(mat.Inner(d, end.Ellipse, d) > share*t.level) {
			break
		}
		var next mat.VecDense
		next.MulVec(&t.decay, d)
		z := make([]float64, 2*s.N+1)
		pmp.Seed(z, end, next.RawVector().Data)
		path.Nodes, path.Durations, extended = append(path.Nodes, z), append(path.Durations, s.tailStep), true
	}
	return extended
}

func (s *Solver) offset(z []float64, end *problem.RestPoint) *mat.VecDense {
	return mat.NewVecDense(s.N, floats.SubTo(make([]float64, s.N), z[:s.N], end.X))
}

// Solve moves the start of path to x and closes the gaps between its segments. It reports whether
// that succeeded; if not, the path is of no further use.
func (s *Solver) Solve(path *Path, x []float64) bool {
	for range 4 {
		if !s.newton(path, x) {
			return false
		}
		// The end moves with the start, and may have left the range of the quadratic model.
		d := s.offset(path.Nodes[len(path.Nodes)-1], &s.Ends[path.End])
		if mat.Inner(d, s.Ends[path.End].Ellipse, d) <= 4*s.tails[path.End].level {
			return true
		}
		if !s.extend(path, 0.25) {
			return false
		}
	}
	return false
}
