package method

import (
	"fmt"
	"slices"

	"github.com/swingup/swingup/internal/solver/record"
)

// CurveColumns is the length of a row of the nonsmooth curve: the state, J, the number of the
// connected stretch, and 1 or 0 for whether J is steep there.
func CurveColumns(states int) int { return states + 3 }

// DecodeCurve splits a stored curve into its rows.
func DecodeCurve(states int, message []byte) ([][]float64, error) {
	r := record.NewReader(message)
	numbers := record.All[float64](r)
	if r.Err() != nil || len(numbers)%CurveColumns(states) != 0 {
		return nil, fmt.Errorf("decode curve: %w", record.ErrMalformed)
	}
	return slices.Collect(slices.Chunk(numbers, CurveColumns(states))), nil
}
