package subspace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Tie looks near start for a state at which the two cheapest sheets cost the same, by Newton's
// method on their difference. It returns that state and its cost.
func (x *Index) Tie(start []float64) ([]float64, float64, bool) {
	const maxMove = 3 // cells
	// Polishing is dear, so first see whether the estimates leave room for a tie.
	rough := x.Candidates(start, 2)
	if len(rough) < 2 || rough[1].J > 1.1*rough[0].J {
		return nil, 0, false
	}
	pair, _ := x.Solutions(start)
	if len(pair) < 2 {
		return nil, 0, false
	}
	a, b := &pair[0], &pair[1]
	state, normal := slices.Clone(start), make([]float64, len(start))
	for range 8 {
		if math.Abs(a.J-b.J) < 1e-8*math.Abs(a.J) {
			all, _ := x.Solutions(state)
			return state, a.J, len(all) > 0 && all[0].J > a.J-1e-6*math.Abs(a.J)
		}
		floats.Mul(floats.SubTo(normal, a.Costate, b.Costate), x.table.cell)
		slope := floats.Norm(normal, 2)
		move := (b.J - a.J) / slope
		if !(math.Abs(move) < maxMove) {
			break
		}
		floats.Mul(normal, x.table.cell)
		floats.AddScaled(state, move/slope, normal)
		if !x.Polish(a, state) || !x.Polish(b, state) || sameSolution(*a, *b) {
			break
		}
	}
	return nil, 0, false
}
