package library

import (
	"math"

	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/pmp"
)

// estimateLimit is the share of J by which quick estimates may be off at the median.
const estimateLimit = 0.1

// checks lists what is measured on a library.
var checks = []certificate.Measurement[*Function]{
	{ID: 4, States: 200, Batch: 20, Measure: (*Function).measureSolution},
	{ID: 5, States: 60, Batch: 5, Measure: func(f *Function, e *certificate.Evidence, x []float64) {
		f.subject().MeasureBellman(e, x, certificate.Detours{Durations: []float64{1}, Shares: []float64{-1, 0, 1}})
	}},
	{ID: 6, States: 60, Batch: 10, Measure: func(f *Function, e *certificate.Evidence, x []float64) { f.subject().MeasureClosedLoop(e, x) }},
}

func (f *Function) subject() certificate.Subject {
	return certificate.Subject{System: f.System, Ask: f.Exact, Policy: f.Policy}
}

// measureSolution solves from x, and measures the drift of the Hamiltonian along the solution.
func (f *Function) measureSolution(e *certificate.Evidence, x []float64) {
	solutions, _ := f.index.Solutions(x)
	e.NoteWhether(certificate.Covered, len(solutions) > 0)
	if len(solutions) == 0 {
		return
	}
	best, drift := solutions[0], 0.0
	for _, z := range best.Path.Nodes {
		drift = max(drift, math.Abs(f.Drift(z)))
	}
	quick, _ := f.J(x)
	e.Note(certificate.Cost, best.J)
	e.Note(certificate.Residual, drift)
	e.Note(certificate.ExactGap, certificate.Relative(f.System, math.Abs(quick-best.J), best.J))
}

// judge draws the conclusion.
func judge(s *pmp.System, e *certificate.Evidence, swept sampled) *certificate.Certificate {
	c := certificate.Begin(e, swept.epsilon)
	limit := certificate.ResidualLimit * s.CostRate
	certificate.Check(c, "drift", c.Residual.Max <= limit, "the Hamiltonian drifts by at most %.1e along the exact trajectories (limit %.1e)", c.Residual.Max, limit)
	certificate.CheckDetoursAndClosedLoop(c, e)
	gaps := e.Summary(certificate.ExactGap)
	c.EstimateGap = &gaps
	certificate.Check(c, "estimate", gaps.Median <= estimateLimit, "quick estimates differ from exact values by %.2g%% at the median (limit %g%%) and %.0f%% at worst",
		100*gaps.Median, 100*estimateLimit, 100*min(gaps.Max, 1e6))
	certificate.Assume(c, "global minimum", "an exact J is the least of the local minima that the sweep came near (%d trajectories blew up); "+
		"no bound on J - J* is claimed", swept.diverged)
	return c
}
