package coordinator

import (
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/worker"
)

type loader = func(context.Context, string) ([]byte, error)

// A rig runs a toy plan through the real dispatcher, queue, worker and store.
// Each "square" task stores a square as its data, and one "sum" task loads and adds them.
type rig struct {
	testing.TB
	ctx      context.Context
	log      servertest.Log
	options  Options
	squares  int // used when the spec gives no subspaces
	computed atomic.Int32
	before   func(kind, payload string) error // runs on the worker
}

func newRig(t testing.TB) *rig {
	r := &rig{TB: t, squares: 10, before: func(string, string) error { return nil }}
	r.ctx = zerolog.New(&r.log).Level(zerolog.InfoLevel).WithContext(t.Context())
	server := testkit.Must(queue.Embed())
	t.Cleanup(server.Close)
	r.options = Options{Store: testkit.Must(store.Open(r.ctx, t.TempDir())), Queue: testkit.Must(server.Connect(r.ctx)), solve: r.solve}
	t.Cleanup(r.options.Queue.Close)
	return r
}

func (r *rig) startWorker(s store.Store) (stop func()) {
	stop = worker.Start(r.ctx, worker.Options{
		Store: s, Queue: r.options.Queue, Slots: 2,
		NewMachine: func(*problem.Problem) (worker.Machine, error) { return r, nil },
	})
	r.Cleanup(stop)
	return stop
}

func (r *rig) withWorker() *rig {
	r.startWorker(r.options.Store)
	return r
}

func (r *rig) Run(ctx context.Context, kind string, payload []byte, load loader) (summary, data []byte, err error) {
	if err := r.before(kind, string(payload)); err != nil {
		return nil, nil, err
	}
	r.computed.Add(1)
	if kind == "square" {
		n := testkit.Must(strconv.Atoi(string(payload)))
		return nil, fmt.Append(nil, n*n), nil
	}
	keys, err := load(ctx, string(payload))
	sum := 0
	for key := range strings.FieldsSeq(string(keys)) {
		square, err := load(ctx, key)
		if err != nil {
			return nil, nil, err
		}
		sum += testkit.Must(strconv.Atoi(string(square)))
	}
	return fmt.Append(nil, sum), nil, err
}

func (r *rig) solve(ctx context.Context, p *problem.Problem, runner method.Runner) (method.Outcome, error) {
	keys := make([]string, r.squares)
	if p.Spec.Sampling.Subspaces > 0 {
		keys = make([]string, p.Spec.Sampling.Subspaces)
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for i := range keys {
		group.Go(func() error {
			done, err := runner.Run(groupCtx, "square", fmt.Append(nil, i+1))
			keys[i] = done.DataKey
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return method.Outcome{}, err
	}
	runner.Progress("adding", 0, 1)
	list, err := runner.Put(ctx, "squares", []byte(strings.Join(keys, " ")))
	if err != nil {
		return method.Outcome{}, err
	}
	sum, err := runner.Run(ctx, "sum", []byte(list))
	return method.Outcome{Objects: map[string]string{"squares": list}, Trajectories: len(keys), Findings: []string{string(sum.Summary)}}, err
}

func toyProblem(set ...spec.Override) *problem.Problem {
	return testkit.Must(problem.New(testkit.Must(spec.Load("cartpole", append([]spec.Override{{Key: "sampling", Value: "{}"}}, set...)))))
}

func (r *rig) run(set ...spec.Override) (Summary, error) {
	return Run(r.ctx, "toy", toyProblem(set...), r.options)
}

// start runs the sweep in the background; wait returns its result.
func (r *rig) start() (wait func() (Summary, error)) {
	var summary Summary
	var group errgroup.Group
	group.Go(func() (err error) {
		summary, err = r.run()
		return err
	})
	return func() (Summary, error) {
		err := group.Wait()
		return summary, err
	}
}

// expect checks a run against the closed form of the sum, and its task counts.
func (r *rig) expect(run, reused int) func(Summary, error) {
	return func(got Summary, err error) {
		r.Helper()
		if err != nil {
			r.Fatalf("%v\n%s", err, &r.log)
		}
		n := run + reused - 1
		if got.Findings[0] != strconv.Itoa(n*(n+1)*(2*n+1)/6) || got.TasksRun != run || got.TasksReused != reused {
			r.Errorf("got %+v, want %d tasks run and %d reused", got, run, reused)
		}
		if !testkit.Must(sweep.Open(r.ctx, r.options.Store, "toy")).Finished() {
			r.Error("the stored sweep is not finished")
		}
	}
}

func (r *rig) expectError(want string) func(Summary, error) {
	return func(_ Summary, err error) {
		r.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			r.Errorf("got %v, want %q", err, want)
		}
	}
}

func (r *rig) files(pattern string) []string {
	return testkit.Must(filepath.Glob(filepath.Join(r.options.Store.String(), "toy", pattern)))
}
