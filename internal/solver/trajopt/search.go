package trajopt

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/solver/trajopt/lanes"
	"github.com/swingup/swingup/shared/problem"
)

// A Search looks for the cheapest trajectories from one state.
type Search struct {
	Start []float64
	// Guesses are tried in order, and may start anywhere. Run removes those that it has tried.
	Guesses []*Trajectory
	// Found holds the distinct local minima that are nearly as cheap as the best, the cheapest first.
	Found []*Trajectory
	// Effort counts the stages of all backward passes, a measure of work that is the same on any machine.
	Effort int

	folds float64 // in place of searchFolds
}

// Best is the least cost so far, or infinity.
func (s *Search) Best() float64 {
	if len(s.Found) == 0 {
		return math.Inf(1)
	}
	return s.Found[0].Cost
}

const (
	// Two trajectories are on one branch if they stay within this many units of each other.
	sameBranchDistance = 0.5
	// keptMargin is by what share of the best cost a local minimum may exceed it and still be kept.
	keptMargin = 0.1
)

// Run tries all guesses of the searches. Several searches at once keep the lanes fuller.
func (s *Solver) Run(searches ...*Search) {
	b := s.batches.Get().(*batch)
	defer s.batches.Put(b)
	b.lanes = [lanes.Count]lane{}
	for {
		busy := false
		for l := range b.lanes {
			for !b.lanes[l].busy && len(searches) > 0 {
				if search := searches[0]; len(search.Guesses) == 0 {
					searches = searches[1:]
				} else {
					b.begin(l, search, search.Guesses[0])
					search.Guesses = search.Guesses[1:]
				}
			}
			busy = busy || b.lanes[l].busy
		}
		if !busy {
			return
		}
		b.iterate()
	}
}

// known returns the place in search.Found of the branch that a lane is on, or -1.
func (b *batch) known(l int) int {
	const stride = 4 // nodes between comparisons
	var memory [problem.MaxStates]float64
	lane := &b.lanes[l]
	return slices.IndexFunc(lane.search.Found, func(t *Trajectory) bool {
		last := min(lane.stages, b.Stages(t))
		if t.End == NoEnd {
			last /= 3 // later nodes hardly count, and so are hardly optimised
		}
		for k := last; k >= 0; k -= stride {
			d := b.node(memory[:b.N], l, k)
			if floats.Sub(d, b.State(t, k)); !(b.Size(d) < sameBranchDistance) {
				return false
			}
		}
		return t.End == lane.end && t.Step == lane.step
	})
}

// record adds a lane's trajectory to its search.
func (b *batch) record(l int) {
	search, t := b.lanes[l].search, b.trajectory(l)
	if twin := b.known(l); twin >= 0 {
		if t.Cost > search.Found[twin].Cost {
			return
		}
		search.Found = slices.Delete(search.Found, twin, twin+1)
	}
	at, _ := slices.BinarySearchFunc(search.Found, t.Cost, func(other *Trajectory, cost float64) int { return cmp.Compare(other.Cost, cost) })
	search.Found = slices.Insert(search.Found, at, t)
	limit := search.Best() + float64(keptMargin*b.Scale(search.Best()))
	search.Found = slices.DeleteFunc(search.Found, func(t *Trajectory) bool { return t.Cost > limit })
}

// smallCost is the share of a typical J below which tolerances on J stop shrinking with it.
const smallCost = 1e-3

// Scale is what relative tolerances on a cost are multiplied by.
func (s *Solver) Scale(cost float64) float64 {
	return math.Abs(cost) + float64(smallCost*s.typicalCost)
}
