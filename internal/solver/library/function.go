package library

import (
	"context"
	"math"
	"strings"

	"github.com/swingup/swingup/internal/solver/library/subspace"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/shared/taylor"
)

// Function is the value function of a table of samples.
type Function struct {
	*pmp.System
	index *subspace.Index
}

// At extrapolates from the nearest samples. With one state, shooting is quick enough to serve.
func (f *Function) At(x []float64, spare method.Answer) method.Answer {
	if f.N == 1 {
		return f.Exact(x, spare)
	}
	return f.cheapest(x, spare, f.index.Candidates(x, 1), method.Estimate, method.Uncovered)
}

// Exact shoots from the nearest samples.
func (f *Function) Exact(x []float64, spare method.Answer) method.Answer {
	solutions, covered := f.index.Solutions(x)
	failure := method.Uncovered
	if covered {
		failure = method.Unresolved
	}
	return f.cheapest(x, spare, solutions, method.OK, failure)
}

func (f *Function) cheapest(x []float64, spare method.Answer, candidates []subspace.Candidate, success, failure method.Status) method.Answer {
	if len(candidates) == 0 {
		return spare.Refused(f.System, failure)
	}
	return spare.Filled(f.System, success, x, candidates[0].J, candidates[0].Costate, candidates[0].End)
}

// J is At for the cost alone.
func (f *Function) J(x []float64) (float64, method.Status) {
	a := f.At(x, method.Answer{})
	return a.J, a.Status
}

// Residual is Invalid, since nothing is interpolated.
func (f *Function) Residual([]float64) (float64, method.Status) { return math.NaN(), method.Invalid }

// offCourse is how far from its plan, in units, a state may be before the plan is made again.
const offCourse = 0.5

// Policy solves for the exact trajectory, and follows it with feedback.
func (f *Function) Policy() method.Policy { return &policy{function: f, costate: make([]float64, f.N)} }

type policy struct {
	function *Function
	costate  []float64

	plan      func(costate, x []float64, time float64) float64
	plannedAt float64
}

func (p *policy) Costate() []float64 { return p.costate }

func (p *policy) Control(time float64, x, u []float64) bool {
	f := p.function
	if !method.Valid(f.System, x) {
		return false
	}
	if p.plan == nil || time < p.plannedAt || !(p.plan(p.costate, x, time-p.plannedAt) < offCourse) {
		solutions, _ := f.index.Solutions(x)
		if len(solutions) == 0 {
			return false
		}
		p.plan, p.plannedAt = f.index.Follow(solutions[0]), time
		copy(p.costate, solutions[0].Costate)
	}
	f.Control(u, x, p.costate)
	return true
}

// EachStart lists the starts of the backward trajectories, subspace by subspace.
func (f *Function) EachStart(ctx context.Context, seeds []byte, load method.Loader, visit func(func() *taylor.Track) error) error {
	number := 0
	for key := range strings.SplitSeq(string(seeds), "\n") {
		message, err := load(ctx, key)
		if err != nil {
			return err
		}
		for r := record.NewReader(message); r.More() && number < f.index.Subspaces(); number++ {
			for _, angle := range record.All[float64](r) {
				if err := visit(func() *taylor.Track { return subspace.Start(f.System, f.index.Ring(number), angle) }); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// StartAt is the start at an angle of the first subspace.
func (f *Function) StartAt(angle float64) *taylor.Track {
	return subspace.Start(f.System, f.index.Ring(0), angle)
}

// Tracing ends a trajectory where the sweep did.
func (f *Function) Tracing(bool) method.Tracing {
	return method.Tracing{Flow: f.BackwardQuick(), Beyond: f.index.Beyond}
}
