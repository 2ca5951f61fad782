package queue

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/swingup/swingup/internal/base/clock"
	"github.com/swingup/swingup/shared/task"
)

// A Receiver takes tasks for one goroutine of a worker.
type Receiver struct {
	queue    *Queue
	consumer jetstream.Consumer
	presence *nats.Subscription
}

// Receiver announces a worker to the coordinators.
func (q *Queue) Receiver() *Receiver {
	// This fails only on a closed queue, which nobody is listening to.
	presence, _ := q.conn.QueueSubscribe(rollCall, Consumer, func(call *nats.Msg) { _ = call.Respond(nil) })
	return &Receiver{queue: q, presence: presence}
}

// Close withdraws the announcement.
func (r *Receiver) Close() { _ = r.presence.Unsubscribe() }

// Next waits for a task, through any outage, and returns nil once ctx has ended.
// It pulls one task, and only when called: a worker that prefetched would starve the others.
func (r *Receiver) Next(ctx context.Context) *Delivery {
	for ctx.Err() == nil {
		message, err := r.pull(ctx)
		if err == nil {
			return r.queue.deliver(message)
		}
		// Silence may also mean that the server came back empty.
		r.consumer = nil
		if !errors.Is(err, nats.ErrTimeout) && ctx.Err() == nil {
			zerolog.Ctx(ctx).Debug().Err(err).Msg("cannot pull a task; trying again")
			_ = clock.Sleep(ctx, retryPause)
		}
	}
	return nil
}

func (r *Receiver) pull(ctx context.Context) (_ jetstream.Msg, err error) {
	if r.consumer == nil {
		if _, r.consumer, err = r.queue.ensure(ctx); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	return r.consumer.Next(jetstream.FetchContext(ctx))
}

// A Delivery is a task in a worker's hands. It stays there, kept by heartbeats,
// until Finish or Return, or until the worker has been silent for AckWait.
type Delivery struct {
	Message []byte
	Count   int // 1 the first time that the queue hands this message out

	queue         *Queue
	source        jetstream.Msg
	stopHeartbeat func()
}

func (q *Queue) deliver(message jetstream.Msg) *Delivery {
	d := &Delivery{Message: message.Data(), Count: 1, queue: q, source: message}
	if metadata, err := message.Metadata(); err == nil {
		d.Count = int(metadata.NumDelivered)
	}
	d.stopHeartbeat = clock.Every(context.Background(), time.Second, func(context.Context) { _ = message.InProgress() })
	return d
}

// Finish reports to the coordinator and removes the task from the queue. Store
// the result first. If either message is lost, the coordinator finds out by itself.
func (d *Delivery) Finish(report task.Report) {
	d.stopHeartbeat()
	var token string
	token, report.Task, _ = strings.Cut(strings.TrimPrefix(d.source.Subject(), taskSubjects+"."), ".")
	if text, err := json.Marshal(report); err == nil {
		_ = d.queue.conn.Publish(reportSubjects+"."+token, text)
	}
	_ = d.source.Ack()
}

// Return hands the task to another worker at once.
func (d *Delivery) Return() {
	d.stopHeartbeat()
	_ = d.source.Nak()
}
