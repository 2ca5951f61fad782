package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/rollout"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/shared/taylor"
)

// relative is a gap in J as a share of J, or of the cost unit where J is smaller.
func relative(s *solution.Solution, gap, cost float64) float64 {
	return gap / max(math.Abs(cost), s.CostUnit())
}

// quickCost is J without shooting on a mesh, so that the interpolation itself is what is tested.
// An index is only ever judged by its exact answers.
func quickCost(s *solution.Solution, x []float64, a *solution.Answer) bool {
	if s.Mesh == nil {
		s.Exact(x, a)
		return a.Status == solution.OK
	}
	hit, ok := s.Mesh.Lowest(mesh.Vec(x))
	a.J, a.Control = hit.J, slices.Grow(a.Control[:0], len(s.Controls))[:len(s.Controls)]
	s.Control(a.Control, x, hit.Costate[:])
	return ok
}

// measureResidual differentiates the interpolated J at a state that lies on no trajectory. The
// stored costate would give zero by construction.
func (e *Evidence) measureResidual(s *solution.Solution, x []float64) {
	hit, ok := s.Mesh.Lowest(mesh.Vec(x))
	e.noteWhether(covered, ok)
	if ok {
		e.note(cost, hit.J)
		e.note(residual, math.Abs(s.Residual(mesh.Vec(x), hit)))
		e.note(timeToGo, hit.TimeToGo())
	}
}

// measureExact compares J with shooting at x, and with the quadratic model where the ray from the
// first rest point to x meets its ellipse.
func (e *Evidence) measureExact(s *solution.Solution, x []float64) {
	if hit, ok := s.Mesh.Lowest(mesh.Vec(x)); ok && s.Mesh.Trusted(hit) {
		gap := math.Inf(1)
		if exact, resolved := s.Mesh.Exact(mesh.Vec(x)); resolved {
			gap = relative(s, math.Abs(exact.J-hit.J), hit.J)
		}
		e.note(exactGap, gap)
	}
	var d, costate mesh.Vec
	end := &s.Ends[0]
	s.Offset(d[:], x, end.X)
	_, level := s.Local(end, x, costate[:])
	edge := mesh.Vec(end.X).Add(d.Times(math.Sqrt(s.Mesh.Origins[0].Level / level)))
	model, _ := s.Local(end, edge[:], costate[:])
	// With a discount another rest point may be cheaper here, and then this model is not in use.
	if hit, ok := s.Mesh.Lowest(edge); ok && hit.End == 0 {
		e.note(localGap, math.Abs(hit.J-model))
	}
}

// measureResolution solves from x, and measures the drift of the Hamiltonian along the solution.
func (e *Evidence) measureResolution(s *solution.Solution, x []float64) {
	solutions, _ := s.Index.Solutions(x)
	e.noteWhether(covered, len(solutions) > 0)
	if len(solutions) == 0 {
		return
	}
	best, drift := solutions[0], 0.0
	for _, z := range best.Path.Nodes {
		drift = max(drift, math.Abs(s.Drift(z)))
	}
	var quick solution.Answer
	s.At(x, &quick)
	e.note(cost, best.J)
	e.note(residual, drift)
	e.note(exactGap, relative(s, math.Abs(quick.J-best.J), best.J))
}

// measureBellman holds a spread of controls for a while and goes on optimally from there. Every
// sheet satisfies HJB, so only a detour that beats J can show that a cheaper sheet is missing.
func (e *Evidence) measureBellman(s *solution.Solution, x []float64) {
	var here, there solution.Answer
	if !quickCost(s, x, &here) {
		return
	}
	durations, shares := []float64{s.FastTime / 4, s.FastTime, 3 * s.FastTime}, []float64{-1, -0.3, 0, 0.3, 1}
	if s.Mesh == nil {
		durations, shares = durations[1:2], []float64{-1, 0, 1}
	}
	var tracks []*taylor.Track
	for j, c := range s.Controls {
		spread := c.High - c.Low
		if math.IsInf(spread, 1) {
			spread = 2 * max(math.Abs(here.Control[j]), typicalControl(s, x, j))
		}
		for _, share := range shares {
			u := slices.Clone(here.Control)
			u[j] = min(max(u[j]+share*spread, c.Low), c.High)
			for _, duration := range durations {
				tracks = append(tracks, &taylor.Track{State: slices.Concat(x, u, []float64{0, 1}), Until: duration})
			}
		}
	}
	s.Held().Advance(tracks, func(i int, _ *taylor.Step) bool { return tracks[i].Steps < 1000 })
	for _, t := range tracks {
		if t.Outcome == taylor.Arrived && quickCost(s, t.State[:s.N], &there) {
			spent, factor := t.State[s.N+len(s.Controls)], t.State[s.N+len(s.Controls)+1]
			e.note(bellmanGap, relative(s, here.J-spent-factor*there.J, here.J))
		}
	}
}

// typicalControl is the size at which control j costs a tenth of the typical running cost.
func typicalControl(s *solution.Solution, x []float64, j int) float64 {
	dx, u := make([]float64, s.N), make([]float64, len(s.Controls))
	at := func(v float64) float64 {
		u[j] = v
		return s.Flow(dx, x, u)
	}
	weight := (at(1) + at(-1) - 2*at(0)) / 2
	return math.Sqrt(0.1 * s.CostRate / weight)
}

// measureClosedLoop simulates the induced controller, which also walks the states that optimal
// trajectories reach outside the region.
func (e *Evidence) measureClosedLoop(s *solution.Solution, x []float64) {
	var here solution.Answer
	if !quickCost(s, x, &here) {
		return
	}
	gap := math.Inf(1)
	if result := rollout.Run(s.Problem, s.Policy(), x, rollout.Options{}); result.Settled {
		gap = relative(s, math.Abs(result.Cost-here.J), here.J)
	}
	e.note(closedGap, gap)
}

// Audit integrates trajectories that the mesh was not built from. Each is a real way to the
// target, so J must not lie above it. It returns the task's summary.
func Audit(ctx context.Context, s *solution.Solution, seeds front.Seeds) ([]byte, error) {
	if s.Mesh == nil {
		return nil, errNoMesh
	}
	var tracks []*taylor.Track
	seeds.Each(s.System, func(t *taylor.Track) bool {
		tracks = append(tracks, t)
		return true
	})
	worst := 0.0
	// Each trajectory is compared once on its way, at a share of its time that differs from its
	// neighbours', so that together they sample the whole strip.
	s.Backward().Advance(tracks, func(i int, step *taylor.Step) bool {
		_, share := math.Modf(float64(i) * math.Phi)
		if at := tracks[i].Until*(0.5+share/2) - step.Start; at >= 0 && at < step.Length {
			var z mesh.Point
			step.At(z[:5], at)
			if hit, ok := s.Mesh.Lowest(z.X()); ok && s.Mesh.Trusted(hit) && s.Mesh.Resolves(&z) {
				worst = max(worst, relative(s, hit.J-z.J(), hit.J))
			}
		}
		return ctx.Err() == nil
	})
	var e Evidence
	e.note(undercut, worst)
	return e.encode(), ctx.Err()
}
