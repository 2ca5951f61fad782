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
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
)

const (
	maxQueued    = 4096 // tasks of one job in the queue: a few for each of a thousand slots
	maxFailures  = 5    // of one task, as reported by workers
	maxDeclines  = 20   // of one task, by workers that blamed themselves
	maxLosses    = 30   // of one task, by a queue that is up and has workers
	firstBackoff = 100 * time.Millisecond
	watchPeriod  = time.Second
)

// A courier gets the tasks of one job done, whatever the queue and the workers lose on the way.
type courier struct {
	sweep    string
	sender   *queue.Sender
	counters *Counters
	ledger   ledger
	queued   *semaphore.Weighted

	delivered    atomic.Int64
	sendError    atomic.Pointer[error] // the last one, until the watchdog has seen it
	stopWatching func()
}

func newCourier(ctx context.Context, q *queue.Queue, job queue.Job, counters *Counters) (_ *courier, err error) {
	c := &courier{
		sweep: job.Sweep, counters: counters, queued: semaphore.NewWeighted(maxQueued),
		ledger: ledger{open: map[string]*entry{}, computed: map[string]bool{}},
	}
	if c.sender, err = q.Offer(ctx, job, c.ledger.receive); err != nil {
		return nil, err
	}
	c.stopWatching = clock.Every(ctx, watchPeriod, (&watchdog{courier: c, moved: time.Now()}).check)
	return c, nil
}

func (c *courier) close(ctx context.Context) {
	c.stopWatching()
	c.sender.Close(ctx)
}

// crew counts the workers that serve the job and their slots, and returns those that refuse it.
func (c *courier) crew() (workers, slots int, refusing []queue.Presence) {
	for _, worker := range c.sender.Workers() {
		if worker.Refusal == "" {
			workers, slots = workers+1, slots+worker.Slots
		} else {
			refusing = append(refusing, worker)
		}
	}
	return workers, slots, refusing
}

// setbacks counts what has gone wrong with one task.
type setbacks struct{ failures, declines, losses int }

// deliver sends a task until collect finds it finished. Collect is called after each report, and
// with nil when the task has left the queue without one.
func (c *courier) deliver(ctx context.Context, t task.Task, e *entry, collect func(*task.Report) (finished bool, err error)) error {
	message, err := t.Encode()
	if err != nil {
		return err
	}
	if err := c.queued.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.queued.Release(1)
	c.counters.Pending.Add(1)
	defer c.counters.Pending.Add(-1)

	for s := new(setbacks); ; c.counters.Retried.Add(1) {
		// A send that failed may still have arrived, so the watchdog decides whether to repeat it.
		sendErr := c.sender.Send(ctx, e.id, message)
		if errors.Is(sendErr, queue.ErrTooLarge) {
			return fmt.Errorf("%w: raise the server's max_payload to its default of 1 MiB", sendErr)
		} else if sendErr != nil {
			c.sendError.Store(&sendErr)
		}
		report, err := c.ledger.await(ctx, e)
		if err != nil {
			return err
		}
		if report == nil && sendErr != nil {
			continue // a full queue is waited for, like one that is down
		}
		if finished, err := collect(report); err != nil {
			return err
		} else if finished {
			c.delivered.Add(1)
			c.counters.Run.Add(1)
			return nil
		}
		if err := c.afterSetback(ctx, report, s); err != nil {
			return err
		}
	}
}

// afterSetback waits until the task may be sent again, or returns the reason to give up.
func (c *courier) afterSetback(ctx context.Context, report *task.Report, s *setbacks) error {
	if report == nil {
		if workers, _, _ := c.crew(); workers > 0 { // the server drops the tasks that nobody asks for
			s.losses++
		}
		if s.losses == maxLosses {
			return fmt.Errorf("the queue lost it %d times", s.losses)
		}
		return nil
	}
	cause := errors.New(report.Error)
	switch {
	case report.Declined:
		if s.declines++; s.declines == maxDeclines {
			return fmt.Errorf("was handed back %d times, last by worker %s: %w", s.declines, report.Worker, cause)
		}
		return nil
	case report.Damaged != "":
		return &sweep.DamageError{Sweep: c.sweep, Key: report.Damaged, Cause: fmt.Errorf("worker %s could not load it", report.Worker)}
	case report.Final:
		return cause
	case report.Error == "":
		cause = errors.New("the worker reported a result, which is missing or damaged")
	}
	if s.failures++; s.failures == maxFailures {
		return fmt.Errorf("failed %d times, last on worker %s: %w", s.failures, report.Worker, cause)
	}
	log := zerolog.Ctx(ctx).Sample(failureWarnings)
	log.Warn().Err(cause).Str("task", report.Task).Str("worker", report.Worker).Msg("a task failed; trying again")
	return clock.Sleep(ctx, firstBackoff<<(s.failures-1))
}

// failureWarnings keeps a fault that hits every task from flooding the log.
var failureWarnings = &zerolog.BurstSampler{Burst: 3, Period: 5 * time.Second}
