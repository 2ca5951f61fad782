package mesh

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A cell is trusted if its estimated error, which overstates the true one, is within trustedError
	// cost units plus trustedShare of J.
	trustedError, trustedShare = 3e-5, 1e-8
	// Where the slope is over layerSteepness times a typical J per unit, a small error of J is a large
	// one of its gradient. There the residual must also be within trustedResidual of the typical running cost.
	layerSteepness, trustedResidual = 16, 5e-6
	// resolvedSteepness is the slope, in multiples of J per unit, up to which cells place a branch.
	resolvedSteepness = 1e5
)

// Trusted reports whether the interpolation at hit is accurate enough to be given as the answer.
func (m *Mesh) Trusted(hit Hit) bool {
	if hit.Cell == nil {
		return true
	}
	unit := m.System.CostUnit()
	return hit.Cell.Error <= float64(trustedError*unit)+float64(trustedShare*math.Abs(hit.J)) &&
		(m.Frame.Steepness(hit.Costate) < layerSteepness*m.System.CostRate*m.System.SlowTime || math.Abs(m.Residual(hit)) <= trustedResidual*m.System.CostRate)
}

// Residual is by how much the interpolated J misses the HJB equation at hit. It differentiates J itself,
// since the stored costate would give zero by construction. If hit was shot, it is the residual of that
// trajectory.
func (m *Mesh) Residual(hit Hit) float64 {
	if hit.shot {
		return hit.drift
	}
	x, gradient := hit.Image, hit.Costate.Times(hit.Sign)
	if hit.Cell != nil {
		gradient = hit.Cell.Gradient(hit.S, hit.T)
	}
	return m.System.Hamiltonian(x[:], gradient[:]) - float64(m.System.Discount*hit.J)
}

// Resolves reports whether a branch with this slope and cost is wide enough for cells to place it. A state in a layer
// thinner than their error of position may get the value from just outside the layer.
func (m *Mesh) Resolves(costate Vec, cost float64) bool {
	return m.Frame.Steepness(costate) < resolvedSteepness*math.Abs(cost)
}

// Roughest returns the count states of the region at which trusted cells miss the HJB equation most. A
// cubic errs most inside, and a polynomial in time near its ends.
func (m *Mesh) Roughest(count int) (states []Vec) {
	type spot struct {
		x        Vec
		residual float64
	}
	spots := make([]spot, m.Len())
	var spare Cell
	for i := range spots {
		cell, _ := m.glance(i, &spare) // Index has checked it
		for _, at := range [...][2]float64{{0.3, -0.99}, {0.7, 0.99}} {
			cut, _ := cell.Cut(at[1])
			hit := Hit{J: cut.Cost(at[0]), Costate: cut.P.At(at[0]), Cell: cell, S: at[0], T: at[1], Image: cut.X.At(at[0]), Sign: 1}
			if m.Frame.Remoteness(hit.Image) <= 1 && m.Trusted(hit) {
				if residual := math.Abs(m.Residual(hit)); residual > spots[i].residual {
					spots[i] = spot{hit.Image, residual}
				}
			}
		}
	}
	slices.SortStableFunc(spots, func(a, b spot) int { return cmp.Compare(b.residual, a.residual) })
	for _, s := range spots[:min(count, len(spots))] {
		states = append(states, s.x)
	}
	return states
}
