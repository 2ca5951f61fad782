package coordinator

import (
	"context"
	"sync"
	"time"

	"github.com/swingup/swingup/internal/base/clock"
	"github.com/swingup/swingup/shared/sweep"
)

// A reporter passes the plan's progress to the caller at once, and to the store, for `status`, every second.
type reporter struct {
	mu            sync.Mutex
	latest        sweep.Progress
	show          func(sweep.Progress)
	stopReporting func()
}

func newReporter(ctx context.Context, owner *sweep.Owner, show func(sweep.Progress)) *reporter {
	r := &reporter{show: show}
	var stored sweep.Progress
	r.stopReporting = clock.Every(ctx, time.Second, func(ctx context.Context) {
		r.mu.Lock()
		latest := r.latest
		r.mu.Unlock()
		if latest != stored && owner.Report(ctx, latest) == nil {
			stored = latest
		}
	})
	return r
}

func (r *reporter) Progress(stage string, done, total int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.latest = sweep.Progress{Stage: stage, Done: done, Total: total}
	if r.show != nil {
		r.show(r.latest)
	}
}
