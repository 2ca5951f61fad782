package library

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/swingup/swingup/internal/solver/library/subspace"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

const (
	defaultSubspaces, defaultPerSubspace = 300, 1000
	// groupSize subspaces are reduced by one task. Groups are numbered from the first subspace, so
	// a longer sweep finds the whole groups of a shorter one in the store.
	groupSize = 20
)

// group is the result of groupSize subspaces.
type group struct {
	tableKey, anglesKey    string
	rings                  []float64
	trajectories, diverged int
}

// subspacePlan refines every subspace on its own, with no barrier between them.
type subspacePlan struct {
	system        *pmp.System
	runner        method.Runner
	count, budget int
	levels        []float64
	spent         atomic.Int64
}

// sampleSubspaces samples and merges a problem with one state, or three and more.
func sampleSubspaces(ctx context.Context, system *pmp.System, r method.Runner) (sampled, error) {
	sampling := system.Spec.Sampling
	w := &subspacePlan{system: system, runner: r, budget: cmp.Or(sampling.Trajectories, defaultPerSubspace)}
	w.count = max(cmp.Or(sampling.Subspaces, defaultSubspaces), len(system.Ends))
	if system.N == 1 {
		w.count = len(system.Ends)
	}
	var s sampled
	for end := range system.Ends {
		w.levels = append(w.levels, subspace.Level(system, end))
		s.epsilon = max(s.epsilon, w.levels[end])
	}

	groups := make([]group, (w.count+groupSize-1)/groupSize)
	running, groupCtx := errgroup.WithContext(ctx)
	running.SetLimit(method.InFlight / groupSize)
	for i := range groups {
		running.Go(func() error { return w.runGroup(groupCtx, i*groupSize, &groups[i]) })
	}
	if err := running.Wait(); err != nil {
		return s, err
	}

	var rings []float64
	var tables, angles []string
	for _, g := range groups {
		rings, tables, angles = append(rings, g.rings...), append(tables, g.tableKey), append(angles, g.anglesKey)
		s.trajectories, s.diverged = s.trajectories+g.trajectories, s.diverged+g.diverged
	}
	read := 0
	table, err := subspace.Reduce(ctx, system, tables, func(ctx context.Context, key string) ([]byte, error) {
		read++
		r.Progress("merging", read, len(tables))
		return r.Read(ctx, key)
	})
	if err != nil {
		return s, err
	}
	if s.valueKey, err = r.Put(ctx, method.ValueObject, subspace.EncodeIndex(rings, table)); err != nil {
		return s, err
	}
	if s.diverged > 0 {
		s.findings = append(s.findings, fmt.Sprintf("%d trajectories blew up, and ended there", s.diverged))
	}
	s.seedsKey, err = r.Put(ctx, method.SeedsObject, []byte(strings.Join(angles, "\n")))
	return s, err
}

func (w *subspacePlan) runGroup(ctx context.Context, first int, g *group) error {
	refinements := make([]*subspace.Refinement, min(groupSize, w.count-first))
	chunks := make([][]string, len(refinements))
	running, subspaceCtx := errgroup.WithContext(ctx)
	for i := range refinements {
		refinements[i] = subspace.NewRefinement(w.system, first+i, w.levels[subspace.EndOf(w.system, first+i)], w.budget)
		running.Go(func() (err error) {
			chunks[i], err = w.refine(subspaceCtx, refinements[i])
			return err
		})
	}
	if err := running.Wait(); err != nil {
		return err
	}
	var keys []string
	var angles []byte
	for i, refinement := range refinements {
		keys, angles = append(keys, chunks[i]...), record.Append(angles, refinement.Angles()...)
		g.rings = append(g.rings, refinement.Ring...)
		g.trajectories, g.diverged = g.trajectories+refinement.Spent, g.diverged+refinement.Diverged
	}
	done, err := w.runner.Run(ctx, kindReduce, []byte(strings.Join(keys, "\n")))
	if err != nil {
		return err
	}
	g.tableKey = done.DataKey
	g.anglesKey, err = w.runner.Put(ctx, "angles", angles)
	return err
}

// refine runs the batches of one subspace and returns the keys of their tables.
func (w *subspacePlan) refine(ctx context.Context, refinement *subspace.Refinement) (keys []string, err error) {
	for {
		before := refinement.Spent
		batch, more := refinement.Next()
		if !more {
			return keys, nil
		}
		done, err := w.runner.Run(ctx, kindBatch, batch.Encode())
		if err != nil {
			return nil, err
		}
		if err := refinement.Record(done.Summary); err != nil {
			return nil, fmt.Errorf("read the summary of %s: %w", done.DataKey, err)
		}
		keys = append(keys, done.DataKey)
		w.runner.Progress("sampling", int(w.spent.Add(int64(refinement.Spent-before))), w.count*w.budget)
	}
}
