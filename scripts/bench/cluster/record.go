package main

import (
	"context"
	"encoding/binary"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/swingup/swingup/coordinator"
	"github.com/swingup/swingup/internal/solver"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/queue"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
	"github.com/swingup/swingup/worker"
)

// recordedSubspaces is how many subspaces are really integrated. The tasks of later ones repeat
// their results in turn, which is how hours of a sweep's work are recorded in minutes.
const recordedSubspaces = 36

// A recording is the results of all the tasks of a sweep.
type recording struct {
	Results []result
	ByID    map[string]int
}

type result struct {
	Kind          string
	Summary, Data []byte // the data is a stub, unless the coordinator reads it
	Duration      time.Duration
}

// work is the CPU time that the sweep's tasks take in all.
func (r *recording) work() (sum time.Duration) {
	for _, index := range r.ByID {
		sum += r.Results[index].Duration
	}
	return sum
}

// A stub stands for data, and tells its size. Two cores could not serve the real bytes as S3 does.
const stubMark = "stub of "

func stubOf(data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	return binary.LittleEndian.AppendUint64([]byte(stubMark), uint64(len(data)))
}

var keyPattern = regexp.MustCompile(`tasks/[0-9a-f]{32}\.data|objects/[a-z]+-[0-9a-f]{32}`)

func dataKey(id string) string { return sweep.ResultOf(id, nil, 1).DataKey }

// A recorder is a worker.Machine that computes each distinct task once.
type recorder struct {
	store.Store
	machine *solver.Machine
	spec    string

	mu        sync.Mutex
	recording recording
	computed  map[string]func() (int, error) // by the ID of the task that is repeated
	standsFor map[string]string              // the key of each task's data, to that of the first task with the same
	firstKey  map[int]string
	whole     map[string][]byte // the data that the coordinator has read
}

// recordSweep runs the sweep in a folder.
func recordSweep(ctx context.Context, p *problem.Problem, folder string) (_ *recording, err error) {
	r := &recorder{
		spec: task.SpecHash(p.Spec.Identity()), recording: recording{ByID: map[string]int{}},
		computed: map[string]func() (int, error){}, standsFor: map[string]string{}, firstKey: map[int]string{}, whole: map[string][]byte{},
	}
	if r.machine, err = solver.NewMachine(p); err != nil {
		return nil, err
	}
	if r.Store, err = store.Open(ctx, folder); err != nil {
		return nil, err
	}
	server, err := queue.Embed()
	if err != nil {
		return nil, err
	}
	defer server.Close()
	q, err := server.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer q.Close()
	defer worker.Start(ctx, worker.Options{Store: r.Store, Queue: q, Local: true, NewMachine: func(*problem.Problem) (worker.Machine, error) { return r, nil }})()
	if _, err := coordinator.Run(ctx, sweepName, p, coordinator.Options{Store: r, Queue: q}); err != nil {
		return nil, err
	}
	for index, key := range r.firstKey {
		if data, read := r.whole[key]; read {
			r.recording.Results[index].Data = data
		}
	}
	return &r.recording, nil
}

// Get notes the data that the coordinator reads.
func (r *recorder) Get(ctx context.Context, key string) ([]byte, error) {
	if relative := strings.TrimPrefix(key, sweepName+"/"); strings.HasSuffix(key, ".data") {
		folder, _ := sweep.Locate(r.Store, sweepName)
		data, _ := folder.Read(ctx, relative)
		r.mu.Lock()
		r.whole[relative] = data
		r.mu.Unlock()
	}
	return r.Store.Get(ctx, key)
}

func (r *recorder) Run(ctx context.Context, kind string, payload []byte, load method.Loader) (summary, data []byte, err error) {
	id := task.Task{Spec: r.spec, Kind: kind, Payload: payload}.ID()
	r.mu.Lock()
	repeated := task.Task{Kind: kind, Payload: r.original(kind, payload)}
	if r.computed[repeated.ID()] == nil {
		r.computed[repeated.ID()] = sync.OnceValues(func() (index int, err error) {
			index, data, err = r.compute(ctx, repeated, load, dataKey(id))
			return index, err
		})
	}
	once := r.computed[repeated.ID()]
	r.mu.Unlock()
	index, err := once()
	if err != nil {
		return nil, nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recording.ByID[id], r.standsFor[dataKey(id)] = index, r.firstKey[index]
	if r.firstKey[index] != dataKey(id) {
		return r.recording.Results[index].Summary, r.recording.Results[index].Data, nil
	}
	return r.recording.Results[index].Summary, data, nil
}

// original returns the payload of the task that this one repeats, which may be itself.
func (r *recorder) original(kind string, payload []byte) []byte {
	if kind == "subspaces" { // its payload starts with the number of the first
		request := append([]int64(nil), record.All[int64](record.NewReader(payload))...)
		request[0] %= recordedSubspaces
		return record.Append(nil, request...)
	}
	return keyPattern.ReplaceAllFunc(payload, func(key []byte) []byte {
		if first, known := r.standsFor[string(key)]; known {
			return []byte(first)
		}
		return key
	})
}

// compute times a task by its thread's CPU time, which other work on the machine leaves alone.
func (r *recorder) compute(ctx context.Context, t task.Task, load method.Loader, key string) (index int, data []byte, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	threadTime := func() time.Duration {
		var now unix.Timespec
		_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now)
		return time.Duration(now.Nano())
	}
	start := threadTime()
	summary, data, err := r.machine.Run(ctx, t.Kind, t.Payload, load)
	r.mu.Lock()
	defer r.mu.Unlock()
	index = len(r.recording.Results)
	r.recording.Results, r.firstKey[index] = append(r.recording.Results, result{t.Kind, summary, stubOf(data), threadTime() - start}), key
	return index, data, err
}
