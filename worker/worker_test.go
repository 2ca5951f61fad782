package worker

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
)

// A bench plays the coordinator, and is a Machine that computes until it is released.
type bench struct {
	*testing.T
	options  Options
	owner    *sweep.Owner
	sender   *queue.Sender
	task     task.Task
	reports  chan task.Report
	released chan struct{}
}

func newBench(t *testing.T) *bench {
	server := testkit.Must(queue.Embed())
	t.Cleanup(server.Close)
	b := &bench{T: t, reports: make(chan task.Report, 10), released: make(chan struct{})}
	b.options = Options{
		Store: testkit.Must(store.Open(t.Context(), t.TempDir())), Queue: testkit.Must(server.Connect(t.Context())), Slots: 1, Counters: new(Counters),
		NewMachine: func(*problem.Problem) (Machine, error) { return b, nil },
	}
	t.Cleanup(b.options.Queue.Close)
	pendulum := testkit.Must(spec.Load("pendulum", nil))
	var err error
	if _, b.owner, err = sweep.Claim(t.Context(), b.options.Store, "a", pendulum); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.owner.Release)
	b.task = task.Task{Sweep: "a", Spec: task.SpecHash(pendulum.Identity()), Kind: "wait"}
	mark, _, err := b.owner.Begin(t.Context())
	job := queue.Job{Sweep: "a", Spec: b.task.Spec, Proof: testkit.Must(mark, err)}
	b.sender = testkit.Must(b.options.Queue.Offer(t.Context(), job, func(r task.Report) { b.reports <- r }))
	t.Cleanup(func() { b.sender.Close(t.Context()) })
	return b
}

func (b *bench) Run(ctx context.Context, _ string, _ []byte, _ func(context.Context, string) ([]byte, error)) ([]byte, []byte, error) {
	select {
	case <-b.released:
		return []byte("summary"), nil, nil
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	}
}

func (b *bench) send(message []byte) {
	if err := b.sender.Send(b.Context(), b.task.ID(), message); err != nil {
		b.Fatal(err)
	}
}

func (b *bench) stored() bool {
	_, err := b.owner.Result(b.Context(), b.task.ID())
	return err == nil
}

func (b *bench) awaitActive() {
	servertest.Eventually(b, "the task to start", func() bool { return b.options.Counters.Active.Load() == 1 })
}

func TestRefusesWhatItCannotComputeAndCarriesOn(t *testing.T) {
	b := newBench(t)
	close(b.released)
	defer Start(t.Context(), b.options)()
	stale := b.task
	stale.Spec = "of a sweep that was removed and made again"
	for want, message := range map[string][]byte{
		"unknown protocol version 999": []byte(`{"protocol":999}` + "\n"),
		"decode task":                  []byte("garbage"),
		"not in the worker's store":    testkit.Must(stale.Encode()),
	} {
		b.send(message)
		if report := <-b.reports; !strings.Contains(report.Error, want) || report.Task != b.task.ID() || b.stored() {
			t.Errorf("got %+v, want %q", report, want)
		}
	}
	b.send(testkit.Must(b.task.Encode()))
	if report := <-b.reports; report.Error != "" || !b.stored() {
		t.Errorf("got %+v before the result was stored", report)
	}
	if c := b.options.Counters; c.Computed.Load() != 1 || c.Skipped.Load() != 0 || c.Failed.Load() != 3 {
		t.Errorf("computed %d, skipped %d, failed %d", c.Computed.Load(), c.Skipped.Load(), c.Failed.Load())
	}
}

// Past MaxDeliver the server would keep the message and tell nobody.
func TestATaskThatKillsItsWorkersIsReported(t *testing.T) {
	b := newBench(t)
	b.send(testkit.Must(b.task.Encode()))
	doomed := b.options.Queue.Receiver()
	for range maxDeliveries {
		doomed.Next(t.Context()).Return()
	}
	doomed.Close()
	defer Start(t.Context(), b.options)()
	if report := <-b.reports; !report.Final || !strings.Contains(report.Error, "died") {
		t.Errorf("got %+v", report)
	}
	servertest.Eventually(t, "the task to leave the queue", func() bool { return len(testkit.Must(b.sender.Queued(t.Context()))) == 0 })
}

func TestATaskWhoseWorkerDiedAfterStoringItIsNotComputedAgain(t *testing.T) {
	b := newBench(t)
	b.send(testkit.Must(b.task.Encode()))
	doomed := b.options.Queue.Receiver()
	doomed.Next(t.Context()).Return()
	doomed.Close()
	if err := b.owner.WriteResult(t.Context(), b.task.ID(), nil, nil); err != nil {
		t.Fatal(err)
	}
	defer Start(t.Context(), b.options)()
	if report := <-b.reports; report.Error != "" || b.options.Counters.Skipped.Load() != 1 {
		t.Errorf("got %+v", report)
	}
}

func TestStopHandsBackOrFinishesTheTask(t *testing.T) {
	b := newBench(t)
	b.send(testkit.Must(b.task.Encode()))
	stop := Start(t.Context(), b.options)
	b.awaitActive()
	if stop(); b.stored() || len(b.reports) > 0 {
		t.Fatal("an abandoned task was stored or reported")
	}

	b.options.Grace = time.Hour
	ctx, cancel := context.WithCancel(t.Context())
	stop = Start(ctx, b.options)
	b.awaitActive()
	cancel()
	time.AfterFunc(20*time.Millisecond, func() { close(b.released) })
	if stop(); !b.stored() {
		t.Error("the task was not finished within the grace period")
	}
}

func TestMachinesAreBounded(t *testing.T) {
	m := machines{bySpec: map[string]*cached{}}
	first := m.entry("first")
	for i := range 3 * maxMachines {
		m.entry(strings.Repeat("x", i+1))
		if m.entry("first") != first || len(m.bySpec) > maxMachines {
			t.Fatalf("after %d specs the cache has %d, or lost the one in use", i, len(m.bySpec))
		}
	}
}
