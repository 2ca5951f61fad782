// Package node connects a process to its store and its queue, and runs its local workers.
package node

import (
	"context"
	"slices"

	"github.com/rs/zerolog"

	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/worker"
)

// Options describe a node.
type Options struct {
	Store   string
	NATS    string // empty for an embedded server
	Workers int    // tasks computed at a time in the background
}

// A Node is an open store and queue. Their traffic counts leave out the local workers'.
type Node struct {
	Store  *store.Meter
	Queue  *queue.Queue
	Worker *worker.Counters // nil without local workers

	closers []func()
}

// Start opens the store and the queue, and starts the workers. It writes nothing to the store.
func Start(ctx context.Context, o Options) (*Node, error) {
	n := new(Node)
	if err := n.start(ctx, o); err != nil {
		n.Close()
		return nil, err
	}
	return n, nil
}

func (n *Node) start(ctx context.Context, o Options) error {
	s, err := store.Open(ctx, o.Store)
	if err != nil {
		return err
	}
	n.Store = &store.Meter{Store: s}
	connect := func(ctx context.Context) (*queue.Queue, error) { return queue.Connect(ctx, o.NATS) }
	if o.NATS == "" {
		server, err := queue.Embed()
		if err != nil {
			return err
		}
		n.closers = append(n.closers, server.Close)
		connect = server.Connect
	}
	if n.Queue, err = connect(ctx); err != nil {
		return err
	}
	n.closers = append(n.closers, n.Queue.Close)
	if o.Workers == 0 {
		return nil
	}
	if log := zerolog.Ctx(ctx); log.GetLevel() > zerolog.DebugLevel {
		ctx = log.Level(zerolog.ErrorLevel).WithContext(ctx) // the coordinator gives the same warnings
	}
	q, err := connect(ctx)
	if err != nil {
		return err
	}
	n.Worker = new(worker.Counters)
	n.closers = append(n.closers, q.Close, worker.Start(ctx, worker.Options{Store: s, Queue: q, Slots: o.Workers, Counters: n.Worker, Local: o.NATS == ""}))
	return nil
}

// Close stops the workers and disconnects.
func (n *Node) Close() {
	for _, closer := range slices.Backward(n.closers) {
		closer()
	}
}
