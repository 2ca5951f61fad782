// Package certificate tests a value function against the conditions of the paper's Theorems 2 and
// 3. Workers measure; the coordinator judges. Every check is a sample: evidence, not proof.
package certificate

import (
	"context"
	"fmt"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

// The kinds of task.
const (
	KindProbe = "probe" // Measure
	KindAudit = "audit" // Audit
)

// quantity numbers a series of measurements. Gaps in J are relative, as tolerance defines.
type quantity int

const (
	covered    quantity = iota // 1 or 0
	cost                       // J at a covered state
	residual                   // absolute
	timeToGo                   // until the ellipse
	localGap                   // absolute, between J and the quadratic model inside the ellipse
	exactGap                   // between the quick answer and the exact one
	bellmanGap                 // by which a detour beats J
	closedGap                  // between the closed loop's cost and J; infinite if it does not arrive
	undercut                   // the most by which a batch of spare trajectories beats J
	quantityCount
)

// Evidence is the measurements so far.
type Evidence struct{ series [quantityCount][]float64 }

func (e *Evidence) note(q quantity, value float64) { e.series[q] = append(e.series[q], value) }

func (e *Evidence) noteWhether(q quantity, holds bool) {
	if holds {
		e.note(q, 1)
	} else {
		e.note(q, 0)
	}
}

func (e *Evidence) encode() (message []byte) {
	for _, series := range e.series {
		message = record.Append(message, series...)
	}
	return message
}

// Add takes in the summary of a task.
func (e *Evidence) Add(summary []byte) error {
	r := record.NewReader(summary)
	for q := range e.series {
		e.series[q] = append(e.series[q], record.All[float64](r)...)
	}
	return r.Err()
}

// Probe asks for one check at Count states of the region, starting with number First.
type Probe struct{ Check, First, Count int64 }

// checks lists what is measured at how many states, and how many of those make a task.
var checks = []struct {
	onMesh        bool
	states, batch int64
	measure       func(*Evidence, *solution.Solution, []float64)
}{
	{true, 20_000, 5000, (*Evidence).measureResidual},
	{true, 200, 100, (*Evidence).measureExact},
	{true, 2000, 500, (*Evidence).measureBellman},
	{true, 100, 20, (*Evidence).measureClosedLoop},
	{false, 200, 20, (*Evidence).measureResolution},
	{false, 60, 5, (*Evidence).measureBellman},
	{false, 60, 10, (*Evidence).measureClosedLoop},
}

// Probes lists the measurements that a certificate needs. No two use the same state.
func Probes(s *pmp.System) (probes []Probe) {
	next := int64(0)
	for i, check := range checks {
		for done := int64(0); done < check.states && check.onMesh == (s.N == 2); done += check.batch {
			probes, next = append(probes, Probe{int64(i), next, check.batch}), next+check.batch
		}
	}
	return probes
}

// Measure runs a probe and returns its summary.
func Measure(ctx context.Context, s *solution.Solution, p Probe) ([]byte, error) {
	if p.Check < 0 || p.Check >= int64(len(checks)) || checks[p.Check].onMesh != (s.Mesh != nil) {
		return nil, fmt.Errorf("run check %d: %w", p.Check, record.ErrMalformed)
	}
	var e Evidence
	x := make([]float64, s.N)
	for i := int64(0); i < p.Count && ctx.Err() == nil; i++ {
		pmp.RegionPoint(s.Problem, x, int(p.First+i))
		checks[p.Check].measure(&e, s, x)
	}
	return e.encode(), ctx.Err()
}
