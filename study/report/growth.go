package report

import (
	"context"
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/swingup/swingup/study/internal/figure"
)

// drawGrowth shows the miss rate of a library of trajectories at each size that it has had.
func (b *builder) drawGrowth(context.Context) error {
	const manyRounds, margin = 6, 1.3
	rounds := b.Certificate.Growth
	if len(rounds) == 0 {
		return nil
	}
	size := figure.Axis{Label: "optimal trajectories in the library", Log: len(rounds) >= manyRounds}
	var rates plotter.XYs
	for _, round := range rounds {
		if round.Trajectories > 0 || !size.Log {
			rates = append(rates, plotter.XY{X: float64(round.Trajectories), Y: 100 * round.MissRate})
		}
	}
	low, high, _, top := plotter.XYRange(rates)
	low, high = low/margin, max(high, 1)*margin
	f := b.style.New("Miss rate as the sweep grew", size, figure.Axis{Label: "states missed (%)"})
	f.Line(rates, figure.Blue, 1.5, "")
	f.Dots(rates, figure.Blue, 2.5, "each round, at new states")
	caption := "Each round solves new states as a query would, and then by a wider search. A miss is a state at which that search found a cheaper trajectory."
	if c := b.Certificate.Challenge; c != nil && c.States > 0 {
		limit := 100 * c.MissRate95
		f.Line(plotter.XYs{{X: low, Y: limit}, {X: high, Y: limit}}, figure.Red, 1, "final challenge, 95% limit")
		caption += fmt.Sprintf(" The finished sweep was challenged by a still wider search, and missed %d of %d states.", c.Misses, c.States)
		top = max(top, limit)
	}
	b.add(methodSection, "growth", caption, f.Frame([2]float64{low, 0}, [2]float64{high, margin * max(top, 1)}))
	return nil
}
