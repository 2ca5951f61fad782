package certificate

import (
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/rollout"
	"github.com/swingup/swingup/shared/taylor"
)

// The limits that the methods share.
const (
	// ValueLimit is the share of J by which two ways to compute it may differ.
	ValueLimit = 1e-5
	// ResidualLimit is the HJB residual allowed, as a share of the typical running cost.
	ResidualLimit = 1e-6
	// closedLoopLimit is looser than ValueLimit, since a feedback law chatters where two branches tie.
	closedLoopLimit = 1e-3

	// maxDetourSteps ends a detour that runs into a singularity.
	maxDetourSteps = 1000
)

// Subject is a value function as these checks see it.
type Subject struct {
	*pmp.System
	// Ask answers at x, reusing the slices of spare.
	Ask    func(x []float64, spare method.Answer) method.Answer
	Policy func() method.Policy
}

// Detours are constant controls, each held for each duration.
type Detours struct {
	Durations []float64 // in fast time constants
	Shares    []float64 // of the control's spread, by which it is moved from the optimal one
}

// MeasureBellman takes the detours from x and goes on optimally from their ends. Every branch
// satisfies HJB, so only a way that beats J can show that a cheaper branch is missing.
func (s Subject) MeasureBellman(e *Evidence, x []float64, detours Detours) {
	here := s.Ask(x, method.Answer{})
	if here.Status != method.OK {
		return
	}
	var tracks []*taylor.Track
	for j, c := range s.Controls {
		spread := c.High - c.Low
		if math.IsInf(spread, 1) {
			spread = 2 * max(math.Abs(here.Control[j]), s.TypicalControl(x, j))
		}
		for _, share := range detours.Shares {
			u := slices.Clone(here.Control)
			u[j] = min(max(u[j]+float64(share*spread), c.Low), c.High)
			for _, duration := range detours.Durations {
				tracks = append(tracks, &taylor.Track{State: slices.Concat(x, u, []float64{0, 1}), Until: duration * s.FastTime})
			}
		}
	}
	s.Held().Advance(tracks, func(i int, _ *taylor.Step) bool { return tracks[i].Steps < maxDetourSteps })
	var there method.Answer
	for _, t := range tracks {
		if t.Outcome != taylor.Arrived || !method.Valid(s.System, t.State[:s.N]) {
			continue
		}
		if there = s.Ask(t.State[:s.N], there); there.Status == method.OK {
			spent, factor := t.State[s.N+len(s.Controls)], t.State[s.N+len(s.Controls)+1]
			e.Note(BellmanGap, Relative(s.System, here.J-spent-float64(factor*there.J), here.J))
		}
	}
}

// MeasureClosedLoop simulates the induced controller, which also walks the states that optimal
// trajectories reach outside the region.
func (s Subject) MeasureClosedLoop(e *Evidence, x []float64) {
	here := s.Ask(x, method.Answer{})
	if here.Status != method.OK {
		return
	}
	gap := math.Inf(1)
	if result := rollout.Run(s.Problem, s.Scales, s.Policy(), x, rollout.Options{}); result.Complete() {
		gap = Relative(s.System, math.Abs(result.Cost-here.J), here.J)
	}
	e.Note(ClosedGap, gap)
}

// CheckDetoursAndClosedLoop judges what MeasureBellman and MeasureClosedLoop found.
func CheckDetoursAndClosedLoop(c *Certificate, e *Evidence) {
	CheckGaps(c, "bellman", e.Series(BellmanGap), ValueLimit, "detours under a constant control beat J")
	CheckClosedLoop(c, e)
}

// CheckClosedLoop judges what MeasureClosedLoop found.
func CheckClosedLoop(c *Certificate, e *Evidence) {
	CheckGaps(c, "attainability", e.Series(ClosedGap), closedLoopLimit, "closed-loop runs miss J")
}
