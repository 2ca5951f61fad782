package subspace

import (
	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
)

// A sweep of format 1 stored the table in place of a library, and answered by shooting from its
// samples. That is kept here, so that no answer of such a sweep can rise.

const (
	// maxPolished is how many distinct candidates are polished.
	maxPolished = 12
	// hopeless is how far above the best cost so far an estimate must be for its branch to be skipped.
	hopeless = 1.3
)

// DecodeFormat1 reads the value object of such a sweep.
func DecodeFormat1(s *shoot.Solver, message []byte) (*Index, error) {
	r := record.NewReader(message)
	curves, err := NewSeedCurves(s.System, record.All[float64](r))
	if err != nil {
		return nil, err
	}
	return NewIndex(s, curves, record.All[byte](r))
}

// Cheapest polishes the candidates near state and returns the cheapest, or nil.
func (x *Index) Cheapest(state []float64) (best *Candidate) {
	for _, c := range x.Candidates(state, maxPolished) {
		if best != nil && 2*c.J-c.score > hopeless*best.J {
			continue
		}
		if x.polish(&c, state) == nil && (best == nil || c.J < best.J) {
			best = &c
		}
	}
	return best
}

// polish moves the candidate onto state, which must be near where it is.
func (x *Index) polish(c *Candidate, state []float64) error {
	n := x.Solver.N
	if end := -1 - c.sample; end >= 0 {
		z := make([]float64, 2*n+1)
		pmp.Seed(z, &x.Solver.Ends[end], floats.SubTo(make([]float64, n), c.image, x.Solver.Ends[end].X))
		c.Path = x.Solver.Guess(end, z, 0)
	} else {
		s := x.table.samples[c.sample]
		c.Path = x.Solver.Guess(endOf(x.Solver.System, int(s.Subspace)), x.At(int(s.Subspace)).Seed(s.Angle), float64(s.Time))
	}
	x.place(c, state, c.Path.End)
	if err := x.Solver.Solve(c.Path, c.image); err != nil {
		return err
	}
	c.J = c.Path.J()
	floats.ScaleTo(c.Costate, c.sign, c.Path.Nodes[0][n:2*n])
	return nil
}

// Follow returns the gradient of J near the path of a polished candidate, as shoot.Tracker does.
func (x *Index) Follow(c *Candidate) func(costate, state []float64, time float64) float64 {
	tracker, image := x.Solver.Track(c.Path), make([]float64, x.Solver.N)
	return func(costate, state []float64, time float64) float64 {
		distance := tracker.Costate(costate, floats.ScaleTo(image, c.sign, state), time)
		floats.Scale(c.sign, costate)
		return distance
	}
}
