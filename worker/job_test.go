package worker

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/store"
)

// faultyWrites is a store whose writes go through a fault.
type faultyWrites struct {
	store.Store
	fault func(context.Context) error
}

func (s faultyWrites) Put(ctx context.Context, key string, parts ...[]byte) error {
	if err := s.fault(ctx); err != nil {
		return err
	}
	return s.Store.Put(ctx, key, parts...)
}

func (s faultyWrites) PutDurable(ctx context.Context, key string, parts ...[]byte) error {
	return s.Put(ctx, key, parts...)
}

func (b *bench) awaitRefusal(want string) {
	servertest.Eventually(b, "the refusal "+want, func() bool {
		workers, unready := b.sender.Workers(), b.options.Counters.Unready()
		return len(workers) == 1 && strings.Contains(workers[0].Refusal, want) && unready != nil
	})
}

func TestAWorkerThatCannotWriteStepsAsideAndComesBack(t *testing.T) {
	t.Parallel()
	for want, fault := range map[string]func(context.Context) error{
		"permission denied": func(context.Context) error { return os.ErrPermission },
		"no answer":         func(ctx context.Context) error { <-ctx.Done(); return context.Cause(ctx) },
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			b := newBench(t)
			close(b.released)
			var cured atomic.Bool
			b.options.Store = faultyWrites{b.options.Store, func(ctx context.Context) error {
				if cured.Load() {
					return nil
				}
				return fault(ctx)
			}}
			defer Start(t.Context(), b.options)()
			b.send(testkit.Must(b.task.Encode()))
			if report := <-b.reports; !report.Declined || !strings.Contains(report.Error, want) {
				t.Errorf("got %+v", report)
			}
			b.awaitRefusal(want)
			cured.Store(true)
			b.send(testkit.Must(b.task.Encode()))
			if report := <-b.reports; report.Error != "" || b.options.Counters.Unready() != nil {
				t.Errorf("once cured: %+v, %v", report, b.options.Counters.Unready())
			}
		})
	}
}

// No other worker would do better, so stepping aside would leave the run waiting for ever.
func TestAFullStoreOrALocalWorkersFaultFailsTheTask(t *testing.T) {
	for local, fault := range map[bool]error{false: syscall.ENOSPC, true: os.ErrPermission} {
		b := newBench(t)
		close(b.released)
		b.options.Local, b.options.Store = local, faultyWrites{b.options.Store, func(context.Context) error { return fault }}
		stop := Start(t.Context(), b.options)
		b.send(testkit.Must(b.task.Encode()))
		if report := <-b.reports; report.Declined || report.Error != fault.Error() {
			t.Errorf("got %+v", report)
		}
		stop()
	}
}

func TestAWorkerThatCannotCompileTheSpecTakesNoTask(t *testing.T) {
	b := newBench(t)
	b.options.NewMachine = func(*problem.Problem) (Machine, error) { return nil, errors.New("no such instructions") }
	b.send(testkit.Must(b.task.Encode()))
	defer Start(t.Context(), b.options)()
	if b.awaitRefusal("no such instructions"); len(b.reports) > 0 {
		t.Errorf("got %+v", <-b.reports)
	}
}

func TestTheNextTaskIsComputedWhileAResultIsWritten(t *testing.T) {
	b := newBench(t)
	close(b.released)
	var writing atomic.Int32
	b.options.Local, b.options.Store = true, faultyWrites{b.options.Store, func(ctx context.Context) error {
		writing.Add(1)
		<-ctx.Done()
		return ctx.Err()
	}}
	for range heldPerSlot + 3 {
		b.send(testkit.Must(b.task.Encode()))
	}
	stop := Start(t.Context(), b.options)
	servertest.Eventually(t, "one slot to fill its hands", func() bool { return writing.Load() >= heldPerSlot })
	if stop(); writing.Load() != heldPerSlot {
		t.Errorf("%d results were held", writing.Load())
	}
}
