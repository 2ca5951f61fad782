package subspace

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/base/reproducible/vector"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
)

const (
	// Samples are sought up to searchRadius cells away, in at most searchCells cells.
	searchRadius, searchCells = 2, 1 << 16
	// The target's quadratic model roughly holds at a sample whose J it gives within modelHolds.
	modelHolds = 0.5
	// An equilibrium's own model is a candidate up to modelReach times the level of its seeds.
	modelReach = 1.5
)

// Index finds the samples near a state. It is immutable and safe for concurrent use.
type Index struct {
	SeedCurves
	Solver *shoot.Solver

	table *Table
}

// NewIndex reads an encoded table of samples from the given curves.
func NewIndex(s *shoot.Solver, curves SeedCurves, table []byte) (*Index, error) {
	x := &Index{SeedCurves: curves, Solver: s, table: NewTable(s.System)}
	if err := x.table.load(table); err != nil {
		return nil, err
	}
	if x.Len() < len(s.Ends) || slices.ContainsFunc(x.table.samples, func(s Sample) bool { return int(s.Subspace) >= x.Len() }) {
		return nil, fmt.Errorf("decode index: %w", record.ErrMalformed)
	}
	return x, nil
}

// Candidate is a branch near a state, or through it once polished.
type Candidate struct {
	J       float64
	Costate []float64
	End     []float64 // the equilibrium that it leads to, with its shift
	Path    *shoot.Path

	score  float64
	sample int // or -1 - i for the quadratic model of equilibrium i
	// The branch's own trajectories start from image: the state times sign, shifted by whole periods.
	image []float64
	sign  float64
}

// Candidates lists the branches near state, the likeliest to be the cheapest first.
func (x *Index) Candidates(state []float64, most int) []Candidate {
	t, n := x.table, x.Solver.N
	type near struct {
		score, estimate, sign float64
		sample                int
	}
	var found []near
	home, at := make([]int, n), make([]int, n)
	for i, v := range state {
		home[i] = t.position(v, i)
	}
	if cell, _ := t.number(home); cell < 0 {
		return nil
	}
	from, d := make([]float64, n), make([]float64, n)
	offset := func(sample int, sign float64) {
		for i := range from {
			from[i] = sign * float64(t.point(sample)[i])
		}
		x.Solver.Offset(d, state, from)
		floats.Scale(sign, d)
	}
	for radius := 1; radius <= searchRadius && len(found) == 0; radius++ {
		width := 2*radius + 1
		for k := range min(int(elementary.Pow(float64(width), float64(n))), searchCells) {
			for i := range at {
				at[i], k = home[i]+k%width-radius, k/width
			}
			cell, sign := t.number(at)
			if cell < 0 {
				continue
			}
			for link := t.first[cell]; link > 0; link = t.next[link-1] {
				i := int(link - 1)
				offset(i, sign)
				estimate, doubt := t.extrapolate(float64(t.samples[i].J), t.point(i)[n:], d)
				found = append(found, near{estimate + doubt, estimate, sign, i})
			}
		}
	}
	slices.SortFunc(found, func(a, b near) int { return cmp.Or(cmp.Compare(a.score, b.score), a.sample-b.sample) })

	candidates := x.localModels(state)
	var seen [][]float32
	for _, f := range found {
		if len(candidates) >= most {
			break
		}
		// Seen from the state, a branch is told apart by where it ends and by its costate.
		offset(f.sample, f.sign)
		point, sample := t.point(f.sample), t.samples[f.sample]
		c := Candidate{J: f.estimate, score: f.score, sample: f.sample, sign: f.sign * float64(sample.Sign)}
		view := make([]float32, 2*n)
		for i := range n {
			c.image = append(c.image, float64(sample.Sign)*(float64(point[i])+d[i]))
			c.Costate = append(c.Costate, f.sign*float64(point[n+i]))
			view[i], view[n+i] = float32(c.sign*c.image[i]), float32(c.Costate[i])
		}
		if x.bend(&c, point, float64(sample.J), d, f.sign) {
			for i, p := range c.Costate {
				view[n+i] = float32(p)
			}
		}
		if slices.ContainsFunc(seen, func(other []float32) bool { return t.sameBranch(view, other) }) {
			continue
		}
		x.place(&c, state, endOf(t.System, int(sample.Subspace)))
		seen, candidates = append(seen, view), append(candidates, c)
	}
	return candidates
}

// bend adds the target's curvature over the offset d to a costate, if its sample lies where the
// target's quadratic model roughly holds. There the costate changes by all of itself within a cell.
func (x *Index) bend(c *Candidate, sample []float32, cost float64, d []float64, sign float64) bool {
	s, target := x.Solver, &x.Solver.Ends[0]
	at, change := make([]float64, s.N), make([]float64, 2*s.N)
	for i := range at {
		at[i] = float64(sample[i])
	}
	if model, _ := s.Local(target, at, change); math.Abs(model-cost) > modelHolds*math.Abs(cost) {
		return false
	}
	pmp.Variation(change, target, d)
	vector.AddScaled(c.Costate, sign, change[s.N:])
	return true
}

// localModels lists the equilibriums whose curves surround state. No backward trajectory passes there.
func (x *Index) localModels(state []float64) (candidates []Candidate) {
	s := x.Solver
	for i := range s.Ends {
		end, c := &s.Ends[i], Candidate{Costate: make([]float64, s.N), image: make([]float64, s.N), sample: -1 - i, sign: 1}
		_, limit := s.Local(end, x.At(i), c.Costate)
		var level float64
		if c.J, level = s.Local(end, state, c.Costate); level < modelReach*limit {
			s.Offset(c.image, state, end.X)
			floats.Add(c.image, end.X)
			x.place(&c, state, i)
			c.score, candidates = c.J, append(candidates, c)
		}
	}
	return candidates
}

// place makes the candidate's image exactly a shift of sign*state, and sets its End.
func (x *Index) place(c *Candidate, state []float64, end int) {
	c.End = make([]float64, len(state))
	for i, s := range x.Solver.States {
		shift := 0.0
		if s.Period > 0 {
			shift = s.Period * math.Round((state[i]-float64(c.sign*c.image[i]))/s.Period)
		}
		c.image[i], c.End[i] = c.sign*(state[i]-shift), float64(c.sign*x.Solver.Ends[end].X[i])+shift
	}
}

// Backward returns the seed of a candidate's backward trajectory, for how long that runs, and -1
// if the candidate is its mirror image. The seed is nil for the quadratic model of an equilibrium.
func (x *Index) Backward(c *Candidate) (seed []float64, duration, sign float64) {
	if c.sample < 0 {
		return nil, 0, 1
	}
	s := x.table.samples[c.sample]
	return x.At(int(s.Subspace)).Seed(s.Angle), float64(s.Time), c.sign
}
