package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/swingup/swingup/internal/base/clock"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/task"
	"github.com/swingup/swingup/worker"
)

// bandwidth is what one connection to S3 carries, in bytes a second.
const bandwidth = 90e6

// A replayer is one simulated worker process: the real worker, around a machine that only waits,
// and a store that takes as long over a stub as over the data that it stands for.
type replayer struct {
	store.Store
	*recording
	spec   string
	pace   float64  // real seconds for each simulated one
	loaded sync.Map // key to func() error
}

func startReplayer(ctx context.Context, r *recording, location, nats string, slots int, pace float64) (stop func(), err error) {
	p := &replayer{recording: r, pace: pace}
	if p.Store, err = store.Open(ctx, location); err != nil {
		return nil, err
	}
	q, err := queue.Connect(ctx, nats)
	if err != nil {
		return nil, err
	}
	drain := worker.Start(ctx, worker.Options{Store: p, Queue: q, Slots: slots, NewMachine: func(solved *problem.Problem) (worker.Machine, error) {
		p.spec = task.SpecHash(solved.Spec.Identity())
		return p, nil
	}})
	return func() {
		drain()
		q.Close()
	}, nil
}

// Run loads the objects that the payload names, each once in a process, and then waits.
func (p *replayer) Run(ctx context.Context, kind string, payload []byte, load method.Loader) (summary, data []byte, err error) {
	index, recorded := p.ByID[task.Task{Spec: p.spec, Kind: kind, Payload: payload}.ID()]
	if !recorded {
		return nil, nil, fmt.Errorf("the recording has no such %s task", kind)
	}
	var loads errgroup.Group
	for _, key := range keyPattern.FindAllString(string(payload), -1) {
		once, _ := p.loaded.LoadOrStore(key, sync.OnceValue(func() error { _, err := load(ctx, key); return err }))
		loads.Go(once.(func() error))
	}
	if err := loads.Wait(); err != nil {
		return nil, nil, err
	}
	result := p.Results[index]
	return result.Summary, result.Data, p.wait(ctx, result.Duration.Seconds())
}

func (p *replayer) wait(ctx context.Context, seconds float64) error {
	return clock.Sleep(ctx, time.Duration(seconds*p.pace*float64(time.Second)))
}

func (p *replayer) transfer(ctx context.Context, object []byte) error {
	const sizeBytes = 8
	if stub := object[max(0, len(object)-len(stubMark)-sizeBytes):]; bytes.HasPrefix(stub, []byte(stubMark)) {
		return p.wait(ctx, float64(binary.LittleEndian.Uint64(stub[len(stubMark):]))/bandwidth)
	}
	return nil
}

func (p *replayer) Get(ctx context.Context, key string) ([]byte, error) {
	object, err := p.Store.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	return object, p.transfer(ctx, object)
}

func (p *replayer) Put(ctx context.Context, key string, parts ...[]byte) error {
	if err := p.transfer(ctx, parts[len(parts)-1]); err != nil {
		return err
	}
	return p.Store.Put(ctx, key, parts...)
}
