// Package queue carries tasks to workers over NATS JetStream, and their reports back.
//
// The queue is disposable. It may lose, repeat or delay any message, and it
// builds its stream and consumer again when they vanish.
package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The names that autoscalers and permissions refer to.
const (
	Stream   = "SWINGUP"
	Consumer = "workers"

	taskSubjects   = "swingup.tasks"   // .<sweep hash>.<task ID>
	reportSubjects = "swingup.reports" // .<sweep hash>
	rollCall       = "swingup.workers"
)

const (
	// AckWait is how long a task stays with a worker that has gone silent.
	AckWait = 5 * time.Second
	// requestLimit bounds each wait for the server.
	requestLimit = 2 * time.Second
	// maxTasks bounds the stream, and so the tasks in progress and the idle workers.
	maxTasks = 1 << 20
	// clusterReplicas lets the queue outlive one node of a cluster.
	clusterReplicas = 3
)

// A Queue is a connection to the task stream. It is safe for concurrent use.
type Queue struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	storage jetstream.StorageType
}

// Close sends what is still buffered and disconnects.
func (q *Queue) Close() {
	if q.conn.IsConnected() {
		_ = q.conn.FlushTimeout(requestLimit)
	}
	q.conn.Close()
}

// Connected reports whether the server is reachable now.
func (q *Queue) Connected() bool { return q.conn.IsConnected() }

// Traffic counts a connection's messages and their bytes, in both directions.
type Traffic struct {
	Messages uint64 `json:"messages"`
	Bytes    uint64 `json:"bytes"`
}

// Traffic returns the counts so far.
func (q *Queue) Traffic() Traffic {
	stats := q.conn.Stats()
	return Traffic{stats.InMsgs + stats.OutMsgs, stats.InBytes + stats.OutBytes}
}

// ensure creates the stream and the workers' consumer where they are missing.
// Coordinators call it too: an autoscaler needs the consumer before any worker exists.
func (q *Queue) ensure(ctx context.Context) (jetstream.Stream, jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	stream, err := q.js.Stream(ctx, Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = q.createStream(ctx)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("open stream %s: %w", Stream, err)
	}
	consumer, err := stream.Consumer(ctx, Consumer)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable:       Consumer,
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       AckWait,
			MaxDeliver:    -1, // a message past MaxDeliver would stay unseen for ever; workers give up aloud instead
			MaxAckPending: maxTasks,
			MaxWaiting:    maxTasks,
		})
	}
	if err != nil {
		return nil, nil, fmt.Errorf("open consumer %s: %w", Consumer, err)
	}
	return stream, consumer, nil
}

func (q *Queue) createStream(ctx context.Context) (jetstream.Stream, error) {
	config := jetstream.StreamConfig{
		Name:      Stream,
		Subjects:  []string{taskSubjects + ".>"},
		Retention: jetstream.WorkQueuePolicy,
		Storage:   q.storage,
		MaxMsgs:   maxTasks,
		Discard:   jetstream.DiscardNew, // refuse a new task rather than drop an old one
		Replicas:  clusterReplicas,
	}
	stream, err := q.js.CreateStream(ctx, config)
	var refusal *jetstream.APIError
	if errors.As(err, &refusal) && (refusal.ErrorCode == notClustered || refusal.ErrorCode == tooFewPeers) {
		config.Replicas = 1
		stream, err = q.js.CreateStream(ctx, config)
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return q.js.Stream(ctx, Stream)
	}
	return stream, err
}

// The server's reasons for refusing several replicas.
const (
	notClustered jetstream.ErrorCode = 10074
	tooFewPeers  jetstream.ErrorCode = 10005
)
