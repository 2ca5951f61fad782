package coordinator

import (
	"context"
	"time"

	"github.com/rs/zerolog"
)

// reminderPeriod is how often a lasting trouble is logged again.
const reminderPeriod = 30 * time.Second

// A watchdog finds the tasks that no report will ever come for: the queue lost
// them, or their worker's report. It also explains a sweep that stands still.
type watchdog struct {
	*dispatcher
	trouble string
	warned  time.Time
}

func (w *watchdog) check(ctx context.Context) {
	sentBefore := time.Now().Add(-watchPeriod / 2)
	if len(w.ledger.overdue(sentBefore)) == 0 {
		w.explain(ctx, "", nil)
		return
	}
	queued, err := w.sender.Queued(ctx)
	if err != nil {
		w.explain(ctx, "the queue is not answering; waiting for it", err)
		return
	}
	for _, e := range w.ledger.overdue(sentBefore) {
		if !queued[e.id] {
			zerolog.Ctx(ctx).Debug().Str("task", e.id).Msg("a task left the queue with no report")
			e.tell(nil)
		}
	}
	if w.options.Queue.Unattended(ctx) {
		w.explain(ctx, "no worker is connected; waiting for one (start `swingup worker` with the same --nats and --store)", nil)
	} else {
		w.explain(ctx, "", nil)
	}
}

func (w *watchdog) explain(ctx context.Context, trouble string, cause error) {
	if ctx.Err() != nil || trouble == w.trouble && (trouble == "" || time.Since(w.warned) < reminderPeriod) {
		return
	}
	w.trouble, w.warned = trouble, time.Now()
	if trouble == "" {
		zerolog.Ctx(ctx).Info().Msg("the queue and a worker are there; carrying on")
	} else {
		zerolog.Ctx(ctx).Warn().Err(cause).Msg(trouble)
	}
}
