// Package front grows the mesh of a two-state problem outward from the LQR ellipse.
//
// The strip between two neighbouring seeds is cut into cells until its trajectories drift further
// apart than the resolution, or a cell is too inexact. What remains is a Gap, which the next round
// splits and carries on from that time. A strip ends for good once a cheaper branch lies under it,
// since a trajectory that is not optimal at one time is not optimal at any earlier one.
// This is Algorithm 2 of Han and Yang (L4DC 2024), with whole rounds of splits in place of one seed at a time.
package front

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// modelError is how far the quadratic model may be off on an ellipse, in cost units.
	modelError = 2e-8
	// firstStep is the duration of a first cell, in fast time constants.
	firstStep = 1. / 4
	// A gap that gave no cell at all is far too wide, and is split into more parts.
	fewParts, manyParts = 2, 4
)

// Gap is the unfinished part of a strip.
type Gap struct {
	SeedCurve mesh.SeedCurve
	Seeds     [2]float64
	From      mesh.Section // where the cells so far end
	Step      float64      // duration of the last cell
	Parts     int64        // how many strips to split it into
	Cost      float64      // the least J on From
	Reach     float64      // the least Frame.Reach on From
}

// Seed is the seed between parts i-1 and i.
func (g *Gap) Seed(i int) float64 {
	if i == int(g.Parts) {
		return g.Seeds[1]
	}
	return g.Seeds[0] + (g.Seeds[1]-g.Seeds[0])*float64(i)/float64(g.Parts)
}

// Ellipses returns the seed curve of each equilibrium: the largest ellipse, up to the level epsilon,
// on which the quadratic model gives J to modelError.
func Ellipses(s *pmp.System, epsilon float64) []mesh.SeedCurve {
	var curves []mesh.SeedCurve
	for i := range s.Ends {
		level := s.FitLevel(&s.Ends[i], epsilon, mesh.EllipseReach, func(float64) float64 { return modelError * s.CostUnit() })
		curves = append(curves, mesh.SeedCurve{Equilibrium: int64(i), Level: level})
	}
	return curves
}

// Around returns the gaps that go round an ellipse, or half round if the problem is symmetric.
func Around(s *pmp.System, ellipse mesh.SeedCurve) []Gap {
	// An odd first angle keeps seeds off the eigenvectors, where neighbours would part for ever.
	const first, width = 0.0731, math.Pi / 4
	gaps, reach := make([]Gap, 8), mesh.NewFrame(s).Reach(mesh.Vec(s.Ends[ellipse.Equilibrium].X))
	if s.Symmetric {
		gaps = gaps[:4]
	}
	for i := range gaps {
		seeds := [2]float64{first + float64(width*float64(i)), first + float64(width*float64(i+1))}
		gaps[i] = Gap{SeedCurve: ellipse, Seeds: seeds, Step: s.FastTime * firstStep, Parts: manyParts, Cost: s.Ends[ellipse.Equilibrium].J, Reach: reach}
	}
	return gaps
}
