// Package solver chooses the method that solves a problem. It is the only package that knows them
// all: the coordinator calls Solve, a worker NewMachine, and a query Open.
package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/swingup/swingup/internal/solver/library"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront"
	"github.com/swingup/swingup/shared/problem"
)

// choose returns the method for a problem. Only a plane can be tiled by strips between trajectories.
func choose(s *pmp.System) method.Method {
	if s.N == 2 {
		return wavefront.New(s)
	}
	return library.New(s)
}

// Solve samples, merges and certifies a problem. Calling it again resumes it.
func Solve(ctx context.Context, p *problem.Problem, r method.Runner) (method.Outcome, error) {
	system, err := pmp.New(p)
	if err != nil {
		return method.Outcome{}, err
	}
	return choose(system).Solve(ctx, r)
}

// Open reads a finished sweep's value object, which it keeps.
func Open(s *pmp.System, value []byte) (method.ValueFunction, error) { return choose(s).Open(value) }

// Machine runs the tasks of one problem. It is safe for concurrent use.
type Machine struct {
	handlers map[method.Kind]method.Handler
}

// NewMachine returns the machine of a problem.
func NewMachine(p *problem.Problem) (*Machine, error) {
	system, err := pmp.New(p)
	if err != nil {
		return nil, err
	}
	return &Machine{choose(system).Handlers()}, nil
}

// ErrUnknownKind reports a task that no method of this release asks for.
var ErrUnknownKind = errors.New("unknown kind of task")

// Run returns a task's summary and, for some kinds, its data. Both depend on the arguments alone.
func (m *Machine) Run(ctx context.Context, kind string, payload []byte, load method.Loader) (summary, data []byte, err error) {
	handle, known := m.handlers[method.Kind(kind)]
	if !known {
		return nil, nil, fmt.Errorf("%w %q", ErrUnknownKind, kind)
	}
	return handle(ctx, payload, load)
}
