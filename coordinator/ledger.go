package coordinator

import (
	"context"
	"sync"
	"time"

	"github.com/swingup/swingup/shared/task"
)

// A ledger tracks the tasks of one run by ID.
type ledger struct {
	mu       sync.Mutex
	open     map[string]*entry
	computed map[string]bool // of each finished task: by a worker in this run, or else reused
}

// An entry is a task that a call of Run is working on.
type entry struct {
	id       string
	repeated bool              // it has finished before in this run
	news     chan *task.Report // nil when the task has left the queue with no report
	ended    chan struct{}
	sent     time.Time // zero unless waiting for news; guarded by the ledger
}

// begin opens an entry, after any other call for the same task has ended.
func (l *ledger) begin(ctx context.Context, id string) (*entry, error) {
	for {
		l.mu.Lock()
		e, taken := l.open[id]
		if !taken {
			_, repeated := l.computed[id]
			e = &entry{id: id, repeated: repeated, news: make(chan *task.Report, 1), ended: make(chan struct{})}
			l.open[id] = e
		}
		l.mu.Unlock()
		if !taken {
			return e, nil
		}
		select {
		case <-e.ended:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (l *ledger) end(e *entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.open, e.id)
	close(e.ended)
}

func (l *ledger) record(e *entry, computed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.computed[e.id] = computed
}

func (l *ledger) totals() (run, reused int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, computed := range l.computed {
		if computed {
			run++
		}
	}
	return run, len(l.computed) - run
}

// await waits for news of a task that has just been sent.
func (l *ledger) await(ctx context.Context, e *entry) (*task.Report, error) {
	l.setSent(e, time.Now())
	defer l.setSent(e, time.Time{})
	select {
	case report := <-e.news:
		return report, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (l *ledger) setSent(e *entry, sent time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e.sent = sent
}

func (l *ledger) receive(report task.Report) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if e := l.open[report.Task]; e != nil {
		e.tell(&report)
	}
}

func (e *entry) tell(report *task.Report) {
	select {
	case e.news <- report:
	default: // news is waiting already, and any news makes Run look in the store
	}
}

// overdue returns the tasks that were sent before a time and are still awaited.
func (l *ledger) overdue(before time.Time) (late []*entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, e := range l.open {
		if !e.sent.IsZero() && e.sent.Before(before) {
			late = append(late, e)
		}
	}
	return late
}

func (l *ledger) empty() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.open) == 0
}
