package queue

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/swingup/swingup/shared/task"
)

// ErrTooLarge is wrapped by Send when the server's max_payload is below the task's size.
var ErrTooLarge = nats.ErrMaxPayload

// A Sender is the coordinator's end of the queue for one sweep. It is safe for concurrent use.
type Sender struct {
	queue   *Queue
	prefix  string
	reports *nats.Subscription
}

// Sender drops the tasks that an earlier coordinator of the sweep left behind,
// and passes workers' reports to receive, one at a time.
func (q *Queue) Sender(ctx context.Context, sweep string, receive func(task.Report)) (*Sender, error) {
	// Hashing keeps the dots, wildcards and spaces of a name out of subjects.
	hash := sha256.Sum256([]byte(sweep))
	token := fmt.Sprintf("%x", hash[:8])
	reports, err := q.conn.Subscribe(reportSubjects+"."+token, func(message *nats.Msg) {
		var report task.Report
		if json.Unmarshal(message.Data, &report) == nil {
			receive(report)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("subscribe to reports: %w", err)
	}
	s := &Sender{q, taskSubjects + "." + token + ".", reports}
	s.purge(ctx)
	return s, nil
}

// Close withdraws the sweep's waiting tasks, even if ctx has ended.
func (s *Sender) Close(ctx context.Context) {
	_ = s.reports.Unsubscribe()
	s.purge(context.WithoutCancel(ctx))
}

// purge may fail unnoticed: a task left over wastes a worker's time and nothing else.
func (s *Sender) purge(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	if stream, err := s.queue.js.Stream(ctx, Stream); err == nil {
		_ = stream.Purge(ctx, jetstream.WithPurgeSubject(s.prefix+"*"))
	}
}

// Send queues a task's message. It sets no message ID, because the server would
// silently drop a task that is sent again within its duplicate window.
func (s *Sender) Send(ctx context.Context, id string, message []byte) error {
	ctx, cancel := context.WithTimeout(ctx, AckWait)
	defer cancel()
	if _, err := s.queue.js.Publish(ctx, s.prefix+id, message); err != nil {
		return fmt.Errorf("queue task: %w", err)
	}
	return nil
}

// Queued returns the IDs of the sweep's tasks that are waiting or in progress.
// It first restores the stream if the server has lost it.
func (s *Sender) Queued(ctx context.Context) (map[string]bool, error) {
	stream, _, err := s.queue.ensure(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(s.prefix+"*"))
	if err != nil {
		return nil, fmt.Errorf("list queued tasks: %w", err)
	}
	queued := make(map[string]bool, len(info.State.Subjects))
	for subject := range info.State.Subjects {
		queued[strings.TrimPrefix(subject, s.prefix)] = true
	}
	return queued, nil
}

// Unattended reports whether the server is sure that no worker is connected.
func (q *Queue) Unattended(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	_, err := q.conn.RequestWithContext(ctx, rollCall, nil)
	return errors.Is(err, nats.ErrNoResponders)
}
