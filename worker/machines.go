package worker

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/swingup/swingup/internal/solver"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/shared/task"
)

const maxMachines = 16

var errNoSweep = errors.New("the sweep is not in the worker's store")

func newMachine(p *problem.Problem) (Machine, error) { return solver.NewMachine(p) }

// machines caches a Machine for each of the specs that were served last.
type machines struct {
	build  func(*problem.Problem) (Machine, error)
	mu     sync.Mutex
	bySpec map[string]*cached
}

type cached struct {
	used time.Time // guarded by machines.mu

	mu      sync.Mutex
	machine Machine
}

// get returns the machine for the spec in a sweep's folder, which must have the given hash.
func (m *machines) get(ctx context.Context, folder sweep.Folder, hash string) (Machine, error) {
	c := m.entry(hash)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.machine != nil {
		return c.machine, nil
	}
	identity, err := folder.Identity(ctx)
	if errors.Is(err, store.ErrNotFound) || err == nil && task.SpecHash(identity) != hash {
		return nil, errNoSweep
	} else if err != nil {
		return nil, err
	}
	machine, err := m.compile(identity)
	if err != nil {
		return nil, fmt.Errorf("compile spec: %w", err)
	}
	c.machine = machine
	return machine, nil
}

func (m *machines) compile(identity []byte) (Machine, error) {
	parsed, err := spec.Parse("stored spec", identity, nil)
	if err != nil {
		return nil, err
	}
	p, err := problem.New(parsed)
	if err != nil {
		return nil, err
	}
	return m.build(p)
}

func (m *machines) entry(hash string) *cached {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.bySpec[hash] == nil {
		m.makeRoom()
		m.bySpec[hash] = new(cached)
	}
	m.bySpec[hash].used = time.Now()
	return m.bySpec[hash]
}

func (m *machines) makeRoom() {
	if len(m.bySpec) < maxMachines {
		return
	}
	var oldest string
	for hash, c := range m.bySpec {
		if m.bySpec[oldest] == nil || c.used.Before(m.bySpec[oldest].used) {
			oldest = hash
		}
	}
	delete(m.bySpec, oldest)
}
