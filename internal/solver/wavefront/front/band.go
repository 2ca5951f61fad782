package front

import (
	"errors"
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// A band is a row of cells along a slow manifold. The flow leaves it through both edges, so these are
// seed curves, and the work no longer grows with the stiffness.

const (
	// A strip becomes a band if both its trajectories place the manifold this far inside it, as a
	// share of its width, and agree to as much.
	bandInset = 0.15
	// bandStrictness scales the allowances, since every trajectory from an edge inherits its error.
	bandStrictness = 0.1
	// A band widens by bandGrowth while its error across is under bandSlack of what is allowed.
	bandGrowth, bandSlack = 1.2, 0.1
	// narrowestBand, in units, is a few times the width at which its edges are launched.
	narrowestBand = 5 * launchWidth
	// A band whose cells are shorter than stalledBand of its width has run into an equilibrium.
	stalledBand = 0.01
	// A band is handed back after bandCells cells or bandPoints points, to keep a task small.
	bandCells, bandPoints = 256, 200_000
)

// Why a cell of a band does not fit.
var (
	errBandLong = errors.New("the band's cell is too long")
	errBandWide = errors.New("the band's cell is too wide")
)

// corner is a point of a branch with its tangent plane, which the flow and the variation span.
type corner struct {
	z, rate mesh.Point
	time    float64
}

func cornerAt(arc *pmp.Arc, time float64) corner {
	c := corner{time: time}
	arc.WithRate(c.z[:], c.rate[:], time)
	return c
}

// towards returns the point with its variation along the change of state d.
func (c *corner) towards(d mesh.Vec) mesh.Point {
	z, area := c.z, c.z.DX().Cross(c.rate.X())
	dp := z.DP().Times(d.Cross(c.rate.X()) / area).Add(c.rate.P().Times(z.DX().Cross(d) / area))
	copy(z[mesh.Variations:], []float64{d[0], d[1], dp[0], dp[1]})
	return z
}

// join is the seed curve along the straight line from a to b.
func (s *strip) join(a, b *corner) mesh.SeedCurve {
	chord := b.z.X().Sub(a.z.X())
	return mesh.SeedCurve{Equilibrium: s.SeedCurve.Equilibrium, Time: max(a.time, b.time), From: a.towards(chord), To: b.towards(chord)}
}

// slowShare is where a slow manifold crosses the strip's front, from 0 to 1, if one does.
func (s *strip) slowShare() (share float64, crosses bool) {
	var shares [2]float64
	for side, arc := range s.arcs {
		shift, rate := fastMode(s.frame, arc, s.From.Time[side])
		if shares[side] = float64(side) + shift/s.width(); !(rate > 0 && shares[side] > bandInset && shares[side] < 1-bandInset) {
			return 0, false
		}
	}
	return (shares[0] + shares[1]) / 2, math.Abs(shares[0]-shares[1]) < bandInset && s.arcs[0].Modes(s.From.Time[0]) == s.arcs[1].Modes(s.From.Time[1])
}

// becomeBand replaces the rest of the strip by a band and the gaps round it, and reports whether it did.
func (s *strip) becomeBand() bool {
	share, crosses := s.slowShare()
	if !crosses {
		return false
	}
	manifold, err := s.findSlowManifold(share)
	if err != nil {
		return false
	}
	b := band{strip: s, manifold: manifold, share: share, front: [2]corner{cornerAt(s.arcs[0], s.From.Time[0]), cornerAt(s.arcs[1], s.From.Time[1])}}
	b.across, b.along = s.frame.Length(b.front[1].z.X().Sub(b.front[0].z.X())), s.Resolution
	for b.count < bandCells && b.grow() == nil {
		end := s.join(&b.front[0], &b.front[1])
		if cut := end.Cut(); s.bounds.Above(s.frame, &cut, s.Ceiling) {
			return true
		} else if s.frame.Reach(cut.X[0]) > s.MaxReach {
			break
		}
	}
	if b.count > 0 {
		b.handOn(s.join(&b.front[0], &b.front[1]))
	}
	return b.count > 0
}

type band struct {
	*strip
	manifold      *slowManifold
	share         float64 // of the width, at which the manifold lies
	across, along float64 // the size of the next cell, in units
	front         [2]corner
	base          int // the point of the manifold from which the front was launched
	count         int
}

// grow adds a cell, and the gaps on its edges.
func (b *band) grow() error {
	m, index := b.manifold, b.base
	for from := m.points[b.base]; index < bandPoints; index++ {
		if at := m.points[index]; b.frame.Length(at.z.X().Sub(from.z.X())) >= b.along || at.aged-from.aged >= 1 {
			break
		}
		if index+1 == len(m.points) && m.extend() != nil {
			break
		}
	}
	for index > b.base && b.across >= narrowestBand {
		next, err := m.launch(index, b.share, b.across)
		if err == nil {
			err = b.add(next)
		}
		switch {
		case err == nil:
			b.base = index
			return nil
		case errors.Is(err, errBandLong):
			index, b.along = (index+b.base)/2, b.along/2
		case errors.Is(err, errNotStiff):
			return err
		default:
			index, b.across = (index+b.base+1)/2, b.across/2
		}
	}
	return errNotStiff
}

// add extends the band to the next pair of corners, if the cell and its edges are accurate.
func (b *band) add(next [2]corner) error {
	edges := [2]mesh.SeedCurve{b.join(&b.front[0], &next[0]), b.join(&b.front[1], &next[1])}
	ends := [2]mesh.SeedCurve{b.join(&b.front[0], &b.front[1]), b.join(&next[0], &next[1])}
	sides, caps := [2]mesh.Cut{edges[0].Cut(), edges[1].Cut()}, [2]mesh.Cut{ends[0].Cut(), ends[1].Cut()}
	allowed := b.allowance(&caps[0], b.frame.Steepness(caps[0].P[0]))
	if b.frame.Length(sides[0].X[1]) < stalledBand*b.across {
		return errNotStiff
	}
	for side := range sides {
		if !(b.edgeError(&sides[side], float64(1-2*side), allowed) <= bandStrictness) {
			return errBandLong
		}
	}
	var cuts [terms]mesh.Cut
	cell := mesh.Cell{SeedCurve: b.curve, PositionError: rounding * (1 + b.frame.Length(caps[0].X[0]))}
	for i, t := range nodes {
		cuts[i] = b.cutBetween(&sides, &caps, (1+t)/2)
		cell.Error = max(cell.Error, math.Abs(cuts[i].Mismatch()))
	}
	excess := cell.Error / (bandStrictness * allowed.cost)
	if !(excess <= 1) {
		return errBandWide
	}
	interpolate(&cuts, &cell)
	cell.From.Time, cell.To.Time = [2]float64{b.front[0].time, b.front[1].time}, [2]float64{next[0].time, next[1].time}
	b.patches.Cells = append(b.patches.Cells, cell)
	b.handOn(edges[0])
	b.handOn(b.join(&next[1], &b.front[1]))
	b.front, b.count, b.along = next, b.count+1, min(maxGrowth*b.along, fewParts*allowed.distance)
	if excess < bandSlack {
		b.across = min(bandGrowth*b.across, allowed.distance/2)
	}
	return nil
}

// edgeError is the error of an edge, as a multiple of what is allowed. It is infinite unless the flow
// crosses all of the edge in the given sense. The costate along the edge shows in the mismatch, and
// that along the flow in the Hamiltonian, which is the same on every trajectory.
func (b *band) edgeError(edge *mesh.Cut, sense float64, allowed allowance) float64 {
	var drifts, speeds [3]float64
	u := make([]float64, len(b.system.Controls))
	for i := range drifts {
		var flow mesh.Vec
		x, p := edge.X.At(float64(i)/2), edge.P.At(float64(i)/2)
		b.system.Control(u, x[:], p[:])
		drifts[i] = b.system.Flow(flow[:], x[:], u) + p.Dot(flow) - float64(b.system.Discount*edge.Cost(float64(i)/2))
		if speeds[i] = b.frame.Length(flow); !(sense*edge.X[1].Cross(flow) > 0) {
			return math.Inf(1)
		}
	}
	return max(math.Abs(edge.Mismatch())/allowed.cost, math.Abs(drifts[1]-float64((drifts[0]+drifts[2])/2))/(speeds[1]*allowed.slope))
}

// cutBetween crosses the cell at a share of its length. The costate is linear between the edges, plus
// the bend of the two ends, which goes with the square of the width.
func (b *band) cutBetween(sides, caps *[2]mesh.Cut, share float64) mesh.Cut {
	x, p := sides[0].X.At(share), sides[0].P.At(share)
	cut := mesh.Cut{
		X: mesh.Cubic{x, sides[1].X.At(share).Sub(x)},
		P: mesh.Cubic{p, sides[1].P.At(share).Sub(p)},
		J: [2]float64{sides[0].Cost(share), sides[1].Cost(share)},
	}
	for i, weight := range [2]float64{1 - share, share} {
		weight *= b.frame.Inner(cut.X[1], cut.X[1]) / b.frame.Inner(caps[i].X[1], caps[i].X[1])
		for k := 2; k < len(cut.P); k++ {
			bend := caps[i].P[k].Times(weight)
			cut.P[1], cut.P[k] = cut.P[1].Sub(bend), cut.P[k].Add(bend)
		}
	}
	return cut
}

// handOn leaves a seed curve to the next round.
func (b *band) handOn(curve mesh.SeedCurve) {
	b.gaps = append(b.gaps, Gap{
		SeedCurve: curve, Seeds: [2]float64{0, 1}, From: mesh.Section{Time: [2]float64{curve.Time, curve.Time}},
		Step: 1 / b.manifold.points[b.base].rate, Parts: fewParts, Cost: min(curve.From.J(), curve.To.J()),
		Reach: min(b.frame.Reach(curve.From.X()), b.frame.Reach(curve.To.X())),
	})
}
