package front

import (
	"errors"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// Seeds closer than blurredSeeds, or starts closer than blurredStarts of their size, keep under
	// half the digits of their difference.
	blurredSeeds, blurredStarts = 1e-7, 1e-9
	// lastSeeds is the closest that seeds can be and still be split.
	lastSeeds = 1e-12
	// A new seed curve spans a separation between these: wide enough to gain digits, and narrow
	// enough that a cubic, whose error goes with its fourth power, is exact.
	narrowestCurve, widestCurve = 1e-7, 1e-4
	// sizeFloor is added to the size of a state, in units, so that a state near zero still has one.
	sizeFloor = 0.1
	// reseedTimes is how many times along the trajectories are tried.
	reseedTimes = 256
)

var errNoSeedCurve = errors.New("the trajectories are never close enough, and far enough apart, to seed between them")

// blurred reports whether the gap's seeds are so close that rounding would show in their difference.
func (g *Gap) blurred(s *pmp.System, f *mesh.Frame) bool {
	var a, b mesh.Point
	g.SeedCurve.Start(s, g.Seeds[0], &a)
	g.SeedCurve.Start(s, g.Seeds[1], &b)
	return g.Seeds[1]-g.Seeds[0] < blurredSeeds || separation(f, &a, &b) < blurredStarts*(sizeFloor+f.Length(a.X()))
}

// separation is the distance between two points' states, in units, plus that between their
// costates, relative to their size.
func separation(f *mesh.Frame, a, b *mesh.Point) float64 {
	return f.Length(a.X().Sub(b.X())) + float64(f.Steepness(a.P().Sub(b.P()))/f.Steepness(a.P())*min(1, f.Length(a.X())))
}

// reseed moves the gap to a new seed curve: the cubic between its two trajectories, at the last time
// when they are close enough for that to be exact.
func (g *Gap) reseed(s *pmp.System, f *mesh.Frame) error {
	arcs, latest := []*pmp.Arc{{}, {}}, min(g.From.Time[0], g.From.Time[1])-g.Step
	var ends [2]mesh.Point
	for i, arc := range arcs {
		g.SeedCurve.Start(s, g.Seeds[i], &ends[i])
		arc.Reset(ends[i][:], g.SeedCurve.Time, g.SeedCurve.Time)
	}
	for more := true; more; more = arcs[0].Crowded || arcs[1].Crowded {
		arcs[0].Want, arcs[1].Want = latest, latest
		s.Tangent().Extend(arcs)
	}
	found := false
	next, width := g.SeedCurve, g.Seeds[1]-g.Seeds[0]
	for k := 1; k <= reseedTimes; k++ {
		time := g.SeedCurve.Time + float64((latest-g.SeedCurve.Time)*float64(k)/reseedTimes)
		if time <= g.SeedCurve.Time || !arcs[0].Covers(time) || !arcs[1].Covers(time) {
			break
		}
		arcs[0].At(ends[0][:], time)
		arcs[1].At(ends[1][:], time)
		apart := separation(f, &ends[0], &ends[1])
		if apart > widestCurve*min(1, sizeFloor+f.Length(ends[0].X())) {
			break
		}
		if apart > narrowestCurve*(sizeFloor+f.Length(ends[0].X())) && arcs[0].Modes(time) == arcs[1].Modes(time) {
			next.Time, next.From, next.To, found = time, ends[0], ends[1], true
		}
	}
	if !found {
		return errNoSeedCurve
	}
	for i := mesh.Variations; i < len(next.From); i++ {
		next.From[i] *= width
		next.To[i] *= width
	}
	g.SeedCurve, g.Seeds = next, [2]float64{0, 1}
	return nil
}
