// Package library is the method for one state, or three and more. It keeps the cheapest samples of
// the backward trajectories of Han and Yang (L4DC 2024), and shoots from those nearest to a state.
package library

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/library/subspace"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
)

// The kinds of task.
const (
	kindBatch  method.Kind = "seeds"  // integrate seeds of one subspace, and reduce them to a table
	kindReduce method.Kind = "reduce" // merge tables
	kindCurve  method.Kind = "curve"  // search for states at which two branches tie
	kindProbe  method.Kind = "probe"  // make one of the checks
)

// tieStarts is from how many states a surface of ties is searched for, tieBatch to a task.
const tieStarts, tieBatch = 600, 30

// Method is the library method for one problem.
type Method struct {
	system   *pmp.System
	shooter  func() *shoot.Solver
	function method.Latest[*Function]
}

// New returns the method for a problem.
func New(s *pmp.System) *Method {
	return &Method{system: s, shooter: sync.OnceValue(func() *shoot.Solver { return shoot.NewSolver(s) })}
}

// sampled is a merged table, before its curve and certificate.
type sampled struct {
	epsilon                float64 // the largest ellipse's level
	valueKey, seedsKey     string
	trajectories, diverged int
	findings               []string
}

// Solve samples, merges and certifies.
func (m *Method) Solve(ctx context.Context, r method.Runner) (method.Outcome, error) {
	s, err := sampleSubspaces(ctx, m.system, r)
	if err != nil {
		return method.Outcome{}, err
	}
	var curves []method.Task
	for first := int64(0); first < tieStarts; first += tieBatch {
		curves = append(curves, method.CurveTask(kindCurve, s.valueKey, first, tieBatch))
	}
	curve, evidence, err := certificate.Examine(ctx, r, curves, certificate.Probes(kindProbe, s.valueKey, checks))
	if err != nil {
		return method.Outcome{}, err
	}
	verdict := judge(m.system, evidence, s)
	lines := []string{
		fmt.Sprintf("coverage of the region: %.4g%%", 100*verdict.Coverage),
		fmt.Sprintf("nonsmooth set: %d points", len(curve)/method.CurveColumns(m.system.N)),
	}
	outcome := method.Outcome{
		Objects:      map[string]string{method.ValueObject: s.valueKey, method.SeedsObject: s.seedsKey},
		Trajectories: s.trajectories,
		Findings:     slices.Concat(lines, certificate.Failures(verdict), s.findings),
	}
	return certificate.Conclude(ctx, r, outcome, verdict, curve)
}

// Open reads a table of samples.
func (m *Method) Open(value []byte) (method.ValueFunction, error) { return m.decode(value) }

func (m *Method) decode(value []byte) (*Function, error) {
	index, err := subspace.DecodeIndex(m.shooter(), value)
	return &Function{m.system, index}, err
}

// Handlers lists the tasks.
func (m *Method) Handlers() map[method.Kind]method.Handler {
	return map[method.Kind]method.Handler{
		kindBatch: func(ctx context.Context, payload []byte, _ method.Loader) (summary, data []byte, err error) {
			return subspace.RunBatch(ctx, m.shooter(), payload)
		},
		kindReduce: func(ctx context.Context, payload []byte, load method.Loader) (summary, data []byte, err error) {
			table, err := subspace.Reduce(ctx, m.system, strings.Split(string(payload), "\n"), load)
			if err != nil {
				return nil, nil, err
			}
			return nil, table.Encode(), nil
		},
		kindCurve: m.function.Examine(m.decode, findTies),
		kindProbe: m.function.Examine(m.decode, func(ctx context.Context, f *Function, r *record.Reader) ([]byte, error) {
			return certificate.RunProbe(ctx, f.System, f, r, checks)
		}),
	}
}

func findTies(_ context.Context, f *Function, r *record.Reader) ([]byte, error) {
	request := method.CurveRequestLayout.One(r)
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("read curve task: %w", err)
	}
	var rows []float64
	start := make([]float64, f.N)
	for i := range request.Count {
		pmp.RegionPoint(f.Problem, start, int(request.First+i))
		if x, cost, found := f.index.Tie(start); found {
			rows = append(append(rows, x...), cost, 0, 0)
		}
	}
	return record.Append(nil, rows...), nil
}
