package subspace

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/taylor"
)

const (
	// Two trajectories are compared at so many levels of J, levelsPerTypical to a typical J.
	levels, levelsPerTypical = 32, 6
	// trackTime is for how many slow time constants a trajectory is followed.
	trackTime = 40
	// maxSamples limits the samples that are taken of one step of the integrator.
	maxSamples = 64
	// curveTries is how often a curve of seeds on which shooting fails is tried, each time at a quarter of the level.
	curveTries = 8
)

// seed is a point of a SeedCurve. A batch lists them by angle.
type seed struct {
	angle float64
	role  role
}

type role int

// The old seeds on either side of a split gap are only measured against.
const (
	fresh role = iota
	opensGap
	closesGap
)

// Result describes an integrated subspace.
type Result struct {
	Curve    SeedCurve
	Angles   []float64 // of its seeds
	Diverged int       // how many trajectories blew up
}

// Integrate spends budget trajectories on a subspace, and adds their samples to table.
func Integrate(ctx context.Context, s *shoot.Solver, subspace, budget int, table *Table) (r Result, err error) {
	level := Level(s.System, endOf(s.System, subspace))
	for range curveTries {
		if r.Curve, err = newSeedCurve(s, subspace, level); err == nil {
			break
		}
		level /= 4
	}
	if err != nil {
		return r, fmt.Errorf("shoot from the ellipsoid (lower sampling.epsilon): %w", err)
	}
	refinement := newRefinement(s.System, budget)
	for seeds := refinement.next(); seeds != nil && ctx.Err() == nil; seeds = refinement.next() {
		w := walker{Table: table, subspace: subspace, seeds: seeds, walks: make([]walk, len(seeds))}
		distances, diverged := w.run(ctx, r.Curve)
		refinement.record(seeds, distances)
		r.Diverged += diverged
	}
	r.Angles = refinement.angles()
	return r, ctx.Err()
}

// run integrates a batch of seeds. It returns the distance from each one's trajectory to the next one's.
func (w *walker) run(ctx context.Context, curve SeedCurve) (distances []float64, diverged int) {
	tracks := make([]*taylor.Track, len(w.seeds))
	for i, seed := range w.seeds {
		tracks[i] = Start(w.System, curve, seed.angle)
		w.walks[i] = walk{last: slices.Clone(tracks[i].State), crossings: make([]float64, 0, levels*w.N)}
		w.record(i, 0, tracks[i].State)
	}
	w.BackwardQuick().Advance(tracks, func(i int, step *taylor.Step) bool {
		return w.visit(i, step) && tracks[i].Steps < maxSteps && ctx.Err() == nil
	})
	distances = make([]float64, len(w.seeds))
	for i, seed := range w.seeds {
		if seed.role == fresh && tracks[i].Outcome == taylor.Diverged {
			diverged++
		}
		if seed.role != closesGap {
			distances[i] = w.distance(w.walks[i].crossings, w.walks[i+1].crossings)
		}
	}
	return distances, diverged
}

// maxSteps ends a trajectory that neither leaves nor runs out of time.
const maxSteps = 3000

// Start returns the trajectory from a point of a curve.
func Start(s *pmp.System, curve SeedCurve, angle float64) *taylor.Track {
	return &taylor.Track{State: curve.Seed(angle), Until: trackTime * s.SlowTime}
}

// walker samples trajectories about once a cell.
type walker struct {
	*Table
	subspace int
	seeds    []seed
	walks    []walk
}

type walk struct {
	last      []float64 // the latest point (x, p, J)
	crossings []float64 // the state at which J first passed each level
}

func (w *walker) visit(i int, step *taylor.Step) bool {
	n, walk := w.N, &w.walks[i]
	cells := 0.0
	for v := range n {
		cells = max(cells, math.Abs(step.End(v)-walk.last[v])/w.cell[v])
	}
	var memory [2*problem.MaxStates + 1]float64
	z, parts := memory[:2*n+1], 1+elementary.Floor(min(cells, maxSamples))
	spacing := w.CostRate * w.SlowTime / levelsPerTypical
	for k := 1; k <= parts; k++ {
		offset := step.Length * float64(k) / float64(parts)
		step.At(z, offset)
		if w.beyond(z) {
			return false
		}
		for len(walk.crossings) < levels*n {
			level := float64(spacing * float64(1+len(walk.crossings)/n))
			if z[2*n] < level {
				break
			}
			share := (z[2*n] - level) / max(z[2*n]-walk.last[2*n], z[2*n]-level, math.SmallestNonzeroFloat64)
			for v := range n {
				walk.crossings = append(walk.crossings, z[v]+float64(share*(walk.last[v]-z[v])))
			}
		}
		copy(walk.last, z)
		w.record(i, step.Start+offset, z)
	}
	return true
}

func (w *walker) record(i int, time float64, z []float64) {
	if w.seeds[i].role != fresh {
		return
	}
	n := w.N
	var coordinates [problem.MaxStates]int
	var toCentre [problem.MaxStates]float64
	for v := range n {
		coordinates[v] = w.position(z[v], v)
		toCentre[v] = w.centre[v] + float64((float64(coordinates[v]-w.side/2)+0.5)*w.cell[v]) - z[v]
	}
	cell, sign := w.number(coordinates[:n])
	if cell < 0 {
		return
	}
	var point [2 * problem.MaxStates]float32
	for v := range n {
		point[v], point[n+v], toCentre[v] = float32(sign*z[v]), float32(sign*z[n+v]), sign*toCentre[v]
	}
	estimate, doubt := w.extrapolate(z[2*n], point[n:2*n], toCentre[:n])
	if score := float32(estimate + doubt); math.Abs(float64(score)) <= math.MaxFloat32 {
		w.add(Sample{
			Angle: w.seeds[i].angle, Cell: int32(cell), Subspace: int32(w.subspace),
			Time: float32(time), J: float32(z[2*n]), Score: score, Sign: float32(sign),
		}, point[:2*n])
	}
}

// distance is the paper's metric, the distance between two trajectories at equal J, summed over
// the levels. It is capped, and costly levels count less, so that wild branches do not take every seed.
func (w *walker) distance(a, b []float64) float64 {
	// In cells: the cap, and the distance at a level that only one of them reaches.
	const far, unmatched = 8, 2.0
	const halfWeightLevel = 8
	n, sum := w.N, 0.0
	for level := range max(len(a), len(b)) / n {
		apart := unmatched
		if at := level * n; at < min(len(a), len(b)) {
			apart = 0
			for v := range n {
				d := (a[at+v] - b[at+v]) / w.cell[v]
				apart += float64(d * d)
			}
			apart = min(math.Sqrt(apart), far)
		}
		sum += apart / float64(halfWeightLevel+level)
	}
	return sum
}
