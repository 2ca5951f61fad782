package value

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/library/subspace"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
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
	message, err := f.object(ctx, solution.SeedsObject)
	if err != nil {
		return err
	}
	// The starts are listed twice, first only to count them.
	total, seen := 0, 0
	err = f.eachStart(ctx, message, func(func() *taylor.Track) error {
		total++
		return nil
	})
	if err != nil {
		return err
	}
	if limit <= 0 || limit > total {
		limit = total
	}
	t := tracer{solution: f.solution, visit: visit}
	err = f.eachStart(ctx, message, func(start func() *taylor.Track) error {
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

func (f *Function) eachStart(ctx context.Context, seeds []byte, visit func(start func() *taylor.Track) error) (err error) {
	s := f.solution
	if s.Mesh != nil {
		r := record.NewReader(seeds)
		list := front.ReadSeeds(r)
		if err := r.Err(); err != nil {
			return fmt.Errorf("decode seeds: %w", err)
		}
		list.Each(s.System, func(track *taylor.Track) bool {
			err = visit(func() *taylor.Track { return track })
			return err == nil
		})
		return err
	}
	number := 0
	for key := range strings.SplitSeq(string(seeds), "\n") {
		message, err := f.read(ctx, key)
		if err != nil {
			return err
		}
		for r := record.NewReader(message); r.More() && number < s.Index.Subspaces(); number++ {
			for _, angle := range record.All[float64](r) {
				if err := visit(func() *taylor.Track { return subspace.Start(s.System, s.Index.Ring(number), angle) }); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// UniformTrajectories is Trajectories for count seeds evenly spaced round the first ellipse, or its
// first subspace. They show what the adaptive sampling gains.
func (f *Function) UniformTrajectories(count int, visit func(Trajectory) error) error {
	s := f.solution
	t := tracer{solution: s, visit: visit, confine: true}
	for i := range count {
		angle := 2 * math.Pi * float64(i) / float64(count)
		var track *taylor.Track
		if s.Mesh != nil {
			var z mesh.Point
			s.Mesh.Origins[0].Start(s.System, angle, &z)
			track = &taylor.Track{State: z[:5], Until: 40 * s.SlowTime}
		} else {
			track = subspace.Start(s.System, s.Index.Ring(0), angle)
		}
		if err := t.add(track); err != nil {
			return err
		}
	}
	return t.flush()
}

// tracer integrates tracks in batches and samples them.
type tracer struct {
	solution *solution.Solution
	visit    func(Trajectory) error
	confine  bool // whether tracks of a mesh end where the mesh does
	tracks   []*taylor.Track
}

func (t *tracer) add(track *taylor.Track) error {
	if t.tracks = append(t.tracks, track); len(t.tracks) < 64 {
		return nil
	}
	return t.flush()
}

func (t *tracer) flush() error {
	s, tracks := t.solution, t.tracks
	t.tracks = nil
	flow := s.Backward()
	if s.Mesh == nil {
		flow = s.BackwardQuick()
	}
	paths := make([]Trajectory, len(tracks))
	record := func(i int, time float64, fill func(z []float64)) bool {
		n := s.N
		z := make([]float64, 2*n+1+len(s.Controls))
		fill(z[:2*n+1])
		if t.beyond(z) {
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
	flow.Advance(tracks, func(i int, step *taylor.Step) bool {
		for len(paths[i]) > 0 {
			time := paths[i][0].Time + interval*float64(len(paths[i]))
			if time > step.Start+step.Length {
				return tracks[i].Steps < subspace.MaxSteps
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

func (t *tracer) beyond(z []float64) bool {
	m := t.solution.Mesh
	if m == nil {
		return t.solution.Index.Beyond(z)
	}
	return t.confine && (z[4] > m.Cost || m.Frame.Reach(mesh.Vec(z)) > 2)
}
