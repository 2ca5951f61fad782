package subspace

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
)

const (
	// maxPolished is how many distinct candidates an exact query polishes.
	maxPolished = 12
	// hopeless is how far above the best cost so far an estimate must be for its sheet to be skipped.
	hopeless = 1.3
)

// Index answers queries. It is immutable and safe for concurrent use.
type Index struct {
	Solver *shoot.Solver

	table *Table
	rings []float64
}

// EncodeIndex packs the rings of all subspaces, in order, with the table of their samples.
func EncodeIndex(rings []float64, table *Table) []byte {
	return record.Append(record.Append(nil, rings...), table.Encode()...)
}

// DecodeIndex is the inverse of EncodeIndex.
func DecodeIndex(s *shoot.Solver, message []byte) (*Index, error) {
	r := record.NewReader(message)
	x := &Index{Solver: s, rings: record.All[float64](r), table: NewTable(s.System)}
	if err := x.table.load(record.All[byte](r)); err != nil {
		return nil, err
	}
	if x.Subspaces() < len(s.Ends) || slices.ContainsFunc(x.table.samples, func(s Sample) bool { return int(s.Subspace) >= x.Subspaces() }) {
		return nil, fmt.Errorf("decode index: %w", record.ErrMalformed)
	}
	return x, nil
}

// Subspaces is the number of rings.
func (x *Index) Subspaces() int { return len(x.rings) / RingSize(x.Solver.N) }

// Ring returns the seeds of a subspace.
func (x *Index) Ring(subspace int) Ring {
	size := RingSize(x.Solver.N)
	return x.rings[subspace*size:][:size]
}

// Beyond reports whether a backward trajectory has left the box in which the sweep follows it.
func (x *Index) Beyond(state []float64) bool { return x.table.beyond(state) }

// Candidate is a sheet near a state, or through it once polished.
type Candidate struct {
	J       float64
	Costate []float64
	End     []float64 // the rest point that it leads to, with its shift
	Path    *shoot.Path

	score  float64
	sample int // or -1 - i for the quadratic model of rest point i
	// The sheet's own trajectories start from image: the state times sign, shifted by whole periods.
	image []float64
	sign  float64
}

// Candidates lists the sheets near state, the likeliest to be the cheapest first.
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
	for radius := 1; radius <= 2 && len(found) == 0; radius++ {
		width := 2*radius + 1
		for k := range min(int(math.Pow(float64(width), float64(n))), 1<<16) {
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
		// Seen from the state, a sheet is told apart by where it ends and by its costate.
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
		if slices.ContainsFunc(seen, func(other []float32) bool { return t.sameSheet(view, other) }) {
			continue
		}
		x.place(&c, state, EndOf(t.System, int(sample.Subspace)))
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
	if model, _ := s.Local(target, at, change); math.Abs(model-cost) > 0.5*math.Abs(cost) {
		return false
	}
	pmp.Variation(change, target, d)
	floats.AddScaled(c.Costate, sign, change[s.N:])
	return true
}

// localModels lists the rest points whose rings surround state. No backward trajectory passes there.
func (x *Index) localModels(state []float64) (candidates []Candidate) {
	s := x.Solver
	for i := range s.Ends {
		end, c := &s.Ends[i], Candidate{Costate: make([]float64, s.N), image: make([]float64, s.N), sample: -1 - i, sign: 1}
		_, limit := s.Local(end, x.Ring(i), c.Costate)
		var level float64
		if c.J, level = s.Local(end, state, c.Costate); level < 1.5*limit {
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
			shift = s.Period * math.Round((state[i]-c.sign*c.image[i])/s.Period)
		}
		c.image[i], c.End[i] = c.sign*(state[i]-shift), c.sign*x.Solver.Ends[end].X[i]+shift
	}
}

// Polish moves the candidate onto state, which must be near where it is, and reports success.
func (x *Index) Polish(c *Candidate, state []float64) bool {
	n := x.Solver.N
	if end := -1 - c.sample; c.Path == nil && end >= 0 {
		z := make([]float64, 2*n+1)
		pmp.Seed(z, &x.Solver.Ends[end], floats.SubTo(make([]float64, n), c.image, x.Solver.Ends[end].X))
		c.Path = x.Solver.Guess(end, z, 0)
	} else if c.Path == nil {
		s := x.table.samples[c.sample]
		c.Path = x.Solver.Guess(EndOf(x.Solver.System, int(s.Subspace)), x.Ring(int(s.Subspace)).Seed(s.Angle), float64(s.Time))
	}
	x.place(c, state, c.Path.End)
	if x.Solver.Solve(c.Path, c.image) != nil {
		return false
	}
	c.J = c.Path.J()
	floats.ScaleTo(c.Costate, c.sign, c.Path.Nodes[0][n:2*n])
	return true
}

// Solutions polishes the candidates near state and returns the distinct results, cheapest first.
// It returns none if a sheet that looks surely cheaper than they could not be polished.
func (x *Index) Solutions(state []float64) (solutions []Candidate, covered bool) {
	candidates := x.Candidates(state, maxPolished)
	best, missed := math.Inf(1), math.Inf(1)
	for _, c := range candidates {
		if 2*c.J-c.score > hopeless*best {
			continue
		}
		if !x.Polish(&c, state) {
			missed = min(missed, c.score)
			continue
		}
		best = min(best, c.J)
		if !slices.ContainsFunc(solutions, func(other Candidate) bool { return sameSolution(c, other) }) {
			solutions = append(solutions, c)
		}
	}
	if missed < 0.9*best {
		return nil, true
	}
	slices.SortStableFunc(solutions, func(a, b Candidate) int { return cmp.Compare(a.J, b.J) })
	return solutions, len(candidates) > 0
}

func sameSolution(a, b Candidate) bool {
	return floats.Distance(a.Costate, b.Costate, 2) <= 1e-4*floats.Norm(a.Costate, 2)
}

// Follow returns the gradient of J near the path of a polished candidate, as Tracker.Costate does.
func (x *Index) Follow(c Candidate) func(costate, state []float64, time float64) float64 {
	tracker, image := x.Solver.Track(c.Path), make([]float64, x.Solver.N)
	return func(costate, state []float64, time float64) float64 {
		distance := tracker.Costate(costate, floats.ScaleTo(image, c.sign, state), time)
		floats.Scale(c.sign, costate)
		return distance
	}
}

// Backward returns the seed of a candidate's backward trajectory, for how long that runs, and -1
// if the candidate is its mirror image. The seed is nil for the quadratic model of an equilibrium.
func (x *Index) Backward(c *Candidate) (seed []float64, duration, sign float64) {
	if c.sample < 0 {
		return nil, 0, 1
	}
	s := x.table.samples[c.sample]
	return x.Ring(int(s.Subspace)).Seed(s.Angle), float64(s.Time), c.sign
}
