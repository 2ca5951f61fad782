package coordinator

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/semaphore"

	"github.com/swingup/swingup/internal/base/clock"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
)

const (
	maxQueued    = 1024 // tasks of one sweep in the queue, so that sweeps take turns
	maxVerifying = 8    // stored results held in memory to be verified
	maxFailures  = 5    // of one task, as reported by workers
	maxLosses    = 30   // of one task, by a queue that is up
	firstBackoff = 100 * time.Millisecond
	watchPeriod  = time.Second
)

// A dispatcher is the method.Runner of a real sweep.
type dispatcher struct {
	*reporter
	options Options
	owner   *sweep.Owner
	spec    string
	sender  *queue.Sender
	ledger  ledger

	queued, verifying *semaphore.Weighted
	nothingStored     atomic.Bool // by earlier runs, so looking for results would be wasted
	damage            atomic.Pointer[sweep.DamageError]
	stopWatching      func()
}

func newDispatcher(ctx context.Context, owner *sweep.Owner, p *problem.Problem, o Options) (*dispatcher, error) {
	d := &dispatcher{
		options:   o,
		owner:     owner,
		spec:      task.SpecHash(p.Spec.Identity()),
		ledger:    ledger{open: map[string]*entry{}, computed: map[string]bool{}},
		queued:    semaphore.NewWeighted(maxQueued),
		verifying: semaphore.NewWeighted(maxVerifying),
	}
	d.nothingStored.Store(owner.Fresh)
	var err error
	if d.sender, err = o.Queue.Sender(ctx, owner.Name, d.ledger.receive); err != nil {
		return nil, err
	}
	d.reporter = newReporter(ctx, owner, o.Progress)
	d.stopWatching = clock.Every(ctx, watchPeriod, (&watchdog{dispatcher: d}).check)
	return d, nil
}

func (d *dispatcher) close(ctx context.Context) {
	d.stopWatching()
	d.stopReporting()
	d.sender.Close(ctx)
}

func (d *dispatcher) Put(ctx context.Context, label string, payload []byte) (string, error) {
	return d.owner.Put(ctx, label, payload)
}

func (d *dispatcher) Read(ctx context.Context, key string) ([]byte, error) {
	payload, err := d.owner.Read(ctx, key)
	var damage *sweep.DamageError
	if errors.As(err, &damage) {
		d.damage.Store(damage)
	}
	return payload, err
}

func (d *dispatcher) Run(ctx context.Context, kind method.Kind, payload []byte) (method.Done, error) {
	t := task.Task{Sweep: d.owner.Name, Spec: d.spec, Kind: string(kind), Payload: payload}
	e, err := d.ledger.begin(ctx, t.ID())
	if err != nil {
		return method.Done{}, err
	}
	defer d.ledger.end(e)
	if e.repeated || !d.nothingStored.Load() {
		if result, found, err := d.reuse(ctx, e.id); err != nil {
			return method.Done{}, err
		} else if found {
			if !e.repeated {
				d.ledger.record(e, false)
				d.options.Counters.Reused.Add(1)
			}
			return method.Done(result), nil
		}
	}
	result, err := d.dispatch(ctx, t, e)
	if err != nil {
		return method.Done{}, fmt.Errorf("%s task %s: %w", kind, e.id, err)
	}
	d.ledger.record(e, true)
	d.options.Counters.Run.Add(1)
	return method.Done(result), nil
}

// reuse returns a stored result that is wholly intact, and drops one that is not.
func (d *dispatcher) reuse(ctx context.Context, id string) (_ sweep.Result, found bool, _ error) {
	if err := d.verifying.Acquire(ctx, 1); err != nil {
		return sweep.Result{}, false, err
	}
	defer d.verifying.Release(1)
	result, err := d.owner.Result(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return result, false, nil
	}
	if err == nil && result.DataKey != "" {
		_, err = d.owner.Read(ctx, result.DataKey)
	}
	var damage *sweep.DamageError
	if errors.As(err, &damage) {
		zerolog.Ctx(ctx).Warn().Err(damage).Msg("computing a damaged result again")
		return result, false, d.owner.Drop(ctx, damage.Key)
	}
	return result, err == nil, err
}

// dispatch sends a task until its result is in the store.
func (d *dispatcher) dispatch(ctx context.Context, t task.Task, e *entry) (sweep.Result, error) {
	message, err := t.Encode()
	if err != nil {
		return sweep.Result{}, err
	}
	if err := d.queued.Acquire(ctx, 1); err != nil {
		return sweep.Result{}, err
	}
	defer d.queued.Release(1)
	d.options.Counters.Pending.Add(1)
	defer d.options.Counters.Pending.Add(-1)

	for failures, losses := 0, 0; ; d.options.Counters.Retried.Add(1) {
		// A send that failed may still have arrived, so the watchdog decides whether to repeat it.
		sendErr := d.sender.Send(ctx, e.id, message)
		if errors.Is(sendErr, queue.ErrTooLarge) {
			return sweep.Result{}, fmt.Errorf("%w: raise the server's max_payload to its default of 1 MiB", sendErr)
		}
		report, err := d.ledger.await(ctx, e)
		if err != nil {
			return sweep.Result{}, err
		}
		result, missing := d.owner.Result(ctx, e.id)
		if !sweep.IsDamage(missing) {
			return result, missing
		}
		if report == nil {
			if losses++; losses == maxLosses {
				return result, errors.Join(fmt.Errorf("the queue lost it %d times", losses), sendErr)
			}
			continue
		}
		failures++
		if err := d.afterFailure(ctx, report, failures, missing); err != nil {
			return result, err
		}
	}
}

// afterFailure waits until the task may be sent again, or returns the reason to give up.
func (d *dispatcher) afterFailure(ctx context.Context, report *task.Report, failures int, missing error) error {
	cause := errors.New(report.Error)
	switch {
	case report.Damaged != "":
		damage := &sweep.DamageError{Sweep: d.owner.Name, Key: report.Damaged, Cause: fmt.Errorf("worker %s could not load it", report.Worker)}
		d.damage.Store(damage)
		return damage
	case report.Final:
		return cause
	case report.Error == "":
		cause = fmt.Errorf("the worker stored its result, but %w; do coordinator and workers use the same --store?", missing)
	}
	if failures == maxFailures {
		return fmt.Errorf("failed %d times, last on worker %s: %w", failures, report.Worker, cause)
	}
	log := zerolog.Ctx(ctx).Sample(failureWarnings)
	log.Warn().Err(cause).Str("task", report.Task).Str("worker", report.Worker).Msg("a task failed; trying again")
	return clock.Sleep(ctx, firstBackoff<<(failures-1))
}

// failureWarnings keeps a fault that hits every task from flooding the log.
var failureWarnings = &zerolog.BurstSampler{Burst: 3, Period: 5 * time.Second}
