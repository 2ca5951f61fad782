package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
)

const (
	// clusterReplicas lets the queue outlive one node of a cluster.
	clusterReplicas = 3
	// Where an account wants a size for every stream, this one asks for the most that it can get
	// between these two. The smaller holds one task of any size.
	largestStream, smallestStream = 256 << 20, 640 << 10
	// abandonedAfter is when the server deletes a consumer that nobody uses, and with it the tasks
	// of a coordinator that was killed. A live one makes its consumer again.
	abandonedAfter = 2 * time.Minute
)

// The server's reasons for refusing a stream or a consumer.
const (
	accountFull     jetstream.ErrorCode = 10002
	tooFewPeers     jetstream.ErrorCode = 10005
	serverFull      jetstream.ErrorCode = 10023
	tooManyStreams  jetstream.ErrorCode = 10027
	storageFull     jetstream.ErrorCode = 10047
	notClustered    jetstream.ErrorCode = 10074
	sizeRequired    jetstream.ErrorCode = 10113
	noSuchTier      jetstream.ErrorCode = 10120
	tooManyInFlight jetstream.ErrorCode = 10121
	sizeTooLarge    jetstream.ErrorCode = 10122
)

func hasCode(err error, codes ...jetstream.ErrorCode) bool {
	var refusal *jetstream.APIError
	return errors.As(err, &refusal) && slices.Contains(codes, refusal.ErrorCode)
}

// ensureStream creates the stream if it is missing.
func (q *Queue) ensureStream(ctx context.Context) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	stream, err := q.js.Stream(ctx, JobStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = q.createStream(ctx, clusterReplicas)
		if hasCode(err, notClustered, tooFewPeers, noSuchTier, accountFull, storageFull) {
			stream, err = q.createStream(ctx, 1)
		}
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		stream, err = q.js.Stream(ctx, JobStream)
	}
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", JobStream, err)
	}
	return stream, nil
}

func (q *Queue) createStream(ctx context.Context, replicas int) (jetstream.Stream, error) {
	config := jetstream.StreamConfig{
		Name:      JobStream,
		Subjects:  []string{taskSubjects + ".>"},
		Retention: jetstream.InterestPolicy, // a task goes when it is acknowledged, or when its job's consumer does
		Storage:   q.storage,
		MaxMsgs:   maxTasks,
		Discard:   jetstream.DiscardNew, // refuse a new task rather than drop an old one
		Replicas:  replicas,
	}
	stream, err := q.js.CreateStream(ctx, config)
	if !hasCode(err, sizeRequired) {
		return stream, err
	}
	// Several limits may apply, and not all are told to a client, so the size is found by trying.
	for config.MaxBytes = largestStream; ; config.MaxBytes = max(config.MaxBytes/2, smallestStream) {
		stream, err = q.js.CreateStream(ctx, config)
		if config.MaxBytes == smallestStream || !hasCode(err, sizeTooLarge, accountFull, storageFull, serverFull, tooFewPeers) {
			return stream, err
		}
	}
}

// replicate gives the stream of a cluster the replicas that it could not have when it was made.
func (q *Queue) replicate(ctx context.Context, stream jetstream.Stream) {
	config := stream.CachedInfo().Config
	if q.conn.ConnectedClusterName() == "" || config.Replicas >= clusterReplicas {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	had := config.Replicas
	config.Replicas = clusterReplicas
	if _, err := q.js.UpdateStream(ctx, config); err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Int("replicas", had).
			Msg("the stream has too few replicas to outlive a NATS node; it gets three when three nodes are up")
	} else {
		zerolog.Ctx(ctx).Info().Int("had", had).Msg("the stream now has three replicas")
	}
}

// ensureConsumer creates a job's consumer if it is missing, or has been changed so that it would lose tasks.
func ensureConsumer(ctx context.Context, stream jetstream.Stream, job string) (*jetstream.ConsumerInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	consumer, err := stream.Consumer(ctx, job)
	if err == nil && consumer.CachedInfo().Config.MaxDeliver > 0 {
		zerolog.Ctx(ctx).Warn().Str("consumer", job).Int("max_deliver", consumer.CachedInfo().Config.MaxDeliver).
			Msg("the consumer was given a limit on deliveries, which would strand the tasks of a dead worker; making it again without")
		if err = stream.DeleteConsumer(ctx, job); err == nil {
			err = jetstream.ErrConsumerNotFound
		}
	}
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = createConsumer(ctx, stream, job)
	}
	if err != nil {
		return nil, fmt.Errorf("open consumer %s: %w", job, err)
	}
	return consumer.CachedInfo(), nil
}

func createConsumer(ctx context.Context, stream jetstream.Stream, job string) (jetstream.Consumer, error) {
	config := jetstream.ConsumerConfig{
		Durable:           job,
		FilterSubject:     taskSubjects + "." + job + ".*",
		AckPolicy:         jetstream.AckExplicitPolicy,
		AckWait:           AckWait,
		MaxDeliver:        -1, // a message past MaxDeliver would stay unseen for ever; workers give up aloud instead
		MaxAckPending:     maxTasks,
		MaxWaiting:        maxTasks,
		InactiveThreshold: abandonedAfter,
	}
	for {
		consumer, err := stream.CreateOrUpdateConsumer(ctx, config)
		if !hasCode(err, tooManyInFlight) {
			if err == nil && config.MaxAckPending < maxTasks {
				zerolog.Ctx(ctx).Info().Int("max_ack_pending", consumer.CachedInfo().Config.MaxAckPending).Msg("NATS limits how many tasks are in progress at once")
			}
			return consumer, err
		}
		// The server, the account and the stream may each have a limit. The refusal ends with the
		// one that was passed; failing that, 0 leaves the choice to the server.
		limit, _ := strconv.Atoi(err.Error()[strings.LastIndex(err.Error(), " ")+1:])
		if limit >= config.MaxAckPending {
			return nil, err
		}
		config.MaxAckPending = limit
	}
}
