package coordinator

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
)

func TestResumeComputesOnlyWhatIsMissingOrDamaged(t *testing.T) {
	r := newRig(t).withWorker()
	r.expect(11, 0)(r.run())
	r.expect(0, 11)(r.run())
	data := r.files("tasks/*.data")
	servertest.FlipBit(t, data[0])
	servertest.FlipBit(t, strings.TrimSuffix(data[1], "data")+"summary")
	servertest.FlipBit(t, r.files("objects/squares-*")[0])
	if err := errors.Join(os.Truncate(data[2], 10), os.Remove(data[3])); err != nil {
		t.Fatal(err)
	}
	r.expect(4, 7)(r.run())
	stored := testkit.Must(sweep.Open(r.ctx, r.options.Store, "toy"))
	if _, err := stored.Read(r.ctx, stored.Objects()["squares"]); err != nil || r.computed.Load() != 15 {
		t.Errorf("computed %d tasks, and the outcome reads as %v", r.computed.Load(), err)
	}
}

func TestDamageDuringARunIsRepaired(t *testing.T) {
	for _, pattern := range []string{"tasks/*.data", "objects/squares-*"} {
		r := newRig(t)
		var once sync.Once
		r.before = func(kind, _ string) error {
			if kind == "sum" {
				once.Do(func() { servertest.FlipBit(t, r.files(pattern)[0]) })
			}
			return nil
		}
		r.expect(11, 0)(r.withWorker().run())
		r.log.Await(t, "computing the damaged ones again")
	}
}

func TestLastingDamageEndsTheRun(t *testing.T) {
	r := newRig(t)
	r.options.solve = func(ctx context.Context, _ *problem.Problem, runner method.Runner) (method.Outcome, error) {
		_, _ = runner.Read(ctx, "objects/never-written") // even a plan that overlooks the error must not finish
		return method.Outcome{}, nil
	}
	r.expectError("after 3 repairs")(r.run())
}

func TestSubspacesExtendASweepAndNothingElseChangesIt(t *testing.T) {
	r := newRig(t).withWorker()
	subspaces := func(n string) spec.Override { return spec.Override{Key: "sampling.subspaces", Value: n} }
	r.expect(5, 0)(r.run(subspaces("4")))
	r.expect(3, 4)(r.run(subspaces("6")))
	r.expect(0, 7)(r.run(subspaces("4")))
	if stored := testkit.Must(testkit.Must(sweep.Open(r.ctx, r.options.Store, "toy")).Spec()); stored.Sampling.Subspaces != 6 || len(r.files("objects/squares-*")) != 1 {
		t.Errorf("the store has %d subspaces and objects %v", stored.Sampling.Subspaces, r.files("objects/squares-*"))
	}
	if _, err := r.run(spec.Override{Key: "g", Value: "1.6"}); !input.IsBad(err) || !strings.Contains(err.Error(), "g: 1.6") {
		t.Errorf("a changed spec gave %v", err)
	}
}

func TestFailingTasks(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	var tries, failuresLeft atomic.Int32
	r.before = func(_, payload string) error {
		if payload == "7" && tries.Add(1) > 0 && failuresLeft.Add(-1) >= 0 {
			panic("seven is unlucky")
		}
		return nil
	}
	failuresLeft.Store(maxFailures + 1)
	r.expectError("seven is unlucky")(r.withWorker().run())
	if tries.Load() != maxFailures {
		t.Errorf("tried %d times", tries.Load())
	}
	r.expect(2, 9)(r.run()) // one more failure, and then it works
}

func TestWaitsForAWorkerAndForAnotherCoordinator(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	first := r.start()
	r.log.Await(t, "no worker is connected")
	second := r.start()
	r.log.Await(t, "another coordinator owns this sweep")
	r.withWorker()
	r.expect(11, 0)(first())
	r.expect(0, 11)(second())
}

// A stale delivery's ack succeeds and removes the task, and a report may be lost or untrue.
func TestOnlyTheStoreFinishesATask(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	wait := r.start()
	liar := r.options.Queue.Receiver()
	for range 10 {
		liar.Next(r.ctx).Finish(task.Report{Worker: "stale"})
	}
	liar.Close()
	r.withWorker()
	r.expect(11, 0)(wait())
}

func TestATaskThatEveryWorkerHandsBackEndsTheRun(t *testing.T) {
	r := newRig(t)
	r.squares = 1
	wait := r.start()
	unlucky := r.options.Queue.Receiver()
	defer unlucky.Close()
	for range maxDeclines {
		unlucky.Next(r.ctx).Finish(task.Report{Worker: "ann", Error: "access denied", Declined: true})
	}
	r.expectError("last by worker ann: access denied")(wait())
}

func TestAStandstillIsExplained(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	wait := r.start()
	stuck := r.options.Queue.Receiver()
	delivery := stuck.Next(r.ctx)
	r.log.Await(t, "1 tasks are with workers, and 9 wait")
	delivery.Return()
	stuck.Close()
	r.withWorker().expect(11, 0)(wait())
}

// A worker writes summary and data at once, and may be cut off between them.
func TestASummaryWithoutItsDataIsNoResult(t *testing.T) {
	r := newRig(t)
	wait := r.start()
	halfway := r.options.Queue.Receiver()
	for _, leave := range []func(*queue.Delivery){
		func(d *queue.Delivery) { d.Finish(task.Report{Error: "cut off", Declined: true}) }, (*queue.Delivery).Return,
	} {
		delivery := halfway.Next(r.ctx)
		id, folder := testkit.Must(task.Decode(delivery.Message)).ID(), r.stored()
		if err := errors.Join(folder.WriteResult(r.ctx, id, nil, []byte("0")), os.Remove(r.files("tasks/" + id + ".data")[0])); err != nil {
			t.Fatal(err)
		}
		leave(delivery)
	}
	halfway.Close()
	if r.withWorker().expect(11, 0)(wait()); strings.Contains(r.log.String(), "damaged") {
		t.Errorf("it took a repair: %s", &r.log)
	}
}

func TestAWorkerOnACopyOfTheStoreIsNamedAndTakesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	stop := r.startWorker(r.options.Store)
	r.stopHalfway(toyProblem())
	stop()
	elsewhere := t.TempDir()
	if err := os.CopyFS(elsewhere, os.DirFS(r.options.Store.String())); err != nil {
		t.Fatal(err)
	}
	r.startWorker(testkit.Must(store.Open(r.ctx, elsewhere)))
	wait := r.start()
	r.log.Await(t, "no connected worker can serve this sweep")
	if r.log.Await(t, "same --store"); r.computed.Load() != 10 {
		t.Errorf("%d tasks were computed", r.computed.Load())
	}
	r.withWorker()
	r.expect(1, 10)(wait())
}

// A resumed run that downloaded all the data would take as long as a new one.
func TestResumingReadsNoDataOfTheRightSize(t *testing.T) {
	r := newRig(t).withWorker()
	r.stopHalfway(toyProblem())
	if err := os.Truncate(r.files("tasks/*.data")[0], 10); err != nil {
		t.Fatal(err)
	}
	spy := &dataReads{Store: r.options.Store}
	r.options.Store = spy
	if r.expect(2, 9)(r.run()); spy.count.Load() != 1 {
		t.Errorf("the coordinator read the data of %d tasks", spy.count.Load())
	}
}

type dataReads struct {
	store.Store
	count atomic.Int32
}

func (s *dataReads) Get(ctx context.Context, key string) ([]byte, error) {
	if strings.HasSuffix(key, ".data") {
		s.count.Add(1)
	}
	return s.Store.Get(ctx, key)
}

func TestInterruptKeepsFinishedTasks(t *testing.T) {
	r := newRig(t).withWorker()
	r.stopHalfway(toyProblem())
	r.expect(1, 10)(r.run())
}

func TestEqualTasksAreComputedOnce(t *testing.T) {
	r := newRig(t).withWorker()
	r.options.solve = func(ctx context.Context, p *problem.Problem, runner method.Runner) (method.Outcome, error) {
		var twins errgroup.Group
		twins.Go(func() error { _, err := r.solve(ctx, p, runner); return err })
		outcome, err := r.solve(ctx, p, runner)
		return outcome, errors.Join(err, twins.Wait())
	}
	if r.expect(11, 0)(r.run()); r.computed.Load() != 11 {
		t.Errorf("computed %d tasks", r.computed.Load())
	}
}

func TestSweepsShareWorkers(t *testing.T) {
	r := newRig(t).withWorker()
	r.squares = 300
	var sweeps errgroup.Group
	sweeps.Go(func() error {
		_, err := Run(r.ctx, "other", toyProblem(spec.Override{Key: "r", Value: "2"}), r.options)
		return err
	})
	r.expect(r.squares+1, 0)(r.run())
	if err := sweeps.Wait(); err != nil || int(r.computed.Load()) != 2*(r.squares+1) {
		t.Errorf("computed %d tasks: %v", r.computed.Load(), err)
	}
}

// BenchmarkTask is the cost of a task that computes nothing: alone in its round, and one of a crowd.
func BenchmarkTask(b *testing.B) {
	for _, width := range []int{1, 256} {
		b.Run(fmt.Sprintf("width=%d", width), func(b *testing.B) {
			r := newRig(b).withWorker()
			r.options.solve = func(ctx context.Context, _ *problem.Problem, runner method.Runner) (method.Outcome, error) {
				var group errgroup.Group
				group.SetLimit(width)
				for i := 0; b.Loop(); i++ {
					group.Go(func() error { _, err := runner.Run(ctx, "square", fmt.Append(nil, i)); return err })
				}
				return method.Outcome{}, group.Wait()
			}
			testkit.Must(r.run())
		})
	}
}
