package mesh

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
)

// Exact replaces interpolation by a trajectory that passes through x, on each sheet that could
// be the lowest. It fails if one that may be cheaper than its answer cannot be hit.
func (m *Mesh) Exact(x Vec) (Hit, bool) {
	var candidates []Hit
	ceiling := math.Inf(1)
	slack := func(h Hit) float64 {
		if h.Cell == nil {
			return 0
		}
		return 2*h.Cell.Error + 1e-9*math.Abs(h.J)
	}
	m.sheets(x, 1e-5*m.System.CostUnit(), func(h Hit) {
		candidates = append(candidates, h)
		ceiling = min(ceiling, h.J+slack(h))
	})
	best, missed := Hit{J: math.Inf(1)}, math.Inf(1)
	for _, h := range candidates {
		switch floor := h.J - slack(h); {
		case floor > min(ceiling, best.J):
		case h.Cell != nil && !m.shoot(&h):
			missed = min(missed, h.J+min(slack(h), 0.05*math.Abs(h.J)))
		case h.J < best.J:
			best = h
		}
	}
	// Within a thin layer, the neighbours of the cell that holds x are candidates too, and are missed.
	return best, (best.J <= missed || !m.Trusted(best)) && !math.IsInf(best.J, 1)
}

// shoot corrects the seed and the time of hit by Newton's method until the trajectory passes
// through its state, and then takes J and the costate from that trajectory.
func (m *Mesh) shoot(hit *Hit) bool {
	f, cell, origin := m.Frame, hit.Cell, &m.Origins[hit.Cell.Origin]
	gap := cell.Seeds[1] - cell.Seeds[0]
	s, time := hit.S, cell.Time(hit.S, hit.T)
	leeway := max(cell.Time(s, 1)-cell.Time(s, -1), m.System.FastTime/4)
	var arc pmp.Arc
	var z, rate Point
	smallest, scale := math.Inf(1), m.System.CostUnit()+math.Abs(hit.J)/100
	for range 12 {
		origin.Start(m.System, cell.Seeds[0]+s*gap, &z)
		time = max(time, origin.Time)
		arc.Reset(z[:], origin.Time, time-leeway)
		arc.Want = time + leeway
		m.System.Tangent().Extend([]*pmp.Arc{&arc})
		if !arc.Covers(time) {
			break
		}
		// Settle the time first: in a thin layer any miss along the flow swamps the one across it.
		var miss Vec
		for k := range 6 {
			arc.WithRate(z[:], rate[:], time)
			miss = hit.Image.Sub(z.X())
			dt := f.Inner(miss, rate.X()) / f.Inner(rate.X(), rate.X())
			if k == 5 || !(math.Abs(dt) < leeway) || !arc.Covers(time+dt) {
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
			smallest = remainder
			hit.J, hit.Costate = z.J()+z.P().Add(dp.Times(0.5)).Dot(miss), z.P().Add(dp).Times(hit.Sign)
		}
		if !(remainder > 1e-14*scale) {
			break
		}
		next := min(max(s+dSeed/gap, s-0.5, -1), s+0.5, 2)
		s, time = next, time+dTime*(next-s)*gap/dSeed
	}
	return smallest < 1e-8*scale
}
