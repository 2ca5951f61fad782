// Package compute does the numerical work of each kind of task.
package compute

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/library/subspace"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/shared/problem"
)

// Loader reads an object of the task's sweep.
type Loader = func(ctx context.Context, key string) ([]byte, error)

// Machine runs the tasks of one problem. It is safe for concurrent use.
type Machine struct {
	system *pmp.System
	solver func() *shoot.Solver

	bounds   latest[front.Bounds]
	solution latest[*solution.Solution]
}

// New returns the machine of a problem.
func New(p *problem.Problem) (*Machine, error) {
	system, err := pmp.New(p)
	if err != nil {
		return nil, err
	}
	return &Machine{system: system, solver: sync.OnceValue(func() *shoot.Solver { return shoot.NewSolver(system) })}, nil
}

// Run returns a task's summary and, for most kinds, its data. Both depend on the arguments alone.
func (m *Machine) Run(ctx context.Context, kind string, payload []byte, load Loader) (summary, data []byte, err error) {
	switch kind {
	case front.Kind:
		return m.advanceGaps(ctx, payload, load)
	case subspace.KindBatch:
		return subspace.RunBatch(ctx, m.solver(), payload)
	case subspace.KindReduce:
		table, err := subspace.Reduce(ctx, m.system, strings.Split(string(payload), "\n"), load)
		if err != nil {
			return nil, nil, err
		}
		return nil, table.Encode(), nil
	case solution.KindCurve, certificate.KindProbe, certificate.KindAudit:
		summary, err = m.examine(ctx, kind, record.NewReader(payload), load)
		return summary, nil, err
	}
	return nil, nil, fmt.Errorf("run task: unknown kind %q", kind)
}

func (m *Machine) advanceGaps(ctx context.Context, payload []byte, load Loader) (summary, data []byte, err error) {
	request, err := front.DecodeRequest(payload)
	if err != nil {
		return nil, nil, fmt.Errorf("read gaps: %w", err)
	}
	bounds, err := m.bounds.get(ctx, request.BoundsKey, load, func(message []byte) (front.Bounds, error) {
		r := record.NewReader(message)
		return record.All[float32](r), r.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	return front.Run(ctx, m.system, request, bounds)
}

// examine runs a task on the merged value function, whose key opens the payload.
func (m *Machine) examine(ctx context.Context, kind string, r *record.Reader, load Loader) ([]byte, error) {
	s, err := m.solution.get(ctx, record.Text(r), load, func(message []byte) (*solution.Solution, error) {
		return solution.Decode(m.system, message)
	})
	if err != nil {
		return nil, err
	}
	var run func() ([]byte, error)
	switch kind {
	case solution.KindCurve:
		request := record.One[solution.CurveRequest](r)
		run = func() ([]byte, error) { return record.Append(nil, s.Curve(request)...), nil }
	case certificate.KindProbe:
		probe := record.One[certificate.Probe](r)
		run = func() ([]byte, error) { return certificate.Measure(ctx, s, probe) }
	default:
		seeds := front.ReadSeeds(r)
		run = func() ([]byte, error) { return certificate.Audit(ctx, s, seeds) }
	}
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("read %s task: %w", kind, err)
	}
	return run()
}

// latest remembers the last object decoded. Keys are hashes of content, so it cannot go stale.
type latest[T any] struct {
	mutex sync.Mutex
	key   string
	value T
}

func (l *latest[T]) get(ctx context.Context, key string, load Loader, decode func([]byte) (T, error)) (value T, err error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if key != "" && key == l.key {
		return l.value, nil
	}
	message, err := load(ctx, key)
	if err != nil {
		return value, err
	}
	if value, err = decode(message); err != nil {
		return value, fmt.Errorf("read %s: %w", key, err)
	}
	l.key, l.value = key, value
	return value, nil
}
