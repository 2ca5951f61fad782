package solution

import (
	"fmt"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/nonsmooth"
)

// KindCurve names the task that runs a CurveRequest.
const KindCurve = "curve"

// CurveRequest asks for points where the two cheapest sheets tie. A mesh gives all its curves. An
// index searches from Count states of the region, starting with number First.
type CurveRequest struct{ First, Count int64 }

// Curve returns rows of the state, J, the branch, and 1 or 0 for whether J is steep there.
func (s *Solution) Curve(r CurveRequest) (rows []float64) {
	if s.Mesh != nil {
		for _, p := range nonsmooth.Trace(s.Mesh) {
			rows = append(rows, p.X[0], p.X[1], p.J, float64(p.Branch), float64(p.Steep))
		}
		return rows
	}
	start := make([]float64, s.N)
	for i := range r.Count {
		pmp.RegionPoint(s.Problem, start, int(r.First+i))
		if x, cost, found := s.Index.Tie(start); found {
			rows = append(append(rows, x...), cost, 0, 0)
		}
	}
	return rows
}

// DecodeCurve splits a stored curve into the rows of Curve.
func DecodeCurve(states int, message []byte) ([][]float64, error) {
	r := record.NewReader(message)
	numbers := record.All[float64](r)
	if r.Err() != nil || len(numbers)%(states+3) != 0 {
		return nil, fmt.Errorf("decode curve: %w", record.ErrMalformed)
	}
	return slices.Collect(slices.Chunk(numbers, states+3)), nil
}
