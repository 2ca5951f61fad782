// Package front grows the mesh of a two-state problem outward from the LQR ellipse.
//
// The strip between two neighbouring seeds is cut into cells until its trajectories drift further
// apart than the resolution, or a cell is too inexact. What remains is a Gap, which the next round
// splits and carries on from that time. A strip ends for good once a cheaper sheet lies under it,
// since a trajectory that is not optimal at one time is not optimal at any earlier one.
package front

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// Gap is the unfinished part of a strip.
type Gap struct {
	Origin mesh.Origin
	Seeds  [2]float64
	From   mesh.Section // where the cells so far end
	Step   float64      // duration of the last cell
	Parts  int64        // how many strips to split it into
	Cost   float64      // the least J on From
	Reach  float64      // the least Frame.Reach on From
}

// Seed is the seed between parts i-1 and i.
func (g *Gap) Seed(i int) float64 {
	if i == int(g.Parts) {
		return g.Seeds[1]
	}
	return g.Seeds[0] + (g.Seeds[1]-g.Seeds[0])*float64(i)/float64(g.Parts)
}

// Ellipses returns the origin of each rest point: the largest ellipse, up to the level epsilon,
// on which the quadratic model gives J to about 2e-8.
func Ellipses(s *pmp.System, epsilon float64) []mesh.Origin {
	var origins []mesh.Origin
	for i := range s.Ends {
		level := s.FitLevel(&s.Ends[i], epsilon, mesh.EllipseReach, func(float64) float64 { return 2e-8 * s.CostUnit() })
		origins = append(origins, mesh.Origin{End: int64(i), Level: level})
	}
	return origins
}

// Around returns the gaps that go round an ellipse, or half round if the problem is symmetric.
func Around(s *pmp.System, ellipse mesh.Origin) []Gap {
	// An odd first angle keeps seeds off the eigenvectors, where neighbours would part for ever.
	const first, width = 0.0731, math.Pi / 4
	gaps := make([]Gap, 8)
	if s.Symmetric {
		gaps = gaps[:4]
	}
	for i := range gaps {
		seeds := [2]float64{first + width*float64(i), first + width*float64(i+1)}
		gaps[i] = Gap{Origin: ellipse, Seeds: seeds, Step: s.FastTime / 4, Parts: 4, Cost: s.Ends[ellipse.End].J}
	}
	return gaps
}

// blurred reports whether the gap's seeds are so close that rounding would show in their difference.
func (g *Gap) blurred(s *pmp.System, f *mesh.Frame) bool {
	var a, b mesh.Point
	g.Origin.Start(s, g.Seeds[0], &a)
	g.Origin.Start(s, g.Seeds[1], &b)
	return g.Seeds[1]-g.Seeds[0] < 1e-7 || separation(f, &a, &b) < 1e-9*(0.1+f.Length(a.X()))
}

// separation is the distance between two points' states, in units, plus that between their
// costates, relative to their size.
func separation(f *mesh.Frame, a, b *mesh.Point) float64 {
	return f.Length(a.X().Sub(b.X())) + f.Steepness(a.P().Sub(b.P()))/f.Steepness(a.P())*min(1, f.Length(a.X()))
}

// relay moves the gap to a new origin: the cubic between its two trajectories, at the last time
// when they are close enough for that to be exact. It reports whether there is such a time.
func (g *Gap) relay(s *pmp.System, f *mesh.Frame) bool {
	arcs, latest := []*pmp.Arc{{}, {}}, min(g.From.Time[0], g.From.Time[1])-g.Step
	var ends [2]mesh.Point
	for i, arc := range arcs {
		g.Origin.Start(s, g.Seeds[i], &ends[i])
		arc.Reset(ends[i][:], g.Origin.Time, g.Origin.Time)
	}
	for more := true; more; more = arcs[0].Crowded || arcs[1].Crowded {
		arcs[0].Want, arcs[1].Want = latest, latest
		s.Tangent().Extend(arcs)
	}
	found := false
	next, width := g.Origin, g.Seeds[1]-g.Seeds[0]
	for k := 1; k <= 256; k++ {
		time := g.Origin.Time + (latest-g.Origin.Time)*float64(k)/256
		if time <= g.Origin.Time || !arcs[0].Covers(time) || !arcs[1].Covers(time) {
			break
		}
		arcs[0].At(ends[0][:], time)
		arcs[1].At(ends[1][:], time)
		apart := separation(f, &ends[0], &ends[1])
		if apart > 1e-4*min(1, 0.1+f.Length(ends[0].X())) {
			break
		}
		if apart > 1e-7*(0.1+f.Length(ends[0].X())) && arcs[0].Modes(time) == arcs[1].Modes(time) {
			next.Time, next.From, next.To, found = time, ends[0], ends[1], true
		}
	}
	if !found {
		return false
	}
	for i := 5; i < len(next.From); i++ {
		next.From[i] *= width
		next.To[i] *= width
	}
	g.Origin, g.Seeds = next, [2]float64{0, 1}
	return true
}
