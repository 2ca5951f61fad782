package front

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/base/reproducible/matrix"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// The coefficient of t^k is 2^(k-1) times that of the Chebyshev polynomial of degree k. The one
	// before the last guards against a last that vanishes by symmetry, and counts a twentieth.
	lastTermWeight, priorTermWeight = 1. / 64, 1. / 32 / 20
	// omittedShare is the size of the first term left out, against the last one kept.
	omittedShare = 1. / 4
	// rounding is the relative error of a state after a long integration.
	rounding = 1e-14
	// layerEdge is how many times the thinnest resolved layer still counts as its edge.
	layerEdge = 4
	// costateTurn is about how often the costate changes by all of itself over one unit, so an
	// error of position excuses that much error in it.
	costateTurn = 10

	// maxBend is how far the variations may differ from the chord, as a share of it. Further off,
	// the cubic between the trajectories could loop.
	maxBend = 0.8
	// A bend below bendNoise is rounding. In a thin layer that grows by layerNoise of the state.
	bendNoise, layerNoise = 1e-7, 2e-13
)

const terms = mesh.Terms

// nodes are the Chebyshev points of [-1, 1], and toPowers takes values there to coefficients.
var nodes, toPowers = chebyshev()

func chebyshev() (points [terms]float64, inverse [terms][terms]float64) {
	vandermonde := mat.NewDense(terms, terms, nil)
	for i := range points {
		points[i] = -elementary.Cos(math.Pi * float64(i) / (terms - 1))
		for k := range terms {
			vandermonde.Set(i, k, elementary.Pow(points[i], float64(k)))
		}
	}
	solved := matrix.Factor(vandermonde).Inverse()
	for k := range inverse {
		mat.Row(inverse[k][:], k, solved)
	}
	return points, inverse
}

// cutAt is the cubic between the strip's trajectories along a section.
func (s *strip) cutAt(section mesh.Section) (cut mesh.Cut) {
	var z [2]mesh.Point
	var dx, dp [2]mesh.Vec
	for side, arc := range s.arcs {
		var rate mesh.Point
		arc.WithRate(z[side][:], rate[:], section.Time[side])
		dx[side] = z[side].DX().Times(s.width()).Add(rate.X().Times(section.Slope[side]))
		dp[side] = z[side].DP().Times(s.width()).Add(rate.P().Times(section.Slope[side]))
		cut.J[side] = z[side].J()
	}
	cut.X, cut.P = mesh.NewCubic(z[0].X(), z[1].X(), dx), mesh.NewCubic(z[0].P(), z[1].P(), dp)
	return cut
}

// fit builds the cell from the strip's front to a later section. It returns the cell's errors along
// and across the strip, each as a multiple of what is allowed.
func (s *strip) fit(to mesh.Section, cell *mesh.Cell) (along, across float64) {
	*cell = mesh.Cell{Seeds: s.Seeds, From: s.From, To: to}
	var cuts [terms]mesh.Cut
	steepest, flattest := 0.0, math.Inf(1)
	for i, t := range nodes {
		section, share := to, (1-t)/2
		for side := range 2 {
			section.Time[side] += float64(share * (s.From.Time[side] - to.Time[side]))
			section.Slope[side] += float64(share * (s.From.Slope[side] - to.Slope[side]))
		}
		cuts[i] = s.cutAt(section)
		steepness := s.frame.Steepness(cuts[i].P[0])
		steepest, flattest = max(steepest, steepness), min(flattest, steepness)
	}
	interpolate(&cuts, cell)

	allowed := s.allowance(&cuts[0], steepest)
	mismatch := 0.0
	for i := range cuts {
		mismatch = max(mismatch, math.Abs(cuts[i].Mismatch()))
		across = max(across, s.spread(&cuts[i], allowed.distance))
	}
	// The last Chebyshev coefficients stand in for the first that is left out.
	var tailX, tailP float64
	for _, side := range [2]float64{0, 1} {
		for k, weight := range [2]float64{lastTermWeight, priorTermWeight} {
			tailX = max(tailX, weight*s.frame.Length((*mesh.Cubic)(&cell.X[terms-1-k]).At(side)))
			tailP = max(tailP, weight*s.frame.Steepness((*mesh.Cubic)(&cell.P[terms-1-k]).At(side)))
		}
	}
	cell.PositionError = float64(tailX*omittedShare) + float64(rounding*(1+s.frame.Length(cuts[0].X[0])))
	// The last cells of a layer also stand for the thinner ones left out, so that queries there shoot.
	if thickness, floor := s.thickness(&cuts[0], s.From); thickness < layerEdge*floor {
		cell.PositionError = max(cell.PositionError, thickness/layerEdge)
	}
	cell.Error = mismatch + float64(cell.PositionError*steepest)
	along = max(tailX/allowed.position, tailP/(allowed.slope+float64(allowed.position*costateTurn*flattest)))
	return along, max(across, mismatch/allowed.cost)
}

// spread is how far apart the trajectories are on a cut, as a multiple of what is allowed. Besides
// their distance it asks that the chord agree with both variations: if it does not, the
// trajectories in between go somewhere else.
func (s *strip) spread(cut *mesh.Cut, distance float64) float64 {
	f := s.frame
	steepness := f.Steepness(cut.P[0]) + f.Steepness(cut.P.At(1)) + s.system.CostUnit()
	size := func(x, p mesh.Vec) float64 { return f.Length(x) + f.Steepness(p)/steepness }
	chordX, chordP := cut.X.At(1).Sub(cut.X[0]), cut.P.At(1).Sub(cut.P[0])
	bend := size(cut.X[1].Sub(chordX), cut.P[1].Sub(chordP)) + size(cut.X.Slope(1).Sub(chordX), cut.P.Slope(1).Sub(chordP))
	// In a thin layer, rounding of the state is a large share of the distance to the layer's edge.
	noise := bendNoise + layerNoise*(1+f.Length(cut.X[0]))*steepness/s.system.CostUnit()
	return max(f.Length(chordX)/distance, bend/(float64(maxBend*size(chordX, chordP))+noise))
}

func interpolate(cuts *[terms]mesh.Cut, cell *mesh.Cell) {
	// Differences from the first cut keep the rounding of large values out of the high powers.
	base := cuts[0]
	cell.X[0], cell.P[0], cell.J[0] = base.X, base.P, base.J
	for i := 1; i < terms; i++ {
		for j := range 4 {
			for v := range 2 {
				dx, dp := cuts[i].X[j][v]-base.X[j][v], cuts[i].P[j][v]-base.P[j][v]
				for k := range terms {
					cell.X[k][j][v] += float64(toPowers[k][i] * dx)
					cell.P[k][j][v] += float64(toPowers[k][i] * dp)
				}
			}
		}
		for k := range terms {
			for side := range 2 {
				cell.J[k][side] += float64(toPowers[k][i] * (cuts[i].J[side] - base.J[side]))
			}
		}
	}
}
