package value

import (
	"context"
	"math"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/shared/taylor"
)

// Sample is a point of a Trajectory.
type Sample struct {
	// Time and J are the time to the ellipse and the cost to go, along this trajectory.
	Time, J             float64
	X, Costate, Control []float64
}

// Trajectory satisfies Pontryagin's principle. One of a sweep runs from the ellipse backward in
// time, and its far part is usually not optimal: there J is above the value function.
type Trajectory []Sample

// Trajectories integrates the sweep's trajectories again and passes them to visit, one at a time.
// A positive limit thins them evenly to that many. The sweep of a symmetric problem holds one of
// each mirror pair. In very stiff problems some start part of the way out.
func (f *Function) Trajectories(ctx context.Context, limit int, visit func(Trajectory) error) error {
	message, err := f.object(ctx, method.SeedsObject)
	if err != nil {
		return err
	}
	// The starts are listed twice, first only to count them.
	total, seen := 0, 0
	err = f.inner.EachStart(ctx, message, f.read, func(func() *taylor.Track) error {
		total++
		return nil
	})
	if err != nil {
		return err
	}
	if limit <= 0 || limit > total {
		limit = total
	}
	t := tracer{system: f.system, tracing: f.inner.Tracing(false), visit: visit}
	err = f.inner.EachStart(ctx, message, f.read, func(start func() *taylor.Track) error {
		if seen++; seen*limit/total == (seen-1)*limit/total {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return t.add(start())
	})
	if err != nil {
		return err
	}
	return t.flush()
}

// UniformTrajectories is Trajectories for count seeds evenly spaced round the first ellipse, or its
// first subspace. They show what the adaptive sampling gains.
func (f *Function) UniformTrajectories(count int, visit func(Trajectory) error) error {
	t := tracer{system: f.system, tracing: f.inner.Tracing(true), visit: visit}
	for i := range count {
		if err := t.add(f.inner.StartAt(2 * math.Pi * float64(i) / float64(count))); err != nil {
			return err
		}
	}
	return t.flush()
}

const (
	tracesAtOnce  = 64   // enough to keep the integrator's lanes full
	maxTraceSteps = 3000 // ends a trajectory that neither leaves nor runs out of time
)

// tracer integrates tracks in batches and samples them.
type tracer struct {
	system  *pmp.System
	tracing method.Tracing
	visit   func(Trajectory) error
	tracks  []*taylor.Track
}

func (t *tracer) add(track *taylor.Track) error {
	if t.tracks = append(t.tracks, track); len(t.tracks) < tracesAtOnce {
		return nil
	}
	return t.flush()
}

func (t *tracer) flush() error {
	s, tracks := t.system, t.tracks
	t.tracks = nil
	paths := make([]Trajectory, len(tracks))
	record := func(i int, time float64, fill func(z []float64)) bool {
		n := s.N
		z := make([]float64, 2*n+1+len(s.Controls))
		fill(z[:2*n+1])
		if t.tracing.Beyond(z) {
			return false
		}
		s.Control(z[2*n+1:], z[:n], z[n:2*n])
		paths[i] = append(paths[i], Sample{time, z[2*n], z[:n:n], z[n : 2*n : 2*n], z[2*n+1:]})
		return true
	}
	for i, track := range tracks {
		record(i, track.Time, func(z []float64) { copy(z, track.State) })
	}
	// Samples are evenly spaced in time, at an eighth of the fastest time constant or so.
	interval := max(s.FastTime, s.SlowTime/10) / 8
	t.tracing.Flow.Advance(tracks, func(i int, step *taylor.Step) bool {
		for len(paths[i]) > 0 {
			time := paths[i][0].Time + float64(interval*float64(len(paths[i])))
			if time > step.Start+step.Length {
				return tracks[i].Steps < maxTraceSteps
			}
			if !record(i, time, func(z []float64) { step.At(z, time-step.Start) }) {
				break
			}
		}
		return false
	})
	for _, path := range paths {
		if err := t.visit(path); err != nil {
			return err
		}
	}
	return nil
}
