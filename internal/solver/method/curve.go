package method

import (
	"fmt"
	"slices"

	"github.com/swingup/swingup/internal/solver/record"
)

// CurveColumns is the length of a row of the nonsmooth curve: the state, J, the number of the
// connected stretch, and 1 or 0 for whether J is steep there.
func CurveColumns(states int) int { return states + 3 }

// CurveRequest asks for points where the two cheapest branches tie. A method that has to search for
// them starts from Count states of the region, beginning with number First.
type CurveRequest struct{ First, Count int64 }

// CurveRequestLayout is frozen.
var CurveRequestLayout = record.Define(func(r *CurveRequest, f *record.Fields) { f.Int64(&r.First, &r.Count) })

// CurveTask is the task whose summary is a section of rows of the curve.
func CurveTask(kind Kind, valueKey string, first, count int64) Task {
	return Task{kind, CurveRequestLayout.Append(record.AppendText(nil, valueKey), CurveRequest{first, count})}
}

// DecodeCurve splits a stored curve into its rows.
func DecodeCurve(states int, message []byte) ([][]float64, error) {
	r := record.NewReader(message)
	numbers := record.All[float64](r)
	if r.Err() != nil || len(numbers)%CurveColumns(states) != 0 {
		return nil, fmt.Errorf("decode curve: %w", record.ErrMalformed)
	}
	return slices.Collect(slices.Chunk(numbers, CurveColumns(states))), nil
}
