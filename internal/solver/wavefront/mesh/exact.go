package mesh

import (
	"errors"
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
)

const (
	// Branches within tieMargin cost units of the lowest are all shot.
	tieMargin = 1e-5
	// A cell's J may be off by errorSafety times its estimated error, plus costRounding of itself.
	errorSafety, costRounding = 2, 1e-9

	maxShots, maxTimeSteps = 12, 6
	// leastLeeway, in fast time constants, is how far the time may move in one shot.
	leastLeeway = 1. / 4
	// A shot moves the seed by at most maxSeedStep widths of the cell, and to at most one width outside it.
	maxSeedStep = 0.5
	// Shooting stops when what it leaves out of J is rounding, and succeeds if that is below the
	// error of the quadratic model. Both are in cost units, of which largeCost of J counts as one more.
	shotRounding, shotTolerance, largeCost = 1e-14, 1e-8, 100
)

// Why Exact fails.
var (
	ErrNoHit       = errors.New("no trajectory could be shot through the state")
	ErrCheaperMiss = errors.New("shooting failed on a branch that may be the cheapest")
)

// Exact replaces interpolation by a trajectory that passes through x, on each branch that could
// be the lowest. It fails if one that may be cheaper than its answer cannot be hit.
func (m *Mesh) Exact(x Vec) (Hit, error) {
	var candidates []Hit
	ceiling := math.Inf(1)
	slack := func(h Hit) float64 {
		if h.Cell == nil {
			return 0
		}
		return float64(errorSafety*h.Cell.Error) + float64(costRounding*math.Abs(h.J))
	}
	m.branches(x, tieMargin*m.System.CostUnit(), func(h Hit) {
		candidates = append(candidates, h)
		ceiling = min(ceiling, h.J+slack(h))
	})
	// Beside the last cells of a layer lies a sliver that none holds. J rises towards it, so the
	// nearest of them says best how cheap it can be.
	best, missed := Hit{J: math.Inf(1)}, Hit{J: math.Inf(1), beside: math.Inf(1)}
	for _, h := range candidates {
		switch floor := h.J - slack(h); {
		case floor > min(ceiling, best.J):
		case h.Cell != nil && m.shoot(&h) != nil:
			if h.beside < missed.beside || h.beside == missed.beside && h.J < missed.J {
				missed = h
			}
		case h.J < best.J:
			best = h
		}
	}
	if math.IsInf(best.J, 1) {
		return best, ErrNoHit
	}
	// Within a thin layer, the neighbours of the cell that holds x are candidates too, and are missed.
	if best.J > missed.J+float64(tieMargin*m.System.CostUnit()) && m.Trusted(best) {
		return best, ErrCheaperMiss
	}
	return best, nil
}

// shoot corrects the seed and the time of hit by Newton's method until the trajectory passes
// through its state, and then takes J and the costate from that trajectory.
func (m *Mesh) shoot(hit *Hit) error {
	f, cell, curve := m.Frame, hit.Cell, &m.SeedCurves[hit.Cell.SeedCurve]
	gap := cell.Seeds[1] - cell.Seeds[0]
	if cell.InBand() {
		return nil // no seed stays on a slow manifold, so its cells are built ten times as exact
	}
	s, time := hit.S, cell.Time(hit.S, hit.T)
	leeway := max(cell.Time(s, 1)-cell.Time(s, -1), m.System.FastTime*leastLeeway)
	var arc pmp.Arc
	var z, rate Point
	smallest, scale := math.Inf(1), m.System.CostUnit()+math.Abs(hit.J)/largeCost
	for range maxShots {
		curve.Start(m.System, cell.Seeds[0]+float64(s*gap), &z)
		time = max(time, curve.Time)
		arc.Reset(z[:], curve.Time, time-leeway)
		arc.Want = time + leeway
		m.System.Tangent().Extend([]*pmp.Arc{&arc})
		if !arc.Covers(time) {
			break
		}
		// Settle the time first: in a thin layer any miss along the flow swamps the one across it.
		var miss Vec
		for k := range maxTimeSteps {
			arc.WithRate(z[:], rate[:], time)
			miss = hit.Image.Sub(z.X())
			dt := f.Inner(miss, rate.X()) / f.Inner(rate.X(), rate.X())
			if k == maxTimeSteps-1 || !(math.Abs(dt) < leeway) || !arc.Covers(time+dt) {
				break
			}
			time += dt
		}
		area := z.DX().Cross(rate.X())
		dSeed, dTime := miss.Cross(rate.X())/area, z.DX().Cross(miss)/area
		dp := z.DP().Times(dSeed).Add(rate.P().Times(dTime))
		// The term of second order in the miss bounds what the correction leaves out.
		remainder := f.Steepness(dp) * f.Length(miss)
		if remainder < smallest {
			smallest, hit.drift = remainder, m.System.Drift(z[:])
			hit.J, hit.Costate = z.J()+z.P().Add(dp.Times(0.5)).Dot(miss), z.P().Add(dp).Times(hit.Sign)
		}
		if !(remainder > shotRounding*scale) {
			break
		}
		next := min(max(s+dSeed/gap, s-maxSeedStep, -1), s+maxSeedStep, 2)
		s, time = next, time+dTime*(next-s)*gap/dSeed
	}
	if !(smallest < shotTolerance*scale) {
		return ErrNoHit
	}
	hit.shot = true
	return nil
}
