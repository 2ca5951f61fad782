package library

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/record"
)

// tasksPerList makes a list two whole levels of the tree of merges.
const tasksPerList = tablesPerMerge * tablesPerMerge

// A subspaceList is a run of subspaces whose tables are merged into one, and whose seeds' angles
// are stored in one object.
type subspaceList struct {
	tables                 []method.Done
	curves                 []float64
	anglesKey              string
	trajectories, diverged int
}

// integrate returns a table for each list. A list is merged and stored while later ones are being
// computed, so the workers do not wait for that and the coordinator never holds all the angles.
func (s *backwardStage) integrate(ctx context.Context, r method.Runner, count, budget int) (tables []method.Done, err error) {
	step := max(trajectoriesPerTask/budget, 1)
	tasks := 1 + (count-1)/step
	lists := make([]subspaceList, 1+(tasks-1)/tasksPerList)
	inFlight := semaphore.NewWeighted(method.InFlight)
	var done atomic.Int64
	closing, listCtx := errgroup.WithContext(ctx)
	for i := range lists {
		l := &lists[i]
		l.tables = make([]method.Done, min(tasksPerList, tasks-i*tasksPerList))
		if err = inFlight.Acquire(listCtx, int64(len(l.tables))); err != nil {
			break
		}
		running, taskCtx := errgroup.WithContext(listCtx)
		for j := range l.tables {
			first := (i*tasksPerList + j) * step
			size := int64(min(step, count-first))
			running.Go(func() (err error) {
				defer inFlight.Release(1)
				if l.tables[j], err = r.Run(taskCtx, kindSubspaces, record.Append(nil, int64(first), size, int64(budget))); err == nil {
					r.Progress("sampling", int(done.Add(size)), count)
				}
				return err
			})
		}
		closing.Go(func() error {
			if err := running.Wait(); err != nil {
				return err
			}
			return l.close(listCtx, r)
		})
	}
	if err := cmp.Or(closing.Wait(), err); err != nil {
		return nil, err
	}
	var keys []string
	for _, l := range lists {
		tables, s.curves, keys = append(tables, l.tables...), append(s.curves, l.curves...), append(keys, l.anglesKey)
		s.trajectories, s.diverged = s.trajectories+l.trajectories, s.diverged+l.diverged
	}
	s.seedsKey, err = r.Put(ctx, method.SeedsObject, []byte(strings.Join(keys, "\n")))
	return tables, err
}

// close reads the summaries of the list's tasks, stores its angles and merges its tables.
func (l *subspaceList) close(ctx context.Context, r method.Runner) error {
	message := make([]byte, 0, len(l.tables)*len(l.tables[0].Summary))
	for i, done := range l.tables {
		summary := record.NewReader(done.Summary)
		l.diverged += int(record.One[int64](summary))
		for summary.More() {
			l.curves = append(l.curves, record.All[float64](summary)...)
			angles := record.All[float64](summary)
			message, l.trajectories = record.Append(message, angles...), l.trajectories+len(angles)
		}
		if err := summary.Err(); err != nil {
			return fmt.Errorf("read the summary of %s: %w", done.DataKey, err)
		}
		l.tables[i].Summary = nil
	}
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() (err error) {
		l.anglesKey, err = r.Put(ctx, "angles", message)
		return err
	})
	both.Go(func() (err error) {
		l.tables, err = mergeTree(ctx, r, "", kindReduce, l.tables, tablesPerMerge, 1)
		return err
	})
	return both.Wait()
}
