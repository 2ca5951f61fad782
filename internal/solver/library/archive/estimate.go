package archive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/solver/trajopt"
	"github.com/swingup/swingup/shared/problem"
)

var (
	// EstimateAnchors is how many of the nearest anchors an estimate chooses from.
	EstimateAnchors = 24
	// A model's doubt is this share of its quadratic term, and this share of its J for each unit of distance cubed.
	BendDoubt, DistanceDoubt = 0.3, 0.01
	// leastEstimate is the share of its anchor's J below which a model has surely been carried too far.
	leastEstimate = 0.1
)

// Estimate extrapolates J from the quadratic models near a state, and writes its gradient to
// costate. Each branch's model is too high or too low far from its anchor, so the one is taken that
// is the lowest after allowing for its doubt. The view is nil if the library is empty.
func (x *Index) Estimate(costate, state []float64) (cost float64, from *View) {
	size, n, least := trajopt.ModelSize(len(state)), len(state), math.Inf(1)
	views := x.Near(state, EstimateAnchors)
	var d, gradient [problem.MaxStates]float64
	for i := range views {
		v := &views[i]
		model := x.shard.models[v.anchor*size:][:size]
		floats.ScaleTo(d[:n], v.sign, v.offset[:n])
		value, anchored := trajopt.Extrapolate(gradient[:n], model, d[:n]), float64(model[0])
		bend, slope := 0.0, 0.0
		for k := range n {
			bend += math.Abs((gradient[k] - float64(model[1+k])) * d[k] / 2)
			slope += float64(model[1+k]) * d[k]
		}
		doubt := BendDoubt*bend + anchored*DistanceDoubt*v.distance*v.distance + 2*slope*slope/anchored
		if value < anchored*leastEstimate {
			doubt += anchored - value
			value = anchored * leastEstimate
		}
		if value+doubt < least {
			least, cost, from = value+doubt, max(value, 0), v
			floats.ScaleTo(costate, v.sign, gradient[:n])
		}
	}
	return cost, from
}
