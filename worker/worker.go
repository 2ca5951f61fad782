// Package worker takes tasks from the queue, computes them and stores the
// results. It serves any number of sweeps and keeps nothing that matters.
package worker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
)

// maxDeliveries stops a task that takes its workers down with it, by exhausting their memory for instance.
const maxDeliveries = 6

// A Machine computes the tasks of one problem. It is safe for concurrent use.
// Load reads an object of the task's sweep.
type Machine interface {
	Run(ctx context.Context, kind string, payload []byte, load func(ctx context.Context, key string) ([]byte, error)) (summary, data []byte, err error)
}

// Options configure a worker. Store and Queue are required.
type Options struct {
	Store      store.Store
	Queue      *queue.Queue
	Slots      int           // tasks at a time; by default one per CPU
	Grace      time.Duration // how long a task may go on once the worker is told to stop
	Counters   *Counters
	NewMachine func(*problem.Problem) (Machine, error) // by default the Pontryagin sweep's
}

// Counters count a worker's tasks.
type Counters struct {
	Computed, Failed atomic.Int64
	Skipped          atomic.Int64 // their result was stored already
	Active           atomic.Int64
	BusyNanoseconds  atomic.Int64
}

type worker struct {
	Options
	name     string
	machines machines
}

// Start serves tasks in the background, through any outage of the queue, until ctx ends or stop
// is called. Stop returns when each task in progress has finished or, after the grace period,
// gone back to the queue. The log goes to the context's logger.
func Start(ctx context.Context, o Options) (stop func()) {
	if o.Slots <= 0 {
		o.Slots = runtime.GOMAXPROCS(0)
	}
	if o.Counters == nil {
		o.Counters = new(Counters)
	}
	if o.NewMachine == nil {
		o.NewMachine = newMachine
	}
	host, _ := os.Hostname()
	w := &worker{Options: o, name: fmt.Sprintf("%s/%d", host, os.Getpid()), machines: machines{build: o.NewMachine, bySpec: map[string]*cached{}}}

	ctx, cancel := context.WithCancel(ctx)
	work, abandon := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(o.Grace, abandon) })
	var slots sync.WaitGroup
	for range o.Slots {
		receiver := o.Queue.Receiver()
		slots.Go(func() {
			defer receiver.Close()
			for delivery := receiver.Next(ctx); delivery != nil; delivery = receiver.Next(ctx) {
				w.handle(work, delivery)
			}
		})
	}
	return func() {
		cancel()
		slots.Wait()
	}
}

func (w *worker) handle(ctx context.Context, delivery *queue.Delivery) {
	w.Counters.Active.Add(1)
	defer w.Counters.Active.Add(-1)
	start := time.Now()
	report := task.Report{Worker: w.name}
	t, err := task.Decode(delivery.Message)
	if err == nil {
		err = w.perform(ctx, t, delivery.Count, &report)
	}
	w.Counters.BusyNanoseconds.Add(int64(time.Since(start)))
	if err != nil && ctx.Err() != nil {
		delivery.Return()
		return
	}
	if err != nil {
		w.Counters.Failed.Add(1)
		report.Error = err.Error()
		zerolog.Ctx(ctx).Warn().Err(err).Str("sweep", t.Sweep).Str("kind", t.Kind).Msg("task failed")
	}
	delivery.Finish(report)
}

// perform leaves the task's result in the store, or says in report why a retry would not help.
func (w *worker) perform(ctx context.Context, t task.Task, deliveries int, report *task.Report) error {
	folder, err := sweep.Locate(w.Store, t.Sweep)
	if err != nil {
		return err
	}
	id := t.ID()
	log := func(message string) {
		zerolog.Ctx(ctx).Debug().Str("sweep", t.Sweep).Str("kind", t.Kind).Str("task", id).Msg(message)
	}
	if _, err := folder.Result(ctx, id); err == nil {
		w.Counters.Skipped.Add(1)
		log("task was finished already")
		return nil
	} else if !sweep.IsDamage(err) {
		return err
	}
	if deliveries > maxDeliveries {
		report.Final = true
		return fmt.Errorf("%d workers in turn died or went silent while they held it; check their logs and memory limit", maxDeliveries)
	}
	log("task started")
	summary, data, err := w.compute(ctx, folder, t, report)
	if err != nil {
		return err
	}
	if err := folder.WriteResult(ctx, id, summary, data); err != nil {
		return err
	}
	w.Counters.Computed.Add(1)
	log("task computed")
	return nil
}

func (w *worker) compute(ctx context.Context, folder sweep.Folder, t task.Task, report *task.Report) (summary, data []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil { // one sweep's bug must not stop the fleet that others share
			zerolog.Ctx(ctx).Error().Bytes("stack", debug.Stack()).Msg("task panicked")
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	machine, err := w.machines.get(ctx, folder, t.Spec)
	if errors.Is(err, errNoSweep) {
		err = fmt.Errorf("%w %s: it was removed, or coordinator and workers do not use the same --store", err, w.Store)
	}
	if err != nil {
		return nil, nil, err
	}
	var damaged atomic.Pointer[sweep.DamageError]
	summary, data, err = machine.Run(ctx, t.Kind, t.Payload, func(ctx context.Context, key string) ([]byte, error) {
		payload, err := folder.Read(ctx, key)
		var damage *sweep.DamageError
		if errors.As(err, &damage) {
			damaged.Store(damage)
		}
		return payload, err
	})
	if damage := damaged.Load(); damage != nil {
		report.Damaged = damage.Key
		return nil, nil, damage
	}
	return summary, data, err
}
