package coordinator

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/swingup/swingup/internal/base/clock"
	"github.com/swingup/swingup/shared/sweep"
)

// Progress is stored every reportPeriod. The rate and the time left are judged over paceWindow reports.
const reportPeriod, paceWindow = 2 * time.Second, 15

// A reporter passes the plan's progress to the caller at once, and now and then to the store, for `status`.
type reporter struct {
	mu            sync.Mutex
	latest        sweep.Progress
	show          func(sweep.Progress)
	stopReporting func()
}

func newReporter(ctx context.Context, owner *sweep.Owner, c *courier, show func(sweep.Progress)) *reporter {
	r := &reporter{show: show}
	var stored sweep.Progress
	history := pace{{at: time.Now()}}
	r.stopReporting = clock.Every(ctx, reportPeriod, func(ctx context.Context) {
		r.mu.Lock()
		latest := r.latest
		r.mu.Unlock()
		latest = history.add(moment{time.Now(), c.delivered.Load(), latest})
		latest.Workers, latest.Slots, _ = c.crew()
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

type moment struct {
	at    time.Time
	tasks int64
	sweep.Progress
}

// A pace is the last moments of a run, the oldest first. It is never empty.
type pace []moment

// add returns the moment's progress with its rate, and with the time left if its stage has been seen to move.
func (p *pace) add(now moment) sweep.Progress {
	past := (*p)[max(0, len(*p)-paceWindow):]
	*p = append(past, now)
	now.TasksPerSecond = math.Round(100*float64(now.tasks-past[0].tasks)/now.at.Sub(past[0].at).Seconds()) / 100
	// A stage of the same name may come round again, and start from nothing.
	start := now
	for _, m := range slices.Backward(past) {
		if m.Stage != now.Stage || m.Done > start.Done {
			break
		}
		start = m
	}
	if now.Done > start.Done && now.Total > now.Done {
		now.SecondsLeft = math.Ceil(now.at.Sub(start.at).Seconds() * float64(now.Total-now.Done) / float64(now.Done-start.Done))
	}
	return now.Progress
}
