// Package simulate runs controllers in closed loop, all by one integrator and one cost integral.
//
// A run has reached the target once the controller itself has kept every state within 1/320 of its
// range from it, for three of the LQR loop's slowest time constants. The little cost that then
// remains is taken from LQR.
package simulate

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/swingup/swingup/internal/base/parallel"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/rollout"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/value"
)

// tolerance keeps the error of a cost near 1e-6 of it, and is above the noise of a float32 network.
const tolerance = 3e-7

// Options adjust the runs.
type Options struct {
	// Horizon is when a run is given up. The default is 400 slow time constants.
	Horizon float64
	// Record keeps each run's Path.
	Record bool
	// Stage names the work in progress reports.
	Stage string
}

// Result is one run.
type Result struct {
	Start, Final []float64
	// Cost is the whole cost if the run Settled, and otherwise the cost so far.
	Cost, Time float64
	// Settled is whether it came to rest, and Reached whether at the target. They differ only with a discount.
	Settled, Reached bool
	// J is the optimal cost from Start, or NaN if the sweep has none.
	J    float64
	Path []Point
}

// Point is a moment of a run.
type Point struct {
	Time, Cost float64 // so far
	X, U       []float64
}

// Run simulates from each start, in parallel.
func Run(ctx context.Context, s *study.Sweep, controller Maker, starts [][]float64, o Options) ([]Result, error) {
	if o.Stage == "" {
		o.Stage = "simulating"
	}
	results := make([]Result, len(starts))
	var done atomic.Int64
	err := parallel.For(ctx, len(starts), func(i int) {
		results[i] = one(s, controller(), starts[i], o)
		s.Progress(o.Stage, int(done.Add(1)), len(starts))
	})
	return results, err
}

func one(s *study.Sweep, c Controller, start []float64, o Options) Result {
	var answer value.Answer
	s.Best(start, &answer)
	result := Result{Start: start, Final: start, J: answer.J}
	if answer.Status == value.Invalid {
		result.Cost = answer.J
		return result
	}
	options := rollout.Options{Horizon: o.Horizon, Tolerance: tolerance}
	if o.Record {
		options.Observe = func(time, spent float64, x, u []float64) {
			result.Path = append(result.Path, Point{time, spent, slices.Clone(x), slices.Clone(u)})
		}
	}
	run := rollout.Run(s.Problem(), c, start, options)
	result.Final, result.Cost, result.Time, result.Settled, result.Reached = run.Final, run.Cost, run.Time, run.Settled, run.Reached()
	if run.Time == 0 {
		result.Cost = math.NaN() // the controller had no answer at the start
	}
	return result
}

// Patience is a horizon within which any fair controller arrives: 150 slow time constants.
func Patience(s *study.Sweep) float64 { return 150 * pmp.Measure(s.Problem()).SlowTime }
